// Written by record.js from release 1.0.0. It must compile against every later one.
import * as api from 'tapestack';

type Options = {
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asOptions = (value: Options): api.Options => value;

type AuditOptions = {
  dsn?: string;
  name?: string;
  job?: string;
  volume?: string;
  from?: string;
  to?: string;
  check?: boolean;
  mask?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asAuditOptions = (value: AuditOptions): api.AuditOptions => value;

type ImportOptions = {
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
  columns?: Record<string, string>;
  dateOrder?: 'DMY' | 'MDY';
};
export const asImportOptions = (value: ImportOptions): api.ImportOptions => value;

type JobsOptions = {
  job?: string;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asJobsOptions = (value: JobsOptions): api.JobsOptions => value;

type ListOptions = {
  dsn?: string;
  mask?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asListOptions = (value: ListOptions): api.ListOptions => value;

type VolumesOptions = {
  volume?: string;
  expired?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asVolumesOptions = (value: VolumesOptions): api.VolumesOptions => value;

type DemoOptions = {
  samplesOnly?: boolean;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
  onListing?: (text: string) => void | Promise<void>;
  library?: string;
};
export const asDemoOptions = (value: DemoOptions): api.DemoOptions => value;

type DemoResult = {
  library: null | string;
  controls: string;
  sim: null | RunResult;
  copy: null | RunResult;
  rc: ReturnCode;
  messages: Message[];
};
export const asDemoResult = (value: api.DemoResult): DemoResult => value;

type ConvertOptions = {
  format?: string;
  chunk?: string | number;
  force?: boolean;
  recuserl?: boolean;
  salvage?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asConvertOptions = (value: ConvertOptions): api.ConvertOptions => value;

type ExtractOptions = {
  image?: string;
  file?: string | number;
  dsn?: string;
  volume?: string;
  member?: string;
  unblock?: boolean;
  keepBlanks?: boolean;
  list?: boolean;
  write?: (bytes: Buffer<ArrayBufferLike>) => Promise<void>;
  salvage?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
  text?: boolean;
  rdw?: boolean;
  codepage?: string;
  recfm?: string;
  lrecl?: string | number;
  out?: string;
  force?: boolean;
};
export const asExtractOptions = (value: ExtractOptions): api.ExtractOptions => value;

type InitDiskOptions = {
  volser: string;
  device?: string;
  cylinders?: string | number;
  vtocTracks?: string | number;
  format?: string;
  force?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asInitDiskOptions = (value: InitDiskOptions): api.InitDiskOptions => value;

type MapOptions = {
  salvage?: boolean;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asMapOptions = (value: MapOptions): api.MapOptions => value;

type StoreOptions = {
  dsn?: string | readonly string[];
  blksize?: string | number;
  volser?: string;
  format?: string;
  expires?: string;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
  text?: boolean;
  rdw?: boolean;
  codepage?: string;
  recfm?: string;
  lrecl?: string | number;
  out?: string;
  force?: boolean;
};
export const asStoreOptions = (value: StoreOptions): api.StoreOptions => value;

type ApplyOptions = {
  lines?: string;
  file?: string;
  cpuid?: string;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asApplyOptions = (value: ApplyOptions): api.ApplyOptions => value;

type CpuIdResult = { cpuid: string; rc: ReturnCode; messages: Message[] };
export const asCpuIdResult = (value: api.CpuIdResult): CpuIdResult => value;

type IssueOptions = {
  cpuid?: string;
  kind?: string;
  expires?: string;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asIssueOptions = (value: IssueOptions): api.IssueOptions => value;

type IssueResult = { line: null | string; rc: ReturnCode; messages: Message[] };
export const asIssueResult = (value: api.IssueResult): IssueResult => value;

type SavingsOptions = {
  file?: string;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asSavingsOptions = (value: SavingsOptions): api.SavingsOptions => value;

type SqlOptions = {
  statements?: string;
  file?: string;
  update?: boolean;
  timeout?: string | number;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asSqlOptions = (value: SqlOptions): api.SqlOptions => value;

type RestartOptions = {
  abandon?: boolean;
  sim?: boolean;
  onListing?: (text: string) => void | Promise<void>;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asRestartOptions = (value: RestartOptions): api.RestartOptions => value;

type RunOptions = {
  deck?: string;
  file?: string;
  job?: string;
  plan?: string;
  sim?: boolean;
  onListing?: (text: string) => void | Promise<void>;
  library?: string;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  queue?: string;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asRunOptions = (value: RunOptions): api.RunOptions => value;

type RunResult = {
  job: null | string;
  state: null | string;
  copied: number;
  remaining: number;
  listing: null | string;
  auditHeads: { audit: string; seq: number; hash: string }[];
  steps: { name: null | string; pgm: string; status: string; rc: null | number }[];
  rc: ReturnCode;
  messages: Message[];
  selected: {
    card: number;
    via: string;
    newName: null | string;
    problem: null | string;
    salvaged: boolean;
    dsn: string;
    volumes: string[];
    fileSeq: number;
    bytes: null | number;
    created: null | string;
    expires: null | string;
    crjob: null | string;
    crpgm: null | string;
  }[];
  bypassed: {
    reason: string;
    card: null | number;
    dsn: string;
    volumes: string[];
    fileSeq: number;
    bytes: null | number;
    created: null | string;
    expires: null | string;
    crjob: null | string;
    crpgm: null | string;
  }[];
  pull: string[];
  mounts: { volser: string; mounts: number; datasets: number; bytes: number }[];
  outputs: {
    volser: string;
    path: string;
    files: number;
    bytes: number;
    capacityBytes: null | number;
    tracksNeeded?: number;
    tracksFree?: number;
  }[];
  freed: string[];
  unknownSizes: number;
  copies: {
    time: string;
    user: string;
    job: string;
    status: string;
    dsn: null | string;
    volumes: string[];
    fileSeq: null | number;
    outputDsn: null | string;
    outputVolumes: string[];
    outputFileSeq: null | number;
    blocks: null | number;
    bytes: null | number;
    sha256: null | string;
    verified: boolean;
    salvaged: boolean;
    catalogAction: string;
    inputExpires: null | string;
    reason: null | string;
  }[];
  erased: { volser: string; datasets: number; bytes: number; refused: null | string }[];
};
export const asRunResult = (value: api.RunResult): RunResult => value;

type WorkerOptions = {
  queue: string;
  roots: readonly string[];
  lease?: string | number;
  io?: Io;
  now?: () => Date;
  stop?: AbortSignal;
  cancel?: AbortSignal;
  onNotice?: (notice: Message) => void;
  onProgress?: (status: JobStatus) => void;
};
export const asWorkerOptions = (value: WorkerOptions): api.WorkerOptions => value;

type AuditRecord = {
  audit: string;
  seq: number;
  hash: string;
  time: string;
  user: string;
  job: string;
  status: string;
  dsn: null | string;
  volumes: string[];
  fileSeq: null | number;
  outputDsn: null | string;
  outputVolumes: string[];
  outputFileSeq: null | number;
  blocks: null | number;
  bytes: null | number;
  sha256: null | string;
  verified: boolean;
  salvaged: boolean;
  catalogAction: string;
  inputExpires: null | string;
  reason: null | string;
};
export const asAuditRecord = (value: api.AuditRecord): AuditRecord => value;

type Dataset = {
  id: number;
  dsn: string;
  volumes: string[];
  medium: string;
  fileSeq: number;
  dsorg: string;
  cataloged: boolean;
  blocks: null | number;
  bytes: null | number;
  maxBlockBytes: null | number;
  sha256: null | string;
  hasImage: boolean;
  problem: null | string;
  salvaged: boolean;
  scratched: boolean;
  pieces?: {
    volser: string;
    position: number;
    offsetBytes: number;
    labelName: null | string;
    blocks: number;
    bytes: number;
    remains?: { extents: [number, number][]; labels: string; headers: string[]; trailers: string[] };
  }[];
  recfm: null | string;
  lrecl: null | number;
  blksize: null | number;
  created: null | string;
  expires: null | string;
  crjob: null | string;
  crpgm: null | string;
  lastjob: null | string;
  lastpgm: null | string;
  owner: null | string;
};
export const asDataset = (value: api.Dataset): Dataset => value;

type Io = {
  open: (path: string, mode: 'read' | 'create' | 'update') => Promise<OpenFile>;
  link: (existing: string, path: string) => Promise<void>;
  rename: (from: string, to: string) => Promise<void>;
  remove: (path: string) => Promise<void>;
  syncFolder: (path: string) => Promise<void>;
};
export const asIo = (value: Io): api.Io => value;

type OpenFile = {
  read: (into: Uint8Array<ArrayBufferLike>, offsetBytes: number) => Promise<number>;
  write: (bytes: Uint8Array<ArrayBufferLike>, offsetBytes: number) => Promise<void>;
  sync: () => Promise<void>;
  truncate: (sizeBytes: number) => Promise<void>;
  sizeBytes: () => Promise<number>;
  close: () => Promise<void>;
};
export const asOpenFile = (value: OpenFile): api.OpenFile => value;

type Message = {
  id: string;
  severity: string;
  rc: ReturnCode;
  text: string;
  action?: string;
  card?: number;
  column?: number;
};
export const asMessage = (value: api.Message): Message => value;

type Outcome = { rc: ReturnCode; messages: Message[] };
export const asOutcome = (value: api.Outcome): Outcome => value;

type ReturnCode = number;
export const asReturnCode = (value: api.ReturnCode): ReturnCode => value;

type AuditResult = {
  records: AuditRecord[];
  chains: { audit: string; seq: number; hash: string }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asAuditResult = (value: api.AuditResult): AuditResult => value;

type JobsResult = {
  jobs: {
    job: string;
    state: string;
    restartable: boolean;
    listing: null | string;
    kind: string;
    user: string;
    started: string;
    ended: null | string;
    rc: null | number;
    runs: number;
    copied: number;
    remaining: number;
    copiedBytes: number;
    remainingBytes: number;
    seconds: { selection: number; waiting: number; reading: number; writing: number; commits: number };
    savedSeconds: number;
    savedBytes: number;
  }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asJobsResult = (value: api.JobsResult): JobsResult => value;

type ListResult = { datasets: Dataset[]; rc: ReturnCode; messages: Message[] };
export const asListResult = (value: api.ListResult): ListResult => value;

type VolumesResult = {
  volumes: {
    volser: string;
    medium: string;
    path: null | string;
    container: null | string;
    labels: null | string;
    labelVolser: null | string;
    problem: null | string;
    datasets: number;
    bytes: null | number;
    expires: null | string;
  }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asVolumesResult = (value: api.VolumesResult): VolumesResult => value;

type ConvertResult = {
  output: null | string;
  from: null | string;
  to: null | string;
  datasets?: number;
  rc: ReturnCode;
  messages: Message[];
};
export const asConvertResult = (value: api.ConvertResult): ConvertResult => value;

type InitDiskResult = {
  path: null | string;
  volser: null | string;
  container: null | string;
  device: null | string;
  cylinders: number;
  freeTracks: number;
  rc: ReturnCode;
  messages: Message[];
};
export const asInitDiskResult = (value: api.InitDiskResult): InitDiskResult => value;

type ExtractResult = {
  files: { dsn: string; fileSeq: number; member: null | string; path: null | string; bytes: number }[];
  members: {
    dsn: string;
    fileSeq: number;
    member: string;
    bytes: number;
    user: null | string;
    isAlias: boolean;
    changed: null | string;
  }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asExtractResult = (value: api.ExtractResult): ExtractResult => value;

type ImportResult = {
  volumes: {
    datasets: number;
    status: string;
    container: string;
    labels: string;
    volser: string;
    path: string;
  }[];
  inventories: { path: string; added: number; matched: number }[];
  skipped: number;
  rc: ReturnCode;
  messages: Message[];
};
export const asImportResult = (value: api.ImportResult): ImportResult => value;

type LicenseResult = {
  cpuid: string;
  valid: boolean;
  passwords: {
    cpuid: string;
    product: string;
    kind: null | string;
    expires: null | string;
    status: string;
    applied: string;
  }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asLicenseResult = (value: api.LicenseResult): LicenseResult => value;

type MapResult = {
  container: null | string;
  labels: null | string;
  volser: null | string;
  owner: null | string;
  sizeBytes: number;
  blocks: number;
  tapeMarks: number;
  datasets: {
    fileSeq: number;
    dsn: null | string;
    dsorg: string;
    blocks: number;
    bytes: number;
    maxBlockBytes: number;
    sha256: null | string;
    isContinuation: boolean;
    continues: boolean;
    problem: null | string;
    salvaged: boolean;
    offsetBytes?: number;
    extents?: { from: [number, number]; to: [number, number]; tracks: number }[];
    created: null | string;
    expires: null | string;
    crjob: null | string;
    recfm: null | string;
    lrecl: null | number;
    blksize: null | number;
  }[];
  rc: ReturnCode;
  messages: Message[];
  device?: string;
  cylinders?: number;
  heads?: number;
  vtoc?: null | { from: [number, number]; to: [number, number]; tracks: number };
  freeTracks?: number;
  free?: { from: [number, number]; to: [number, number]; tracks: number }[];
};
export const asMapResult = (value: api.MapResult): MapResult => value;

type ConsoleResult = {
  jobs?: JobStatus[];
  holds?: { job: string; waitsFor: null | string; volser: string; exclusive: boolean }[];
  requests?: { number: number; volser: string; path: string; job: string }[];
  help?: { command: string; meaning: string }[];
  rc: ReturnCode;
  messages: Message[];
  job?: string;
  activity?: string;
  copied?: number;
  remaining?: number;
  current?: null | string;
  doneBytes?: number;
  totalBytes?: number;
  bytesPerSecond?: number;
  secondsLeft?: null | number;
  checkpoint?: null | string;
  rateLimit?: null | number;
  waitsFor?: null | { job: string; volser: string };
  request?: null | { number: number; volser: string; path: string };
};
export const asConsoleResult = (value: api.ConsoleResult): ConsoleResult => value;

type JobStatus = {
  job: string;
  activity: string;
  copied: number;
  remaining: number;
  current: null | string;
  doneBytes: number;
  totalBytes: number;
  bytesPerSecond: number;
  secondsLeft: null | number;
  checkpoint: null | string;
  rateLimit: null | number;
  waitsFor: null | { job: string; volser: string };
  request: null | { number: number; volser: string; path: string };
};
export const asJobStatus = (value: api.JobStatus): JobStatus => value;

type WorkerResult = { sets: number; rc: ReturnCode; messages: Message[] };
export const asWorkerResult = (value: api.WorkerResult): WorkerResult => value;

type SavingsResult = {
  worksheet: null | {
    lines: {
      line: number;
      title: string;
      clockHours: null | number;
      cpuHours: null | number;
      dollars: number;
    }[];
    clockHours: number;
    cpuHours: number;
    dollars: number;
  };
  history: null | {
    jobs: number;
    restartedJobs: number;
    restarts: number;
    savedSeconds: number;
    savedBytes: number;
  };
  rc: ReturnCode;
  messages: Message[];
};
export const asSavingsResult = (value: api.SavingsResult): SavingsResult => value;

type SqlResult = {
  sqlcode: number;
  sqlstate: string;
  changes: number;
  earlier: { columns: string[]; rows: Record<string, null | string | number>[] }[];
  rc: ReturnCode;
  messages: Message[];
  columns: string[];
  rows: Record<string, null | string | number>[];
};
export const asSqlResult = (value: api.SqlResult): SqlResult => value;

type StoreResult = {
  volser: null | string;
  path: null | string;
  datasets: { dsn: string; fileSeq: number; blocks: number; bytes: number; sha256: null | string }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asStoreResult = (value: api.StoreResult): StoreResult => value;

type VerifyResult = {
  volumes: { volser: string; path: string; datasets: number; status: string }[];
  rc: ReturnCode;
  messages: Message[];
};
export const asVerifyResult = (value: api.VerifyResult): VerifyResult => value;

export const audit: (options?: AuditOptions) => Promise<AuditResult> = api.audit;
export const importFiles: (paths: readonly string[], options?: ImportOptions) => Promise<ImportResult> =
  api.importFiles;
export const jobs: (options?: JobsOptions) => Promise<JobsResult> = api.jobs;
export const list: (options?: ListOptions) => Promise<ListResult> = api.list;
export const verify: (volsers?: readonly string[], options?: Options) => Promise<VerifyResult> = api.verify;
export const volumes: (options?: VolumesOptions) => Promise<VolumesResult> = api.volumes;
export const demo: (options?: DemoOptions) => Promise<DemoResult> = api.demo;
export const convert: (input: string, output: string, options?: ConvertOptions) => Promise<ConvertResult> =
  api.convert;
export const extract: (options: ExtractOptions) => Promise<ExtractResult> = api.extract;
export const initdisk: (output: string, options: InitDiskOptions) => Promise<InitDiskResult> = api.initdisk;
export const map: (path: string, options?: MapOptions) => Promise<MapResult> = api.map;
export const store: (files: readonly string[], options?: StoreOptions) => Promise<StoreResult> = api.store;
export const licenseApply: (options: ApplyOptions) => Promise<LicenseResult> = api.licenseApply;
export const licenseCpuid: (options?: Options) => Promise<CpuIdResult> = api.licenseCpuid;
export const licenseIssue: (options?: IssueOptions) => Promise<IssueResult> = api.licenseIssue;
export const licenseShow: (options?: Options) => Promise<LicenseResult> = api.licenseShow;
export const savings: (options?: SavingsOptions) => Promise<SavingsResult> = api.savings;
export const sql: (options: SqlOptions) => Promise<SqlResult> = api.sql;
export const command: (text: string, options?: Options) => Promise<ConsoleResult> = api.command;
export const restart: (job: string, options?: RestartOptions) => Promise<RunResult> = api.restart;
export const run: (options: RunOptions) => Promise<RunResult> = api.run;
export const worker: (options: WorkerOptions) => Promise<WorkerResult> = api.worker;
export const hostIo: Io = api.hostIo;

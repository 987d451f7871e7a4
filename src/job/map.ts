import type { Attributes, Content, LabelType, VolumeImage } from '../core/dataset.js';
import { NO_ATTRIBUTES } from '../core/dataset.js';
import type { Io } from '../core/io.js';
import { type Outcome, outcomeOf } from '../core/messages.js';
import { mapTape } from '../media/tape/image.js';
import type { TapeFile, TapeMap } from '../media/tape/tape-map.js';

export interface MappedDataset
  extends Content, Pick<Attributes, 'recfm' | 'lrecl' | 'blksize' | 'created' | 'expires' | 'crjob'> {
  fileSeq: number;
  /** As the label has it; null without a label. */
  dsn: string | null;
  offsetBytes: number;
  /** It starts on an earlier volume, or goes on on a later one; its figures are those of this volume. */
  isContinuation: boolean;
  continues: boolean;
  problem: string | null;
}

export interface MapResult extends Outcome {
  container: VolumeImage['container'] | null;
  labels: LabelType | null;
  volser: string | null;
  owner: string | null;
  sizeBytes: number;
  /** Of the whole tape, labels included. */
  blocks: number;
  tapeMarks: number;
  datasets: MappedDataset[];
}

export const NO_MAP = {
  container: null,
  labels: null,
  volser: null,
  owner: null,
  sizeBytes: 0,
  blocks: 0,
  tapeMarks: 0,
  datasets: [],
};

export async function mapImage(io: Io, path: string): Promise<MapResult> {
  return resultOfMap(await mapTape(io, path));
}

export function resultOfMap({
  container,
  labels,
  volser,
  owner,
  sizeBytes,
  blocks,
  tapeMarks,
  files,
  messages,
}: TapeMap): MapResult {
  return {
    ...outcomeOf(messages),
    container,
    labels,
    volser,
    owner,
    sizeBytes,
    blocks,
    tapeMarks,
    datasets: files.map(mappedDataset),
  };
}

function mappedDataset({
  fileSeq,
  headers,
  blocks,
  bytes,
  maxBlockBytes,
  sha256,
  offsetBytes,
  isContinuation,
  continues,
  problem,
}: TapeFile): MappedDataset {
  const { recfm, lrecl, blksize, created, expires, crjob } = headers?.attributes ?? NO_ATTRIBUTES;
  return {
    fileSeq,
    dsn: headers?.name ?? null,
    recfm,
    lrecl,
    blksize,
    blocks,
    bytes,
    maxBlockBytes,
    sha256,
    created,
    expires,
    crjob,
    offsetBytes,
    isContinuation,
    continues,
    problem,
  };
}

import { present } from '../core/collections.js';
import type { Attributes, Content, LabelType, VolumeImage } from '../core/dataset.js';
import { NO_ATTRIBUTES } from '../core/dataset.js';
import type { Io } from '../core/io.js';
import { type Outcome, outcomeOf } from '../core/messages.js';
import type { TapeFile } from '../media/tape/tape-map.js';
import { readNamedVolume } from './read-volume.js';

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
  salvaged: boolean;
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

export async function mapImage(io: Io, path: string, salvage: boolean): Promise<MapResult> {
  const found = await readNamedVolume(io, path, salvage);
  const { container, labels, volser, owner, sizeBytes, blocks, tapeMarks, files } = present(found.tape);
  return {
    ...outcomeOf(found.messages),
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
  remains,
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
    salvaged: remains !== undefined || headers?.isSalvaged === true,
  };
}

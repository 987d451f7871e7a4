import type { KeyAndData } from './track.js';

/** A record, and the relative track that it goes on. */
export interface PlacedRecord extends KeyAndData {
  track: number;
}

/** What a DSCB says of how a data set is made, and where it ends. */
export interface DatasetShape {
  recfm: string;
  lrecl: number;
  blksize: number;
  lastBlock: number;
  trackBalance: number;
  /** Set for a partitioned data set. `directoryEndBytes` are those used in the last directory block. */
  library?: { keyBytes: number; directoryEndBytes: number };
}

/** How a data set will lie on its tracks. It comes from a first reading of the blocks, which changes nothing. */
export interface Layout {
  shape: DatasetShape;
  tracks: number;
  maxBlockBytes: number;
  /** For the second reading, which writes. */
  newPlacer(): Placer;
}

export interface Surveyor<Result extends Layout = Layout> {
  take(block: Buffer): void;
  finish(): Result;
}

/** Turns blocks into the records of a layout. A record is good only until the next block. */
export interface Placer {
  take(block: Buffer): Iterable<PlacedRecord>;
  finish(): Iterable<PlacedRecord>;
}

/** The block size that was stated, if the device can have it and no block is longer. */
export function blksizeFor(stated: number | null, maxBlockBytes: number, limitBytes: number): number {
  return Math.max(stated && stated <= limitBytes ? stated : 0, maxBlockBytes);
}

import type { Dataset } from '../core/dataset.js';
import type { Run, StreamOptions } from '../media/blocks/stream.js';
import type { Label } from '../media/tape/labels.js';
import type { SourceCursor } from './assignment.js';

export type SourceConsumer = (run: Run, next: SourceCursor) => void | Promise<void>;

/** The blocks of one data set, across all its volumes. Whatever stands in the way is a DatasetFault. */
export interface Source {
  /** The IBM header labels and user labels that a copy on tape should keep. */
  headers: Label[];
  /** Where a copy must describe the blocks otherwise than the catalog does. */
  format?: Partial<Pick<Dataset, 'recfm' | 'lrecl' | 'blksize'>>;
  /** Set under ISO/ANSI labels, with the bytes that stand before the records of each block. */
  ansi?: { prefixBytes: number };
  /** Reads to the end, and gives the user trailer labels. */
  read(consume: SourceConsumer, options?: StreamOptions, from?: SourceCursor): Promise<Label[]>;
}

import type { ContainerName } from '../../core/dataset.js';
import type { Batch } from '../blocks/batch.js';

/** The previous length after a jump, when nobody knows it. */
export const UNKNOWN_LENGTH = -1;

/** A place in a buffer that is being read or written. */
export interface Cursor {
  bytes: Buffer;
  at: number;
  /** The length of the chunk or block before `at`, which AWS and FakeTape headers repeat. */
  previousLength: number;
}

/** Part of an image, from `at` to `end`, and what has been noticed in it so far. */
export interface Window extends Cursor {
  end: number;
  /** Only some blocks tell HET from AWS, and E11 from SIMH. */
  variant: ContainerName | undefined;
  wrongPreviousLengths: number;
  privateRecords: number;
}

/** What stood at the cursor. Only `block`, `mark` and `gap` move it. */
export type Frame = 'block' | 'mark' | 'gap' | 'end' | 'incomplete' | 'full' | BadFrame;

export interface BadFrame {
  reason: string;
  /** Its size, if the frame is sound and only its data is not. */
  frameBytes?: number;
}

/** How one kind of image file frames blocks and tape marks. It knows nothing of labels or files. */
export interface Container {
  name: ContainerName;
  extension: string;
  maxBlockBytes: number;
  markBytes: number;
  compresses: boolean;
  /** Reads one frame; a block goes into `batch`. */
  read(window: Window, batch: Batch): Frame;
  writeBlock(out: Cursor, from: Buffer, fromAt: number, length: number, method: number): void;
  writeMark(out: Cursor): void;
}

export function checkPreviousLength(window: Window, stated: number): void {
  if (stated !== window.previousLength && window.previousLength !== UNKNOWN_LENGTH)
    window.wrongPreviousLengths++;
}

import { LIMITS } from '../../core/limits.js';

/**
 * Blocks travel in frames: a 4-byte big-endian word, then the block. The word holds the method in its top
 * byte and the length below. Frames of uncompressed blocks are thus exactly what the digest is taken over.
 */
export const WORD_BYTES = 4;
const FRAMES_BYTES = LIMITS.blockBytes + WORD_BYTES + 1;
const MAX_BLOCKS = 16_384;

/** How a block is stored. The numbers are those of HET. */
export const Method = { plain: 0, zlib: 1, bzip2: 2 } as const;

// Byte by byte, since on short blocks Buffer's own methods cost as much as the copying.
export const lengthAt = (frames: Buffer, at: number): number =>
  ((frames[at + 1] ?? 0) << 16) | ((frames[at + 2] ?? 0) << 8) | (frames[at + 3] ?? 0);
export const methodAt = (frames: Buffer, at: number): number => frames[at] ?? 0;

export function putWord(frames: Buffer, at: number, length: number, method: number): void {
  frames[at] = method;
  frames[at + 1] = length >> 16;
  frames[at + 2] = length >> 8;
  frames[at + 3] = length;
}

/** Each block of `frames`, as a view that is good for as long as they are. */
export function* blocksOf(frames: Buffer): Generator<Buffer, void> {
  for (let at = 0; at < frames.length;) {
    const from = at + WORD_BYTES;
    at = from + lengthAt(frames, at);
    yield frames.subarray(from, at);
  }
}

export function sharedFrames(): Buffer {
  return Buffer.from(new SharedArrayBuffer(FRAMES_BYTES));
}

/** Neighbouring blocks as their image stores them, in memory that threads share. */
export class Batch {
  readonly frames = sharedFrames();
  /** Where each block starts in its image, and after the last, where reading would go on. */
  readonly offsets = new Float64Array(MAX_BLOCKS + 1);
  usedBytes = 0;
  blockCount = 0;
  compressedCount = 0;
  maxStoredBytes = 0;
  private limitBytes = 0;

  /** One block always fits, so a limit of 0 reads block by block. */
  reset(limitBytes: number): void {
    this.limitBytes = limitBytes;
    this.usedBytes = this.blockCount = this.compressedCount = this.maxStoredBytes = 0;
  }

  get isFull(): boolean {
    return this.blockCount === MAX_BLOCKS || this.usedBytes > this.limitBytes;
  }

  fits(length: number): boolean {
    return this.blockCount === 0 || this.usedBytes + WORD_BYTES + length <= this.limitBytes;
  }

  /** Adds a frame, and says where the caller must put the block's bytes. */
  add(length: number, method: number): number {
    putWord(this.frames, this.usedBytes, length, method);
    this.usedBytes += WORD_BYTES + length;
    this.blockCount++;
    this.maxStoredBytes = Math.max(this.maxStoredBytes, length);
    if (method !== Method.plain) this.compressedCount++;
    return this.usedBytes - length;
  }
}

/** Bytes of an image that cannot be read as a block. */
export interface Damage {
  offsetBytes: number;
  reason: string;
  /** Set when only this block is bad, and the next one can be found. */
  resumeOffsetBytes?: number;
}

/** Why a run of blocks ended: a tape mark, the end of the medium, or damage. */
export type Stop = 'mark' | 'end' | Damage;

export const isDamage = (stop: Stop | 'full' | 'data'): stop is Damage => typeof stop === 'object';

export interface BlockSource {
  fill(batch: Batch): Promise<Stop | 'full'>;
}

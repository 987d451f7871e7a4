import type { OpenFile } from '../../core/io.js';
import { KIB, LIMITS, MIB } from '../../core/limits.js';

/** Room before each read for the start of a frame that the last one cut: the longest block, in small chunks. */
export const CARRY_BYTES = LIMITS.blockBytes + 64 * KIB;
/** Reads start small, so that a jump to a short file is cheap. */
const FIRST_READ_BYTES = 64 * KIB;
/** Reads of 8 MiB make a copy slower, whether or not the input is in the page cache. */
const READ_BYTES = 2 * MIB;

const freeBuffers: Buffer[] = [];
const takeBuffer = () => freeBuffers.pop() ?? Buffer.allocUnsafeSlow(CARRY_BYTES + READ_BYTES);

/** A window that slides over a file, with the next part already on its way. */
export class ReadAhead {
  bytes = takeBuffer();
  at = 0;
  end = 0;
  /** The file offset that `end` stands for. */
  private endOffsetBytes = 0;
  private start = 0;
  private spare = takeBuffer();
  private readBytes = FIRST_READ_BYTES;
  private ahead: Promise<number> | undefined;

  constructor(private readonly file: OpenFile) {}

  get offsetBytes(): number {
    return this.endOffsetBytes - (this.end - this.at);
  }

  async seek(offsetBytes: number): Promise<void> {
    const at = this.end - (this.endOffsetBytes - offsetBytes);
    if (at >= this.start && at <= this.end) {
      this.at = at;
      return;
    }
    await this.settle();
    this.start = this.at = this.end = 0;
    this.endOffsetBytes = offsetBytes;
    this.readBytes = FIRST_READ_BYTES;
  }

  /** Adds to the unread bytes, of which there may be CARRY_BYTES at most. False at the end of the file. */
  async extend(): Promise<boolean> {
    const reading = this.ahead ?? this.readNext();
    this.ahead = undefined;
    const count = await reading;
    if (count === 0) return false;
    const start = CARRY_BYTES - (this.end - this.at);
    this.bytes.copy(this.spare, start, this.at, this.end);
    [this.bytes, this.spare] = [this.spare, this.bytes];
    this.start = this.at = start;
    this.end = CARRY_BYTES + count;
    this.endOffsetBytes += count;
    const isStreaming = count === this.readBytes && count > FIRST_READ_BYTES;
    this.readBytes = Math.min(4 * this.readBytes, READ_BYTES);
    if (isStreaming) {
      this.ahead = this.readNext();
      // A failure counts only if these bytes are asked for.
      this.ahead.catch(() => undefined);
    }
    return true;
  }

  async release(): Promise<void> {
    await this.settle();
    freeBuffers.push(this.bytes, this.spare);
  }

  private readNext(): Promise<number> {
    return this.file.read(
      this.spare.subarray(CARRY_BYTES, CARRY_BYTES + this.readBytes),
      this.endOffsetBytes,
    );
  }

  private async settle(): Promise<void> {
    await this.ahead?.catch(() => undefined);
    this.ahead = undefined;
  }
}

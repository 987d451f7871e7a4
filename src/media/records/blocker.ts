import { descriptor, DESCRIPTOR_BYTES, MAX_PLAIN_BLOCK_BYTES, Segment } from './record-format.js';

/** Packs records of format F, V or U into blocks. The caller sees to it that each is of a length that can fit. */
export class Blocker {
  private readonly isVariable: boolean;
  private parts: Buffer[] = [];
  private usedBytes = 0;

  constructor(
    private readonly recfm: string,
    private readonly blksize: number,
  ) {
    this.isVariable = recfm.startsWith('V');
  }

  /** Gives the blocks that this record completes. The record must stay as it is until its block is given. */
  *add(record: Buffer): Generator<Buffer, void> {
    const overheadBytes = this.isVariable ? 2 * DESCRIPTOR_BYTES : 0;
    const canSpan = this.isVariable && this.recfm.includes('S');
    for (let at = 0, isDone = false; !isDone;) {
      const roomBytes = () =>
        Math.min(
          this.blksize - this.usedBytes - overheadBytes,
          canSpan ? MAX_PLAIN_BLOCK_BYTES - overheadBytes : Infinity,
        );
      if (roomBytes() < (canSpan ? Math.min(1, record.length) : record.length)) yield* this.rest();
      const part = record.subarray(at, at + roomBytes());
      isDone = at + part.length === record.length;
      const segment =
        at === 0 ? (isDone ? Segment.whole : Segment.first) : isDone ? Segment.last : Segment.middle;
      if (this.isVariable) this.parts.push(descriptor(part.length, segment));
      this.parts.push(part);
      this.usedBytes += part.length + overheadBytes / 2;
      at += part.length;
      if (!isDone || !this.recfm.includes('B')) yield* this.rest();
    }
  }

  /** The block that is being filled, if it holds anything. */
  *rest(): Generator<Buffer, void> {
    if (this.parts.length === 0) return;
    const block = Buffer.concat(
      this.isVariable ? [Buffer.alloc(DESCRIPTOR_BYTES), ...this.parts] : this.parts,
    );
    if (this.isVariable && block.length > MAX_PLAIN_BLOCK_BYTES)
      block.writeUInt32BE(0x80000000 + block.length);
    else if (this.isVariable) block.writeUInt16BE(block.length);
    [this.parts, this.usedBytes] = [[], 0];
    yield block;
  }
}

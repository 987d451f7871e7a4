import { LIMITS } from '../../core/limits.js';
import {
  DIRECTORY_BLOCK_BYTES,
  DIRECTORY_KEY_BYTES,
  type DirectoryEntry,
  readDirectoryBlock,
} from './pds-directory.js';
import { recfmOfByte } from './recfm-byte.js';
import { RecordFault, type RecordFormat } from './record-format.js';

export const UNLOAD_EYE_CATCHER = 0xca6d0f;
export const BLOCK_HEADER_BYTES = 12;
export const EXTENT_BYTES = 16;
export const MAX_EXTENTS = 16;
export const COPYR2_BYTES = 276;

/** What an unload holds, in the order in which it comes. Aliases share one member's data. */
export type UnloadEvent = { member: DirectoryEntry[] } | { block: Buffer } | 'end of member';

/** Whether a data set that starts with this block is an IEBCOPY unload. */
export function isUnload(firstBlock: Buffer): boolean {
  return firstBlock.length >= 12 && firstBlock.readUIntBE(9, 3) === UNLOAD_EYE_CATCHER;
}

/**
 * Reads the logical records of an IEBCOPY unload, the form that a partitioned data set takes on tape: two control
 * records (COPYR1 and COPYR2), the directory, and then the members' blocks, each with the address it had on disk.
 */
export class UnloadReader {
  /** Of the members. */
  format: RecordFormat = { recfm: 'U', lrecl: 0 };
  isPdse = false;
  readonly directory: DirectoryEntry[] = [];
  private recordCount = 0;
  private headerRecords = 2;
  private heads = 0;
  private extents: { firstTrack: number; tracksBefore: number }[] = [];
  private isInDirectory = true;
  /** The entries whose data has not come yet, by the address (TTR) of their first block. */
  private readonly unseen = new Map<number, DirectoryEntry[]>();
  /** The entries of the member that is being read. */
  private open: DirectoryEntry[] | undefined;

  /** Entries whose data has not come, or not ended. */
  get incomplete(): DirectoryEntry[] {
    return [...(this.open ?? []), ...[...this.unseen.values()].flat()];
  }

  *read(record: Buffer): Generator<UnloadEvent, void> {
    this.recordCount++;
    if (this.recordCount === 1) return this.readCopyr1(record);
    if (this.recordCount === 2) return this.readCopyr2(record);
    if (this.recordCount <= this.headerRecords) return;
    let at = 0;
    while (at + BLOCK_HEADER_BYTES <= record.length) {
      const header = record.subarray(at, at + BLOCK_HEADER_BYTES);
      const keyBytes = header.readUInt8(9);
      const dataBytes = header.readUInt16BE(10);
      at += BLOCK_HEADER_BYTES + keyBytes + dataBytes;
      if (at > record.length) throw new RecordFault('a block of the unload does not fit its record');
      const data = record.subarray(at - dataBytes, at);
      if (keyBytes !== DIRECTORY_KEY_BYTES || dataBytes !== DIRECTORY_BLOCK_BYTES) this.isInDirectory = false;
      if (this.isInDirectory) this.readDirectory(data);
      else yield* this.readMemberBlock(header, data);
    }
  }

  private readCopyr1(record: Buffer): void {
    if (record.length < 38) throw new RecordFault('the first record of the unload is too short');
    if (record.readUInt8(0) >> 6 === 2) throw new RecordFault('IEBCOPY marked this unload as incomplete');
    this.isPdse = (record.readUInt8(0) & 0x41) !== 0;
    this.format = { recfm: recfmOfByte(record.readUInt8(10)) ?? 'U', lrecl: record.readUInt16BE(8) };
    this.heads = record.readUInt16BE(26);
    this.headerRecords = record.readUInt16BE(36) || 2;
  }

  private readCopyr2(record: Buffer): void {
    if (record.length < EXTENT_BYTES * (1 + MAX_EXTENTS))
      throw new RecordFault('the second record of the unload is too short');
    let tracksBefore = 0;
    for (let index = 1; index <= MAX_EXTENTS; index++) {
      const at = index * EXTENT_BYTES;
      this.extents.push({
        firstTrack: record.readUInt16BE(at + 6) * this.heads + record.readUInt16BE(at + 8),
        tracksBefore,
      });
      tracksBefore += record.readUInt16BE(at + 14);
    }
  }

  private readDirectory(block: Buffer): void {
    const { entries, isLast } = readDirectoryBlock(block);
    this.directory.push(...entries);
    if (this.directory.length > LIMITS.members)
      throw new RecordFault(`the directory has more than ${LIMITS.members} entries`);
    for (const entry of entries) {
      const sharing = this.unseen.get(entry.ttr);
      if (sharing) sharing.push(entry);
      else this.unseen.set(entry.ttr, [entry]);
    }
    this.isInDirectory = !isLast;
  }

  /** Blocks carry no name: the directory knows a member by the disk address of its first block. */
  private *readMemberBlock(header: Buffer, data: Buffer): Generator<UnloadEvent, void> {
    const extent = this.extents[header.readUInt8(1)];
    if (!this.open && extent) {
      const track = header.readUInt16BE(4) * this.heads + header.readUInt16BE(6);
      const ttr = (extent.tracksBefore + track - extent.firstTrack) * 256 + header.readUInt8(8);
      this.open = this.unseen.get(ttr);
      this.unseen.delete(ttr);
      if (this.open) yield { member: this.open };
    }
    if (!this.open) return;
    if (data.length > 0) {
      yield { block: data };
    } else {
      this.open = undefined;
      yield 'end of member';
    }
  }
}

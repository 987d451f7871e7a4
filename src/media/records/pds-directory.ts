import { type Day, fromJulian } from '../../core/dates.js';
import { EBCDIC } from '../code-pages.js';
import { RecordFault } from './record-format.js';

export const DIRECTORY_KEY_BYTES = 8;
export const DIRECTORY_BLOCK_BYTES = 256;
const ENTRY_BYTES = 12;
const ISPF_STATISTICS_BYTES = [30, 40];

/** A partitioned data set (PDS) holds named members, and starts with a directory that says where each one is. */
export interface DirectoryEntry {
  name: string;
  /** Relative track times 256, plus record number, of the member's first block. */
  ttr: number;
  isAlias: boolean;
  /** From ISPF's statistics, if it has them. */
  changed: Day | null;
  user: string | null;
}

/** The entries of one directory block, and whether the directory ends in it. */
export function readDirectoryBlock(block: Buffer): { entries: DirectoryEntry[]; isLast: boolean } {
  const usedBytes = block.readUInt16BE(0);
  if (usedBytes > block.length)
    throw new RecordFault(`a directory block says that it holds ${usedBytes} bytes`);
  const entries: DirectoryEntry[] = [];
  for (let at = 2; at + DIRECTORY_KEY_BYTES <= usedBytes;) {
    const name = block.subarray(at, at + DIRECTORY_KEY_BYTES);
    if (name.every((byte) => byte === 0xff)) return { entries, isLast: true };
    // The top bit marks an alias, and the low five count the halfwords of user data after the entry.
    const flags = block[at + 11] ?? 0;
    const end = at + ENTRY_BYTES + 2 * (flags & 0x1f);
    if (end > usedBytes) throw new RecordFault('a directory entry does not fit its block');
    const statistics = ispfStatistics(block.subarray(at + ENTRY_BYTES, end), flags);
    entries.push({
      name: EBCDIC.decode(name).trimEnd(),
      ttr: block.readUIntBE(at + 8, 3),
      isAlias: flags >= 0x80,
      ...statistics,
    });
    at = end;
  }
  return { entries, isLast: false };
}

function ispfStatistics(userData: Buffer, flags: number): Pick<DirectoryEntry, 'changed' | 'user'> {
  // User data that holds disk addresses, as a load module's does, is not ISPF's.
  const hasTtrs = (flags & 0x60) !== 0;
  // The date is packed decimal: century, year, day and sign.
  const [, year, day] = /^0([01]\d\d)(\d{3})[cf]$/.exec(userData.toString('hex', 8, 12)) ?? [];
  if (hasTtrs || !ISPF_STATISTICS_BYTES.includes(userData.length) || year === undefined)
    return { changed: null, user: null };
  return {
    changed: fromJulian({ year: 1900 + Number(year), dayOfYear: Number(day) }),
    user: EBCDIC.decode(userData.subarray(20, 28)).trim(),
  };
}

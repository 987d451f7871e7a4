import { type Day, fromJulian } from '../../core/dates.js';
import { EBCDIC } from '../code-pages.js';
import { RecordFault } from './record-format.js';

export const DIRECTORY_KEY_BYTES = 8;
export const DIRECTORY_BLOCK_BYTES = 256;
/** A TTR and one more byte, in user data and in note lists. */
export const NOTE_BYTES = 4;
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

/** An address in an entry's user data, such as that of a program's first text. */
export interface UserTtr {
  /** Where it stands in the directory block. */
  at: number;
  ttr: number;
  /** If above 0, the block that it points at is a note list: so many further addresses, as an overlay program has. */
  notes: number;
}

/** An entry, with where it and its addresses stand in its block. */
export interface PlacedEntry extends DirectoryEntry {
  at: number;
  userTtrs: UserTtr[];
}

/** The entries of one directory block, and whether the directory ends in it. */
export function readDirectoryBlock(block: Buffer): { entries: PlacedEntry[]; isLast: boolean } {
  const usedBytes = block.readUInt16BE(0);
  if (usedBytes > block.length)
    throw new RecordFault(`a directory block says that it holds ${usedBytes} bytes`);
  const entries: PlacedEntry[] = [];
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
      at,
      userTtrs: userTtrsIn(block, at + ENTRY_BYTES, end, flags),
    });
    at = end;
  }
  return { entries, isLast: false };
}

/** Two bits of the flags count the addresses with which the user data starts. */
function userTtrsIn(block: Buffer, from: number, end: number, flags: number): UserTtr[] {
  return Array.from({ length: (flags >> 5) & 3 }, (_, index) => from + index * NOTE_BYTES)
    .filter((at) => at + NOTE_BYTES <= end)
    .map((at) => ({ at, ttr: block.readUIntBE(at, 3), notes: block.readUInt8(at + 3) }))
    .filter(({ ttr }) => ttr > 0);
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

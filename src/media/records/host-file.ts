import { createReadStream } from 'node:fs';
import { BadValue } from '../../core/bad-value.js';
import { LIMITS } from '../../core/limits.js';
import { Failure } from '../../core/messages.js';
import type { CodePage } from '../code-pages.js';
import { decodeLines, readTextFile } from '../text-file.js';
import { Blocker } from './blocker.js';
import { DESCRIPTOR_BYTES, MAX_CLASSIC_BLKSIZE } from './record-format.js';

/** How a host file becomes a data set. */
export interface HostFormat {
  recfm: string;
  lrecl: number;
  blksize: number;
  /** A record is a line in this code page, or follows a descriptor word, or else is just the next so many bytes. */
  records: CodePage | 'rdw' | 'bytes';
}

/** Fills in what was left out as z/OS would, and checks that the three agree. */
export function completeFormat(
  recfm: string,
  givenLrecl?: number,
  givenBlksize?: number,
): Omit<HostFormat, 'records'> {
  const kind = recfm.charAt(0);
  const isBlocked = recfm.includes('B');
  const isSpanned = /^VB?S/.test(recfm);
  if (kind === 'D') throw new BadValue('IBM labels have no format D; use V');
  if (kind === 'U' && givenLrecl) throw new BadValue('format U has no record length; BLKSIZE is its limit');
  const lrecl = kind === 'U' ? 0 : (givenLrecl ?? defaultLrecl(kind, givenBlksize));
  const blksize = givenBlksize ?? defaultBlksize(kind, isBlocked, lrecl);
  // In format V, LRECL includes the record's descriptor word, and must leave room for the block's.
  const minLrecl = kind === 'F' ? 1 : DESCRIPTOR_BYTES + 1;
  const maxLrecl = kind === 'F' ? MAX_CLASSIC_BLKSIZE : MAX_CLASSIC_BLKSIZE - DESCRIPTOR_BYTES;
  if (kind !== 'U' && (lrecl < minLrecl || lrecl > maxLrecl))
    throw new BadValue(`LRECL must be from ${minLrecl} to ${maxLrecl}`);
  if (blksize < 1 || blksize > LIMITS.blockBytes)
    throw new BadValue(`BLKSIZE must be from 1 to ${LIMITS.blockBytes}`);
  if (kind === 'F' && isBlocked && blksize % lrecl !== 0)
    throw new BadValue(`BLKSIZE must be a multiple of LRECL, which is ${lrecl}`);
  if (kind === 'F' && !isBlocked && blksize !== lrecl)
    throw new BadValue(`BLKSIZE must be equal to LRECL, which is ${lrecl}`);
  const minBlksize = DESCRIPTOR_BYTES + (isSpanned ? minLrecl : lrecl);
  if (kind === 'V' && blksize < minBlksize) throw new BadValue(`BLKSIZE must be at least ${minBlksize}`);
  return { recfm, lrecl, blksize };
}

function defaultLrecl(kind: string, blksize = Infinity): number {
  if (kind === 'F') return 80;
  return Math.min(blksize, MAX_CLASSIC_BLKSIZE) - DESCRIPTOR_BYTES;
}

function defaultBlksize(kind: string, isBlocked: boolean, lrecl: number): number {
  if (kind !== 'F') return MAX_CLASSIC_BLKSIZE;
  return isBlocked ? lrecl * Math.floor(MAX_CLASSIC_BLKSIZE / lrecl) : lrecl;
}

/**
 * The blocks of the data set that a host file becomes. Short lines are padded with blanks; any other record
 * that does not fit is refused.
 */
export async function* hostBlocks(path: string, format: HostFormat): AsyncGenerator<Buffer, void> {
  const { recfm, lrecl, blksize, records } = format;
  const blocker = new Blocker(recfm, blksize);
  const maxBytes = { F: lrecl, V: lrecl - DESCRIPTOR_BYTES }[recfm.charAt(0)] ?? blksize;
  const minBytes = { F: lrecl, V: 0 }[recfm.charAt(0)] ?? 1;
  let number = 1;
  try {
    // Records come in groups, so that there is no await for each one.
    const groups =
      typeof records === 'string'
        ? binaryRecords(path, records === 'rdw' ? undefined : maxBytes)
        : textRecords(path, records, minBytes);
    for await (const group of groups) {
      for (const record of group) {
        if (record.length > maxBytes)
          throw new BadValue(
            `it has ${record.length} bytes, and a record holds ${maxBytes}; raise ${lrecl ? '--lrecl' : '--blksize'}`,
          );
        if (record.length < minBytes)
          throw new BadValue(
            `it has ${record.length} bytes, and a record needs ${minBytes}; give --text for lines, or --recfm U for any bytes`,
          );
        for (const block of blocker.add(record)) yield block;
        number++;
      }
    }
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    throw Failure.of('cannotStore', {
      place: `${path}, ${typeof records === 'string' ? 'record' : 'line'} ${number}`,
      reason: error.message,
    });
  }
  yield* blocker.rest();
}

async function* textRecords(
  path: string,
  page: CodePage,
  minBytes: number,
): AsyncGenerator<Iterable<Buffer>, void> {
  const lines = (await readTextFile(path, LIMITS.storedTextBytes, decodeLines)).split('\n');
  if (lines.at(-1) === '') lines.pop();
  yield (function* () {
    for (const line of lines) yield page.encode(line.padEnd(minBytes));
  })();
}

/** Records of `lengthBytes`, or if that is not given, each after its descriptor word. */
async function* binaryRecords(path: string, lengthBytes?: number): AsyncGenerator<Iterable<Buffer>, void> {
  let rest: Buffer = Buffer.alloc(0);
  function* wholeRecords(): Generator<Buffer, void> {
    while (rest.length >= (lengthBytes ?? DESCRIPTOR_BYTES)) {
      const end = lengthBytes ?? rest.readUInt16BE(0);
      if (!lengthBytes && (end < DESCRIPTOR_BYTES || rest.readUInt16BE(2) !== 0))
        throw new BadValue('it does not start with a record descriptor word');
      if (end > rest.length) return;
      yield rest.subarray(lengthBytes ? 0 : DESCRIPTOR_BYTES, end);
      rest = rest.subarray(end);
    }
  }
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
    rest = Buffer.concat([rest, chunk]);
    yield wholeRecords();
  }
  if (rest.length > 0 && !lengthBytes) throw new BadValue('the file ends inside it');
  if (rest.length > 0) yield [rest];
}

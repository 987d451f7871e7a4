import { createReadStream } from 'node:fs';
import { BadValue } from '../../core/bad-value.js';
import { LIMITS } from '../../core/limits.js';
import { Failure } from '../../core/messages.js';
import type { CodePage } from '../code-pages.js';
import { decodeLines, readTextFile } from '../text-file.js';
import { Blocker } from './blocker.js';
import { DESCRIPTOR_BYTES, MAX_PLAIN_BLOCK_BYTES } from './record-format.js';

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
  const [kind, isBlocked, isSpanned] = [recfm.charAt(0), recfm.includes('B'), /^VB?S/.test(recfm)];
  if (kind === 'D') throw new BadValue('IBM labels have no format D; use V');
  if (kind === 'U' && givenLrecl) throw new BadValue('format U has no record length; BLKSIZE is its limit');
  const lrecl =
    kind === 'U'
      ? 0
      : (givenLrecl ??
        (kind === 'F' ? 80 : Math.min(givenBlksize ?? Infinity, MAX_PLAIN_BLOCK_BYTES) - DESCRIPTOR_BYTES));
  const usual =
    kind === 'F'
      ? lrecl * (isBlocked ? Math.floor(MAX_PLAIN_BLOCK_BYTES / lrecl) : 1)
      : MAX_PLAIN_BLOCK_BYTES;
  const blksize = givenBlksize ?? usual;
  const [least, most] =
    kind === 'F'
      ? [1, MAX_PLAIN_BLOCK_BYTES]
      : [DESCRIPTOR_BYTES + 1, MAX_PLAIN_BLOCK_BYTES - DESCRIPTOR_BYTES];
  if (kind !== 'U' && (lrecl < least || lrecl > most))
    throw new BadValue(`LRECL must be from ${least} to ${most}`);
  if (blksize < 1 || blksize > LIMITS.blockBytes)
    throw new BadValue(`BLKSIZE must be from 1 to ${LIMITS.blockBytes}`);
  if (kind === 'F' && (isBlocked ? blksize % lrecl !== 0 : blksize !== lrecl)) {
    throw new BadValue(
      `BLKSIZE must be ${isBlocked ? 'a multiple of' : 'equal to'} LRECL, which is ${lrecl}`,
    );
  }
  const leastBlksize = DESCRIPTOR_BYTES + (isSpanned ? least : lrecl);
  if (kind === 'V' && blksize < leastBlksize) throw new BadValue(`BLKSIZE must be at least ${leastBlksize}`);
  return { recfm, lrecl, blksize };
}

/** The blocks of the data set that a host file becomes. Nothing is cut off or padded in silence, except lines with blanks. */
export async function* hostBlocks(path: string, format: HostFormat): AsyncGenerator<Buffer, void> {
  const { recfm, lrecl, blksize, records } = format;
  const blocker = new Blocker(recfm, blksize);
  const mostBytes = { F: lrecl, V: lrecl - DESCRIPTOR_BYTES }[recfm.charAt(0)] ?? blksize;
  const leastBytes = { F: lrecl, V: 0 }[recfm.charAt(0)] ?? 1;
  let number = 1;
  try {
    const all =
      typeof records === 'string'
        ? binaryRecords(path, records === 'rdw' ? undefined : mostBytes)
        : textRecords(path, records, leastBytes);
    for await (const some of all) {
      for (const record of some) {
        if (record.length > mostBytes)
          throw new BadValue(
            `it has ${record.length} bytes, and a record holds ${mostBytes}; raise ${lrecl ? '--lrecl' : '--blksize'}`,
          );
        if (record.length < leastBytes)
          throw new BadValue(
            `it has ${record.length} bytes, and a record needs ${leastBytes}; give --text for lines, or --recfm U for any bytes`,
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
  leastBytes: number,
): AsyncGenerator<Iterable<Buffer>, void> {
  const lines = (await readTextFile(path, LIMITS.storedTextBytes, decodeLines)).split('\n');
  if (lines.at(-1) === '') lines.pop();
  yield (function* () {
    for (const line of lines) yield page.encode(line.padEnd(leastBytes));
  })();
}

/** Records of `lengthBytes`, or if that is not given, each after its descriptor word. */
async function* binaryRecords(path: string, lengthBytes?: number): AsyncGenerator<Iterable<Buffer>, void> {
  let rest: Buffer = Buffer.alloc(0);
  function* whole(): Generator<Buffer, void> {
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
    yield whole();
  }
  if (rest.length > 0 && !lengthBytes) throw new BadValue('the file ends inside it');
  if (rest.length > 0) yield [rest];
}

import { type Io, withFile } from '../../core/io.js';
import { isDamage } from '../blocks/batch.js';
import type { Container } from './container.js';
import { CONTAINERS } from './containers.js';
import { TapeReader } from './reader.js';

const PROBE_BLOCKS = 8;
/** Zeros read as SIMH tape marks, and many kinds of file start with zeros. */
const PROBE_MARKS = 1024;

/** Opens an image in whichever container frames most of its start. Undefined if it is no tape image. */
export async function openTape(io: Io, path: string): Promise<TapeReader | undefined> {
  const reader = await TapeReader.open(io, path, CONTAINERS.AWS);
  let best: { container: Container; score: number } | undefined;
  for (const container of [CONTAINERS.AWS, CONTAINERS.SIMH, CONTAINERS.FAKETAPE]) {
    await reader.rewind(container);
    const score = await probe(reader);
    if (score > (best?.score ?? 0)) best = { container, score };
    if (score >= PROBE_BLOCKS) break;
  }
  const container = best?.container ?? (await containerOfFirstHeader(io, path));
  await (container ? reader.rewind(container) : reader.close());
  return container && reader;
}

async function probe(reader: TapeReader): Promise<number> {
  let blocks = 0;
  for (let marks = 0; blocks < PROBE_BLOCKS && marks < PROBE_MARKS;) {
    const item = await reader.readBlock();
    if (item === 'mark') marks++;
    else if (item === 'end') return blocks + ((await reader.sizeBytes()) - reader.offsetBytes <= 4 ? 0.5 : 0);
    else if (Buffer.isBuffer(item)) blocks++;
    else if (isDamage(item) && item.resumeOffsetBytes !== undefined) {
      blocks++;
      await reader.seek(item.resumeOffsetBytes);
    } else break;
  }
  // Chance can frame one block of any file, but hardly with the right previous length too.
  return blocks === 1 && reader.wrongPreviousLengthAt !== undefined ? 0 : blocks;
}

/** For an image that is cut or damaged within its first block. */
async function containerOfFirstHeader(io: Io, path: string): Promise<Container | undefined> {
  const head = Buffer.alloc(12);
  const count = await withFile(io, path, 'read', (file) => file.read(head, 0));
  if (/^(?!0000)....0000(a0|a1|a2|80|81|82)00|^000000004000/.test(head.toString('hex', 0, count)))
    return CONTAINERS.AWS;
  return /^0000((?!0000)[0-9A-F]{4})\1$/.test(head.toString('latin1')) ? CONTAINERS.FAKETAPE : undefined;
}

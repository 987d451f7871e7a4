import { statSync } from 'node:fs';
import type { Io } from '../../core/io.js';
import { Failure } from '../../core/messages.js';
import { causeOf, isSystemError } from '../../core/system-error.js';
import { openTape } from './detect.js';
import type { TapeReader } from './reader.js';
import { scanTape } from './scan.js';
import type { TapeMap } from './tape-map.js';

/** Opens an image that a user named, or says why that cannot be done. */
export async function withTape<T>(io: Io, path: string, use: (reader: TapeReader) => Promise<T>): Promise<T> {
  let reader: TapeReader | undefined;
  try {
    if (!statSync(path).isFile()) throw Failure.of('cannotRead', { path, cause: 'it is not a file' });
    reader = await openTape(io, path);
  } catch (error) {
    throw isSystemError(error) ? Failure.of('cannotRead', { path, cause: causeOf(error) }) : error;
  }
  if (!reader) throw Failure.of('notAnImage', { path });
  try {
    return await use(reader);
  } finally {
    await reader.close();
  }
}

export function mapTape(io: Io, path: string, name = path): Promise<TapeMap> {
  return withTape(io, path, (reader) => scanTape(reader, name));
}

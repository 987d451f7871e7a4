import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Io, OpenFile } from './io.js';
import { Failure } from './messages.js';
import { newToken, publish, stagedPath } from './staged-file.js';
import { causeOf, isSystemError } from './system-error.js';

export function refuseExisting(path: string): void {
  if (existsSync(path)) throw Failure.of('outputExists', { path });
}

/** Writes a file that gets its name only once it is whole and on disk. `write` is also given the name it has until then. */
export async function writeNewFile<T>(
  io: Io,
  path: string,
  force: boolean,
  write: (file: OpenFile, staged: string) => Promise<T>,
): Promise<T> {
  if (!force) refuseExisting(path);
  const token = newToken();
  const staged = stagedPath(path, token);
  try {
    const file = await io.open(staged, 'create');
    let result: T;
    try {
      // Writers close the file they are given, but this one must be synced first.
      result = await write({ ...file, close: () => Promise.resolve() }, staged);
      await file.sync();
    } finally {
      await file.close();
    }
    await (force ? io.rename(staged, path) : publish(io, path, token));
    await io.syncFolder(dirname(path));
    return result;
  } catch (error) {
    throw isSystemError(error) ? Failure.of('cannotWrite', { path, cause: causeOf(error) }) : error;
  } finally {
    await io.remove(staged).catch(() => undefined);
  }
}

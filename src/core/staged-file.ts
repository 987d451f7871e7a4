import { existsSync, statSync } from 'node:fs';
import type { Io } from './io.js';
import { Failure } from './messages.js';
import { isSystemError } from './system-error.js';

/** The name under which a file is written until it is whole. After a crash, the token shows which job it belongs to. */
export function stagedPath(path: string, token: string): string {
  return `${path}.${token}.part`;
}

export function isStagedPath(path: string): boolean {
  return /\.[0-9a-f]{8}(-[0-9a-f]{8})?\.part$/.test(path);
}

/**
 * Gives a staged file its name, never replacing another file. The staged name stays as a second link:
 * until the caller removes it, it proves that the named file is ours.
 */
export async function publish(io: Io, path: string, token: string): Promise<void> {
  try {
    await io.link(stagedPath(path, token), path);
  } catch (error) {
    const hasNoLinks = isSystemError(error, 'EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR');
    if (!hasNoLinks && !isSystemError(error, 'EEXIST')) throw error;
    if (existsSync(path)) throw Failure.of('outputAppeared', { path });
    await io.rename(stagedPath(path, token), path);
  }
}

/** Takes its name from a staged file, if it had been published. Any other file of that name stays. */
export async function unpublish(io: Io, path: string, token: string): Promise<void> {
  const [staged, named] = [stagedPath(path, token), path].map((file) =>
    statSync(file, { bigint: true, throwIfNoEntry: false }),
  );
  if (staged && named?.ino === staged.ino && named.dev === staged.dev) await io.remove(path);
}

export async function discard(io: Io, path: string, token: string): Promise<void> {
  await unpublish(io, path, token);
  await io.remove(stagedPath(path, token));
}

export function newToken(): string {
  return crypto.randomUUID().slice(0, 8);
}

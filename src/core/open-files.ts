import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { remembered } from './collections.js';
import { fileStatus, unlessUnreachable } from './file-identity.js';

const ACCESS_MODE_BITS = 3;

const namesIn = (folder: string) => unlessUnreachable(() => readdirSync(folder)) ?? [];
const textOf = (path: string) => unlessUnreachable(() => readFileSync(path, 'utf8')) ?? '';
const describe = (pid: string) => `${textOf(`/proc/${pid}/comm`).trim()} (process ${pid})`;

/**
 * The files that other processes have open. Only Linux shows them, and only for processes that this user may
 * look at. Each comes with its id and not its path, since a process in a container sees other paths.
 */
function* descriptors(): Generator<{ pid: string; number: string; fileId: string }, void> {
  const others = namesIn('/proc').filter((pid) => /^\d+$/.test(pid) && Number(pid) !== process.pid);
  for (const pid of others) {
    for (const number of namesIn(`/proc/${pid}/fd`)) {
      const link = `/proc/${pid}/fd/${number}`;
      const isFile = unlessUnreachable(() => readlinkSync(link))?.startsWith('/');
      const fileId = isFile ? fileStatus(link)?.id : undefined;
      if (fileId !== undefined) yield { pid, number, fileId };
    }
  }
}

/** For each open file, by its id, a process that has it open. */
export function openFiles(): Map<string, string> {
  const names = new Map<string, string>();
  return new Map(
    [...descriptors()].map(({ pid, fileId }) => [fileId, remembered(names, pid, () => describe(pid))]),
  );
}

/** Another process that has this file open for writing. */
export function findWriter(path: string): string | undefined {
  const id = fileStatus(path)?.id;
  for (const { pid, number, fileId } of descriptors()) {
    if (fileId !== id) continue;
    const flags = /^flags:\s*([0-7]+)$/m.exec(textOf(`/proc/${pid}/fdinfo/${number}`))?.[1] ?? '0';
    if (parseInt(flags, 8) & ACCESS_MODE_BITS) return describe(pid);
  }
  return undefined;
}

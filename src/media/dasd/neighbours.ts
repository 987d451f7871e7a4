import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { isLockedBySqlite } from '../../core/sqlite-files.js';
import { isSystemError } from '../../core/system-error.js';

const IDENTITY_BYTES = 17;

/** Gives undefined after a system error, so that a file which cannot be looked at counts as absent. */
function quietly<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (!isSystemError(error)) throw error;
    return undefined;
  }
}

const filesIn = (folder: string) =>
  (quietly(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));

/** The identifier of a shadow file is CKD_S370 or CKD_S064. */
const isShadow = (identity: string) => identity[4] === 'S';

/** The identifier and the geometry at the start of a disk image. */
function identityOf(path: string): string {
  if (isLockedBySqlite(path) || !quietly(() => statSync(path).isFile())) return '';
  const bytes = Buffer.alloc(IDENTITY_BYTES);
  const file = quietly(() => openSync(path, 'r'));
  if (file === undefined) return '';
  quietly(() => readSync(file, bytes, 0, bytes.length, 0));
  closeSync(file);
  return bytes.toString('latin1');
}

/**
 * Finds a shadow file, in which Hercules keeps the changed tracks of an image instead of changing the image itself.
 * Only the emulator's configuration says for sure whose it is, so this goes by what is usual: it is for the same
 * device, lies in the same folder or a shadow folder near it, and is not named after another image.
 */
export function findShadow(path: string): string | undefined {
  const folder = dirname(realpathSync(path));
  const beside = filesIn(folder);
  const shadowFolders = [...beside, ...filesIn(dirname(folder))].filter(
    (other) => /shadow/i.test(basename(other)) && other !== folder,
  );
  const geometry = identityOf(path).slice(8);
  const disks = [...beside, ...shadowFolders.flatMap(filesIn)]
    .map((file) => ({ file, identity: identityOf(file) }))
    .filter(({ identity }) => identity.startsWith('CKD_'));
  const stemOf = (file: string) => parse(file).name.toLowerCase();
  const stems = disks.filter(({ identity }) => !isShadow(identity)).map(({ file }) => stemOf(file));
  return disks.find(({ file, identity }) => {
    const [owner] = stems
      .filter((stem) => basename(file).toLowerCase().startsWith(stem))
      .sort((a, b) => b.length - a.length);
    const isOurs = owner === undefined ? dirname(file) === folder : owner === stemOf(path);
    return isShadow(identity) && identity.slice(8) === geometry && isOurs;
  })?.file;
}

/** `descriptor` is a path such as /proc/1/fd/3. Its flags are in octal, and their low two bits are 0 for read-only. */
function isOpenForWriting(descriptor: string): boolean {
  const info = quietly(() => readFileSync(descriptor.replace('/fd/', '/fdinfo/'), 'latin1')) ?? '';
  const lastDigit = /^flags:\s*\d*(\d)$/m.exec(info)?.[1] ?? '0';
  return (Number(lastDigit) & 3) !== 0;
}

/** Another program that has this file open for writing, where Linux lets that be seen. */
export function findWriter(path: string): string | undefined {
  const real = realpathSync(path);
  const otherProcesses = filesIn('/proc').filter(
    (entry) => /\/\d+$/.test(entry) && basename(entry) !== String(process.pid),
  );
  for (const folder of otherProcesses) {
    for (const descriptor of filesIn(join(folder, 'fd'))) {
      if (quietly(() => readlinkSync(descriptor)) !== real || !isOpenForWriting(descriptor)) continue;
      const program = quietly(() => readFileSync(join(folder, 'comm'), 'utf8').trim());
      return `${program} (process ${basename(folder)})`;
    }
  }
  return undefined;
}

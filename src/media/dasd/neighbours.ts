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

/** What cannot be looked at is not there, for the purposes of this file. */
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
 * A shadow file that may lie over this image. Only the emulator's configuration says for sure, so this goes by
 * what is usual: the same device, in the same folder or a shadow folder near it, and not named after another image.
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
  const stems = disks.filter(({ identity }) => identity[4] !== 'S').map(({ file }) => stemOf(file));
  return disks.find(({ file, identity }) => {
    const [owner] = stems
      .filter((stem) => basename(file).toLowerCase().startsWith(stem))
      .sort((a, b) => b.length - a.length);
    const isOurs = owner === undefined ? dirname(file) === folder : owner === stemOf(path);
    return identity[4] === 'S' && identity.slice(8) === geometry && isOurs;
  })?.file;
}

/** Another program that has this file open for writing, where Linux lets that be seen. */
export function findWriter(path: string): string | undefined {
  const real = realpathSync(path);
  for (const owner of filesIn('/proc').filter(
    (entry) => /\/\d+$/.test(entry) && basename(entry) !== String(process.pid),
  )) {
    for (const descriptor of filesIn(join(owner, 'fd'))) {
      if (quietly(() => readlinkSync(descriptor)) !== real) continue;
      const flags = /^flags:\s*\d*(\d)$/m.exec(
        quietly(() => readFileSync(descriptor.replace('/fd/', '/fdinfo/'), 'latin1')) ?? '',
      )?.[1];
      if (Number(flags) & 3)
        return `${quietly(() => readFileSync(join(owner, 'comm'), 'utf8').trim())} (process ${basename(owner)})`;
    }
  }
  return undefined;
}

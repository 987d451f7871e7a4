import { closeSync, openSync, readdirSync, readSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { unlessUnreachable } from '../../core/file-identity.js';
import { isLockedBySqlite } from '../../core/sqlite-files.js';

const IDENTITY_BYTES = 17;

const filesIn = (folder: string) =>
  (unlessUnreachable(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));

/** The identifier of a shadow file is CKD_S370 or CKD_S064. */
const isShadow = (identity: string) => identity[4] === 'S';

/** The identifier and the geometry at the start of a disk image. */
function identityOf(path: string): string {
  if (isLockedBySqlite(path) || !unlessUnreachable(() => statSync(path).isFile())) return '';
  const bytes = Buffer.alloc(IDENTITY_BYTES);
  const file = unlessUnreachable(() => openSync(path, 'r'));
  if (file === undefined) return '';
  unlessUnreachable(() => readSync(file, bytes, 0, bytes.length, 0));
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

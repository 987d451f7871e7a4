import { present } from '../core/collections.js';
import { type Content, type Dataset, isReadable } from '../core/dataset.js';
import type { Io } from '../core/io.js';
import type { StreamOptions } from '../media/blocks/stream.js';
import { Tally } from '../media/blocks/tally.js';
import { describePlace } from '../media/tape/tape-map.js';
import { DatasetFault, type Input } from './assignment.js';
import { openDiskSource } from './disk-source.js';
import { CHANGED, DISK_CHANGED, Drive } from './drive.js';
import type { Source } from './source.js';
import { openTapeSource } from './tape-source.js';

export function openSource(drive: Drive, input: Input): Promise<Source> {
  refuseUnreadable(input.dataset);
  return input.dataset.medium === 'DISK' ? openDiskSource(drive, input) : openTapeSource(drive, input);
}

export function refuseUnreadable({ hasImage, problem, volumes, dsorg }: Dataset): void {
  if (!isReadable(dsorg)) throw new DatasetFault(`its organisation, ${dsorg}, cannot be read`);
  if (problem) throw new DatasetFault(problem);
  if (!hasImage)
    throw new DatasetFault(`volume ${volumes[0]} has no image of it; it is known only from an inventory`);
}

/** Fails a data set whose blocks do not have the digest that the catalog has for it. */
export function checkDigest({ dataset, sections }: Input, { sha256 }: Content): void {
  if (dataset.sha256 === null || sha256 === dataset.sha256) return;
  const place = describePlace({
    volume: `volume ${dataset.volumes.join('+')}`,
    ...(dataset.medium === 'TAPE' && {
      fileSeq: dataset.fileSeq,
      offsetBytes: present(sections[0]).offsetBytes,
    }),
  });
  const cause = dataset.medium === 'DISK' ? DISK_CHANGED : CHANGED;
  throw new DatasetFault(`${place}: its blocks no longer have their digest; ${cause}`);
}

/** Reads a whole data set on a drive of its own, and checks it. */
export async function readWhole(io: Io, input: Input, options?: StreamOptions): Promise<Content> {
  const drive = new Drive(io);
  try {
    const tally = new Tally();
    await (await openSource(drive, input)).read(tally.add, options);
    const content = tally.finish();
    checkDigest(input, content);
    return content;
  } finally {
    await drive.unload();
  }
}

/** Reads a copy of `original` from where it was written, and checks it against the digest of what was sent. */
export async function readBack(
  io: Io,
  original: Dataset,
  sections: Input['sections'],
  { sha256 }: Content,
  options?: StreamOptions,
): Promise<void> {
  const volumes = sections.map(({ volser }) => volser);
  try {
    await readWhole(
      io,
      { dataset: { ...original, volumes, sha256, medium: 'TAPE', dsorg: 'PS' }, sections },
      options,
    );
  } catch (error) {
    if (!(error instanceof DatasetFault)) throw error;
    throw new DatasetFault(
      `its copy did not read back as it was written: ${error.message.replace(`; ${CHANGED}`, '')}`,
    );
  }
}

import type { Library } from '../../catalog/library.js';
import { checkReadable } from '../../core/check-readable.js';
import type { Io, OpenMode } from '../../core/io.js';
import { Failure, type Message, message } from '../../core/messages.js';
import type { Selected } from '../../core/selection.js';
import { estimateTracks } from '../../media/dasd/space.js';
import { WritableDisk } from '../../media/dasd/writable-disk.js';

export interface DiskForecast {
  tracksNeeded: number;
  tracksFree: number;
  messages: Message[];
}

/** Allocates on paper, from the volume's VTOC as it is now. Refuses a volume that is not safe to write. */
export async function forecastDisk(
  library: Library,
  io: Io,
  volser: string,
  items: readonly Selected[],
  mode: OpenMode = 'read',
): Promise<DiskForecast> {
  const image = library.volumes.image(volser);
  if (!image) throw Failure.of('noSuchVolume', { volser });
  if (image.medium !== 'DISK')
    throw Failure.of('unsafeDisk', { volser, why: 'it is a tape', remedy: 'Use APPEND.' });
  checkReadable(image.path);
  const output = await WritableDisk.open(io, image, mode);
  await output.disk.close();
  const space = output.space();
  const forecast: DiskForecast = { tracksNeeded: 0, tracksFree: space.freeTracks, messages: [] };
  for (const { dataset, newName: dsn = dataset.dsn } of items) {
    const [bytes, blockBytes] = [dataset.bytes ?? 0, dataset.maxBlockBytes || dataset.blksize || 1];
    const tracks = estimateTracks(
      output.capacity,
      dataset.blocks ?? Math.ceil(bytes / blockBytes),
      bytes,
      blockBytes,
    );
    const allocated = space.objection(dsn, blockBytes) ?? space.allocate(dsn, tracks);
    forecast.tracksNeeded += tracks;
    if (typeof allocated === 'string')
      forecast.messages.push(message('willNotFit', { dsn: dataset.dsn, volser, reason: allocated }));
  }
  return forecast;
}

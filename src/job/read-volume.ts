import type { Io } from '../core/io.js';
import { openTape } from '../media/tape/detect.js';
import { scanTape } from '../media/tape/scan.js';
import { foundOnTape, type FoundVolume } from './import/found-volume.js';

export interface ReadOptions {
  /** What messages call it. */
  name?: string;
  /** Reads a tape only up to here, where a job has left the rest unfinished. */
  upToBytes?: number;
}

/** Reads an image of any kind from end to end. Undefined if the file is none. */
export async function readVolume(
  io: Io,
  path: string,
  { name = path, upToBytes = Infinity }: ReadOptions = {},
): Promise<FoundVolume | undefined> {
  const reader = await openTape(io, path);
  if (!reader) return undefined;
  reader.stopOffsetBytes = upToBytes;
  const map = await scanTape(reader, name).finally(() => reader.close());
  return foundOnTape(io, path, map);
}

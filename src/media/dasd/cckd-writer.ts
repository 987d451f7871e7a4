import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import type { OpenFile } from '../../core/io.js';
import { Failure } from '../../core/messages.js';
import { Method } from '../blocks/batch.js';
import { NULL_TRACKS, TABLES_AT, TRACKS_IN_TABLE } from './cckd.js';
import { type Disk, HEADER_BYTES, imageHeader } from './disk.js';
import { buildTrack, HOME_ADDRESS_BYTES, parseTrack } from './track.js';

const ENTRY_BYTES = 8;
/** The null format of a track with no records; it is also the image's default. */
const EMPTY = 1;
/** Hercules leaves shorter tracks as they are. */
const WORTH_COMPRESSING_BYTES = 512;
const MAX_FILE_BYTES = 0xffffffff;

const compress = promisify(deflate);

/** Writes any disk as a little-endian, zlib-compressed image with no free space in it. */
export async function writeCckd(disk: Disk, file: OpenFile, between: () => void): Promise<void> {
  const trackCount = disk.cylinders * disk.heads;
  const tables = Buffer.alloc(4 * Math.ceil(trackCount / TRACKS_IN_TABLE));
  let sizeBytes = TABLES_AT + tables.length;
  for (let first = 0; first < trackCount; first += TRACKS_IN_TABLE, between()) {
    const packing: Promise<Buffer | number>[] = [];
    for (let track = first; track < Math.min(first + TRACKS_IN_TABLE, trackCount); track++)
      packing.push(stored(disk, track, await disk.readTrack(track)));
    const tracks = await Promise.all(packing);
    if (tracks.every((track) => track === EMPTY)) continue;

    const table = Buffer.alloc(TRACKS_IN_TABLE * ENTRY_BYTES);
    const tableAt = sizeBytes;
    sizeBytes += table.length;
    for (let index = 0; index < TRACKS_IN_TABLE; index++) {
      const track = tracks[index] ?? EMPTY;
      const length = typeof track === 'number' ? track : track.length;
      if (sizeBytes + length > MAX_FILE_BYTES) throw Failure.of('cckdTooLarge', {});
      if (typeof track !== 'number') table.writeUInt32LE((sizeBytes += length) - length, index * ENTRY_BYTES);
      for (const at of [4, 6]) table.writeUInt16LE(length, index * ENTRY_BYTES + at);
    }
    tables.writeUInt32LE(tableAt, (4 * first) / TRACKS_IN_TABLE);
    await file.write(Buffer.concat([table, ...tracks.filter((track) => typeof track !== 'number')]), tableAt);
  }
  await file.write(
    Buffer.concat([
      imageHeader('CKD_C370', disk),
      compressionHeader(disk, tables.length / 4, sizeBytes),
      tables,
    ]),
    0,
  );
}

/** A track as it is stored, or its null format: Hercules's checker rejects a stored track that could have been null. */
function stored(disk: Disk, track: number, slot: Buffer): Promise<Buffer | number> {
  const bytes = slot.subarray(0, parseTrack(disk, track, slot).usedBytes);
  if (bytes.length < WORTH_COMPRESSING_BYTES) {
    const nullFormat = NULL_TRACKS.slice(0, 2).findIndex((records) =>
      buildTrack(disk, track, records).equals(bytes),
    );
    return Promise.resolve(nullFormat >= 0 ? nullFormat : bytes);
  }
  return compress(bytes.subarray(HOME_ADDRESS_BYTES)).then((packed) => {
    if (HOME_ADDRESS_BYTES + packed.length >= bytes.length) return bytes;
    return Buffer.concat([Buffer.of(Method.zlib), bytes.subarray(1, HOME_ADDRESS_BYTES), packed]);
  });
}

function compressionHeader({ cylinders }: Disk, tableCount: number, sizeBytes: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  // Version 0.3.1, and the option bit that Hercules 3.13 always sets.
  header.set([0, 3, 1, 0x01]);
  [tableCount, TRACKS_IN_TABLE, sizeBytes, sizeBytes].forEach((value, index) =>
    header.writeUInt32LE(value, 4 + 4 * index),
  );
  header.writeUInt32LE(cylinders, 40);
  header.set([EMPTY, Method.zlib, 0xff, 0xff], 44);
  return header;
}

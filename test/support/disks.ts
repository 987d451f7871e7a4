// Builds CKD and CCKD images without any of the product's code.
import { deflateSync } from 'node:zlib';
import { ebcdic, fromEbcdic } from './tapes.js';

export const GEOMETRY = {
  2314: [0x14, 20, 7680],
  3330: [0x30, 19, 13312],
  3350: [0x50, 30, 19456],
  3375: [0x75, 12, 35840],
  3380: [0x80, 15, 47616],
  3390: [0x90, 15, 56832],
};
const NONE = Buffer.alloc(0);
export const EOF = [NONE, NONE];

function number(value, width, isBig = true) {
  const bytes = Buffer.from(
    BigInt(value)
      .toString(16)
      .padStart(2 * width, '0'),
    'hex',
  );
  return isBig ? bytes : bytes.reverse();
}

/** Tracks as lists of [key, data], and a VTOC whose DSCBs can be changed until the image is made. */
export class TestDisk {
  constructor({ volser = 'DISK01', device = 3390, cylinders = 3, vtocTrack = 1 } = {}) {
    [this.code, this.heads, this.slot] = GEOMETRY[device];
    Object.assign(this, { volser, cylinders, vtocTrack, tracks: new Map() });
    this.label = ebcdic(`VOL1${volser}`.padEnd(80));
    this.format4 = Buffer.alloc(140).fill(4, 0, 44).fill(0xf4, 44, 45).fill(1, 59, 60);
    this.format4.set([...number(cylinders, 2), ...number(this.heads, 2)], 62);
    this.format4.set(this.extent([vtocTrack, vtocTrack]), 105);
    this.dscbs = [this.format4, Buffer.alloc(140).fill(5, 0, 4).fill(0xf5, 44, 45)];
    this.firstRecord = vtocTrack === 0 ? 4 : 1;
    this.label.set([...this.address(vtocTrack), this.firstRecord], 11);
  }

  address(track) {
    return [...number(Math.floor(track / this.heads), 2), ...number(track % this.heads, 2)];
  }

  extent([first, last], sequence = 0) {
    return [1, sequence, ...this.address(first), ...this.address(last)];
  }

  /** `tracks` lists the records of each track in turn; a Buffer is a block with no key. `set` pokes bytes into the DSCB. */
  add(dsn, extents, tracks = [], set = {}) {
    const all = extents.flatMap(([first, last]) =>
      Array.from({ length: Math.min(last - first + 1, tracks.length) }, (_, i) => first + i),
    );
    tracks.forEach((records, i) =>
      this.tracks.set(
        all[i],
        records.map((record) => (Buffer.isBuffer(record) ? [NONE, record] : record)),
      ),
    );
    const dscb = Buffer.concat([ebcdic(dsn.padEnd(44)), Buffer.of(0xf1), ebcdic(this.volser.padEnd(6))], 140);
    // What follows the end-of-file record of a sequential data set is old data.
    const ending = set[82]?.[0] & 2 ? -1 : tracks.findIndex((records) => records.includes(EOF));
    const lastTrack = ending < 0 ? tracks.length - 1 : ending;
    const lastBlock = tracks.length > 0 ? lastTrack * 256 + tracks[lastTrack].length : 0;
    const fields = {
      52: [1],
      53: [124, 0, 100],
      59: [extents.length],
      82: [0x40, 0, 0x90, 0, 3, 32, 0, 80],
      93: [0x80],
      98: number(lastBlock, 3),
      ...set,
    };
    for (const [at, bytes] of Object.entries(fields)) dscb.set(bytes, Number(at));
    this.dscbs.push(dscb);
    let places = [105, 115, 125];
    for (const [sequence, extent] of extents.entries()) {
      if (places.length === 0) {
        this.dscbs.at(-1).set([...this.address(this.vtocTrack), this.firstRecord + this.dscbs.length], 135);
        this.dscbs.push(Buffer.alloc(140).fill(3, 0, 4).fill(0xf3, 44, 45));
        places = [4, 14, 24, 34, 45, 55, 65, 75, 85, 95, 105, 115, 125];
      }
      this.dscbs.at(-1).set(this.extent(extent, sequence), places.shift());
    }
    return this;
  }

  unused(count) {
    this.dscbs.push(...Array.from({ length: count }, () => Buffer.alloc(140)));
    return this;
  }

  recordsOn(track) {
    const ipl =
      track === 0
        ? [
            [ebcdic('IPL1'), Buffer.alloc(24)],
            [ebcdic('IPL2'), Buffer.alloc(144)],
            [ebcdic('VOL1'), this.label],
          ]
        : [];
    const vtoc =
      track === this.vtocTrack ? this.dscbs.map((dscb) => [dscb.subarray(0, 44), dscb.subarray(44)]) : [];
    return [...ipl, ...vtoc, ...(this.tracks.get(track) ?? [])];
  }

  trackBytes(track) {
    const address = this.address(track);
    const records = [[NONE, Buffer.alloc(8)], ...this.recordsOn(track)].flatMap(([key, data], r) => [
      Buffer.from([...address, r, key.length, ...number(data.length, 2)]),
      key,
      data,
    ]);
    return Buffer.concat([Buffer.from([0, ...address]), ...records, Buffer.alloc(8, 0xff)]);
  }

  header(identifier, part = 0, lastCylinder = 0) {
    return Buffer.concat(
      [
        Buffer.from(identifier),
        number(this.heads, 4, false),
        number(this.slot, 4, false),
        Buffer.of(this.code, part),
        number(lastCylinder, 2, false),
      ],
      512,
    );
  }

  /** The whole volume, or as `part` of a split one, the cylinders from `from` up to `to`. */
  ckd({ part = 0, from = 0, to = this.cylinders } = {}) {
    const slots = Array.from({ length: (to - from) * this.heads }, (_, i) =>
      Buffer.concat([this.trackBytes(from * this.heads + i)], this.slot),
    );
    return Buffer.concat([this.header('CKD_P370', part, to < this.cylinders ? to - 1 : 0), ...slots]);
  }

  /** With `only`, it is a shadow file that holds just those tracks. */
  cckd({
    only,
    isBig = false,
    isWide = false,
    options = 0,
    identifier = `CKD_${only ? 'S' : 'C'}${isWide ? '064' : '370'}`,
  } = {}) {
    const width = isWide ? 8 : 4;
    const tableCount = Math.ceil((this.cylinders * this.heads) / 256);
    const [tables, body] = [[], []];
    let size = 1024 + tableCount * width;
    const put = (bytes) => (body.push(bytes), (size += bytes.length) - bytes.length);
    for (let table = 0; table < tableCount; table++) {
      const tracks = Array.from({ length: 256 }, (_, i) => table * 256 + i);
      if (only && !tracks.some((track) => only.includes(track))) {
        tables.push(Buffer.alloc(width, 0xff));
        continue;
      }
      const entry = (track) => {
        if (only && !only.includes(track)) return Buffer.alloc(2 * width, 0xff);
        const plain = this.recordsOn(track).length > 0 && this.trackBytes(track);
        const stored =
          plain &&
          (track % 2
            ? plain
            : Buffer.concat([Buffer.of(1), plain.subarray(1, 5), deflateSync(plain.subarray(5))]));
        const length = number(stored ? stored.length : 1, 2, isBig);
        return Buffer.concat([number(stored ? put(stored) : 0, width, isBig), length, length], 2 * width);
      };
      tables.push(
        number(
          tracks.some((track) => this.recordsOn(track).length > 0)
            ? put(Buffer.concat(tracks.map(entry)))
            : 0,
          width,
          isBig,
        ),
      );
    }
    const header = Buffer.concat(
      [Buffer.of(0, 3, 1, options | (isBig ? 2 : 0)), number(tableCount, 4, isBig), number(256, 4, isBig)],
      512,
    );
    header.set(number(this.cylinders, 4, false), isWide ? 12 : 40);
    header.set(number(size, width, isBig), isWide ? 16 : 12);
    header[isWide ? 72 : 44] = 1;
    return Buffer.concat([this.header(identifier), header, ...tables, ...body]);
  }
}

/** The data sets of an uncompressed image with up to three extents each: the DSCB, and the records of each track. */
export function readCkd(image) {
  const [heads, slot] = [image.readUInt32LE(8), image.readUInt32LE(12)];
  const trackAt = (bytes, at) => bytes.readUInt16BE(at) * heads + bytes.readUInt16BE(at + 2);
  function recordsOn(track) {
    const records = [];
    for (let at = 512 + track * slot + 21; image[at] !== 0xff;) {
      const end = at + 8 + image[at + 5] + image.readUInt16BE(at + 6);
      records.push(image.subarray(at + 8, end));
      at = end;
    }
    return records;
  }
  function tracksOf(dscb) {
    const extents = [105, 115, 125].filter((at) => dscb[at] !== 0);
    return extents.flatMap((at) => {
      const [first, last] = [trackAt(dscb, at + 2), trackAt(dscb, at + 6)];
      return Array.from({ length: last - first + 1 }, (_, index) => recordsOn(first + index));
    });
  }
  const [format4] = recordsOn(trackAt(recordsOn(0)[2], 15));
  const dscbs = tracksOf(format4)
    .flat()
    .filter((dscb) => dscb[44] === 0xf1);
  return Object.fromEntries(
    dscbs.map((dscb) => [fromEbcdic(dscb.subarray(0, 44)).trim(), { dscb, tracks: tracksOf(dscb) }]),
  );
}

import { present } from '../../core/collections.js';
import type { CkdDisk } from './ckd.js';
import type { TrackCapacity } from './devices.js';
import { type Extent, tracksOf } from './dscb.js';
import { TrackFiller } from './space.js';
import { buildTrack, END_OF_FILE, type KeyAndData, NO_BYTES } from './track.js';

/** Writes the blocks of one data set, a whole track at a time, on tracks that nothing owns yet. */
export class TrackWriter {
  private readonly filler: TrackFiller;
  private readonly tracks: number[];
  private records: KeyAndData[] = [];

  constructor(
    private readonly disk: CkdDisk,
    private readonly capacity: TrackCapacity,
    extents: readonly Extent[],
  ) {
    this.filler = new TrackFiller(capacity);
    this.tracks = extents.flatMap((extent) =>
      Array.from({ length: tracksOf(extent) }, (_, index) => extent.firstTrack + index),
    );
  }

  /** False if the extents are full. */
  async add(block: Buffer): Promise<boolean> {
    if (this.filler.add(block.length)) await this.writeTrack(this.filler.track - 1);
    this.records.push({ key: NO_BYTES, data: Buffer.from(block) });
    return this.filler.track < this.tracks.length && block.length <= this.capacity.maxBlockBytes;
  }

  /** Adds the end-of-file record and syncs. Gives what the DSCB must say of the last block, or nothing if there is no room. */
  async finish(): Promise<{ lastBlock: number; trackBalance: number } | undefined> {
    const { track, record, usedBytes } = this.filler;
    if (!(await this.add(END_OF_FILE.data))) return undefined;
    await this.writeTrack(this.filler.track);
    await this.disk.sync();
    return { lastBlock: track * 256 + record, trackBalance: this.capacity.trackBytes - usedBytes };
  }

  private writeTrack(relativeTrack: number): Promise<void> {
    const track = present(this.tracks[relativeTrack]);
    return this.disk.writeTrack(track, buildTrack(this.disk, track, this.records.splice(0)));
  }
}

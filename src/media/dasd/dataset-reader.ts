import { type Batch, type BlockSource, type Damage, Method, type Stop } from '../blocks/batch.js';
import { RecordFault } from '../records/record-format.js';
import { describeTrack, type Disk, DiskDamage } from './disk.js';
import { tracksOf } from './dscb.js';
import { readRecords } from './track.js';
import { unloadBlocks } from './unload-writer.js';
import type { DiskDataset } from './vtoc.js';

type BlockGroups = AsyncIterator<Buffer[], void>;

/** The blocks of a sequential data set, or those of the IEBCOPY unload of a partitioned one. */
export function blocksOfDataset(disk: Disk, dataset: DiskDataset): BlockGroups {
  return dataset.dsorg === 'PO' ? unloadBlocks(disk, dataset) : sequentialBlocks(disk, dataset);
}

/** Feeds such blocks to the same stream as a tape's. */
export class DiskBlocks implements BlockSource {
  private group: Buffer[] = [];
  private indexInGroup = 0;
  private blockNumber = 0;

  /** A block's offset is here its number from 0, and the first `skippedBlocks` are passed over. */
  constructor(
    private readonly groups: BlockGroups,
    private readonly skippedBlocks = 0,
  ) {}

  async fill(batch: Batch): Promise<Stop | 'full'> {
    for (;;) {
      batch.offsets[batch.blockCount] = this.blockNumber;
      const block = this.group[this.indexInGroup];
      if (!block) {
        const stop = await this.nextGroup();
        if (stop) return stop;
        continue;
      }
      if (batch.isFull || !batch.fits(block.length)) return 'full';
      if (this.blockNumber >= this.skippedBlocks)
        block.copy(batch.frames, batch.add(block.length, Method.plain));
      this.blockNumber++;
      this.indexInGroup++;
    }
  }

  private async nextGroup(): Promise<'end' | Damage | undefined> {
    try {
      const { value } = await this.groups.next();
      this.group = value ?? [];
      this.indexInGroup = 0;
      return value ? undefined : 'end';
    } catch (error) {
      if (!(error instanceof DiskDamage) && !(error instanceof RecordFault)) throw error;
      return { offsetBytes: this.blockNumber, reason: error.message };
    }
  }
}

/** Gives the blocks track by track, up to the end-of-file record. What lies past that is old data. */
export async function* sequentialBlocks(
  disk: Disk,
  { extents, lastBlock }: Pick<DiskDataset, 'extents' | 'lastBlock'>,
): AsyncGenerator<Buffer[], void> {
  // A data set that was allocated and never written has not even an end-of-file record.
  if (lastBlock === 0) return;
  const lastTrack = Math.floor(lastBlock / 256);
  let relativeTrack = 0;
  for (const extent of extents.filter(({ holdsData }) => holdsData)) {
    for (let index = 0; index < tracksOf(extent); index++, relativeTrack++) {
      const track = extent.firstTrack + index;
      const records = await readRecords(disk, track);
      const end = records.findIndex(({ data }) => data.length === 0);
      const blocks = end < 0 ? records : records.slice(0, end);
      if (blocks.some(({ key }) => key.length > 0))
        throw new DiskDamage(
          `${describeTrack(disk, track)}: a block has a key, which its DSCB does not mention`,
        );
      if (records.length === 0 && relativeTrack <= lastTrack)
        throw new DiskDamage(
          `${describeTrack(disk, track)}: the track is empty, though the data set goes on`,
        );
      yield blocks.map(({ data }) => data);
      if (end >= 0 || records.length === 0) return;
    }
  }
  if (relativeTrack <= lastTrack) throw new DiskDamage('its last block lies past the end of its extents');
}

import { present } from '../core/collections.js';
import { type Content, labelFactsOf, type VolumeImage } from '../core/dataset.js';
import { blocksOf } from '../media/blocks/batch.js';
import { streamBlocks } from '../media/blocks/stream.js';
import { dataBytesOf, Tally } from '../media/blocks/tally.js';
import { DiskBlocks, sequentialBlocks } from '../media/dasd/dataset-reader.js';
import { SYSTEM_CODE } from '../media/dasd/dscb.js';
import { scanDiskDataset } from '../media/dasd/scan-disk.js';
import { TrackFiller } from '../media/dasd/space.js';
import { TrackWriter } from '../media/dasd/track-writer.js';
import { type NewDiskDataset, WritableDisk } from '../media/dasd/writable-disk.js';
import {
  type Assignment,
  Cancelled,
  type Copied,
  type CopyItem,
  DatasetFault,
  type Failed,
  type Supervisor,
} from './assignment.js';
import { CHANGED, Drive } from './drive.js';
import { checkDigest, openSource } from './read-dataset.js';
import type { Source, SourceConsumer } from './source.js';

/** COPY OUTDISK: allocates each data set on an existing volume, and commits each as soon as the VTOC has it. */
export async function diskSet(assignment: Assignment, supervisor: Supervisor): Promise<void> {
  const image = present(assignment.volumes[0]);
  const output = await WritableDisk.open(supervisor.io, image, 'update');
  const drive = new Drive(supervisor.io, (missing) => supervisor.requestMount(missing));
  const allocation = new Allocation(output, image, assignment, supervisor);
  try {
    for (const item of assignment.items) {
      if (!(await supervisor.begin(item))) break;
      const outcome = await allocation.put(item, drive).catch((error: unknown): Failed => {
        if (!(error instanceof DatasetFault)) throw error;
        return { seq: item.seq, reason: error.message };
      });
      supervisor.ended(outcome);
      await supervisor.commit({
        ...('reason' in outcome ? { copied: [], failed: [outcome] } : { copied: [outcome], failed: [] }),
        volumes: [],
        position: null,
      });
    }
  } finally {
    await drive.unload().finally(() => output.disk.close());
  }
}

class Allocation {
  private readonly catalogedNames: Set<string>;

  constructor(
    private readonly output: WritableDisk,
    private readonly image: VolumeImage,
    private readonly assignment: Assignment,
    private readonly supervisor: Supervisor,
  ) {
    this.catalogedNames = new Set(assignment.namesOnDisk);
  }

  async put(item: CopyItem, drive: Drive): Promise<Copied> {
    const { output, assignment } = this;
    const source = await openSource(drive, item.input);
    const dataset = this.describe(item, source);
    const adopted = await this.leftByCrash(item);
    const content = adopted ?? (await this.write(item, source, dataset));
    this.catalogedNames.add(dataset.dsn);
    const { blocks, bytes } = content;
    const section = {
      volser: this.image.volser,
      position: output.vtoc.datasets.length,
      offsetBytes: 0,
      labelName: dataset.dsn,
      blocks,
      bytes,
    };
    const { recfm, lrecl, blksize } = dataset;
    return {
      seq: item.seq,
      content,
      fileSeq: 0,
      sections: [section],
      format: { recfm, lrecl, blksize },
      label: labelFactsOf(present(output.vtoc.datasets.find(({ dsn }) => dsn === dataset.dsn)).attributes),
      verified: assignment.verify || adopted !== undefined,
    };
  }

  private describe({ as, input }: CopyItem, source: Source): NewDiskDataset {
    const { dsn, created, expires, recfm, lrecl, blksize } = { ...as, ...source.format };
    const isDescribed = /^[FV]/.test(recfm ?? '') || recfm?.startsWith('U');
    const stated = blksize && blksize <= this.output.capacity.maxBlockBytes ? blksize : 0;
    return {
      dsn,
      created,
      expires,
      recfm: (isDescribed && recfm) || 'U',
      lrecl: lrecl ?? 0,
      blksize: Math.max(stated, input.dataset.maxBlockBytes ?? 0),
    };
  }

  /** A crash after the VTOC was written, but before the commit, leaves a whole copy. It only has to be cataloged. */
  private async leftByCrash({ as, input }: CopyItem): Promise<Content | undefined> {
    const found = this.output.vtoc.datasets.find(({ dsn }) => dsn === as.dsn);
    if (found?.system !== SYSTEM_CODE || this.catalogedNames.has(as.dsn)) return undefined;
    const { content, problem } = await scanDiskDataset(this.output.disk, found);
    if (problem || content?.sha256 !== input.dataset.sha256) return undefined;
    await this.output.disk.sync();
    return content;
  }

  /** The input is read twice: first to check it and count its tracks, so that a data set that fails changes nothing. */
  private async write(item: CopyItem, source: Source, dataset: NewDiskDataset): Promise<Content> {
    const { output, supervisor } = this;
    const refusal = (reason: string) => new DatasetFault(`volume ${this.image.volser}: ${reason}`);
    const space = output.space();
    const objection = space.objection(dataset.dsn, item.input.dataset.maxBlockBytes ?? 0);
    if (objection) throw refusal(objection);
    const filler = new TrackFiller(output.capacity);
    await this.read(item, source, ({ plain }) => {
      for (const { length } of blocksOf(plain)) filler.add(length);
    });
    const extents = space.allocate(dataset.dsn, filler.finish());
    if (typeof extents === 'string') throw refusal(extents);

    const writer = new TrackWriter(output.disk, output.capacity, extents);
    const grown = () => new DatasetFault(`it has grown while it was read; ${CHANGED}`);
    const content = await this.read(item, source, async (run) => {
      await supervisor.stopwatch.time('writing', async () => {
        for (const block of blocksOf(run.plain)) if (!(await writer.add(block))) throw grown();
      });
      await supervisor.pace(dataBytesOf(run));
    });
    const end = await supervisor.stopwatch.time('writing', () => writer.finish());
    if (!end) throw grown();
    if (this.assignment.verify) {
      const tally = new Tally();
      await streamBlocks(new DiskBlocks(sequentialBlocks(output.disk, { extents, ...end })), {}, tally.add);
      if (tally.finish().sha256 !== content.sha256)
        throw refusal('its copy did not read back as it was written');
    }
    await supervisor.stopwatch.time('writing', () => output.enter(dataset, extents, end));
    return content;
  }

  private async read({ input }: CopyItem, source: Source, consume: SourceConsumer): Promise<Content> {
    const tally = new Tally();
    await source.read(
      (run, cursor) => {
        if (this.supervisor.isCancelled()) throw new Cancelled();
        tally.add(run);
        return consume(run, cursor);
      },
      { tasks: this.assignment.tasks },
    );
    const content = tally.finish();
    checkDigest(input, content);
    return content;
  }
}

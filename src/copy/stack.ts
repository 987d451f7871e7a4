import { present } from '../core/collections.js';
import { labelFactsOf } from '../core/dataset.js';
import { MIB } from '../core/limits.js';
import { message } from '../core/messages.js';
import { formatSize } from '../core/sizes.js';
import { DEFAULT_TASKS } from '../media/blocks/recode-pool.js';
import type { StreamOptions } from '../media/blocks/stream.js';
import { dataBytesOf, Tally } from '../media/blocks/tally.js';
import { ThreadedTally } from '../media/blocks/threaded-tally.js';
import { asWritten, headerLabels, writeLabels } from '../media/tape/label-writer.js';
import { DUMMY_HEADER, type Label, readHeaders } from '../media/tape/labels.js';
import {
  type Assignment,
  Cancelled,
  type Copied,
  type CopyItem,
  DatasetFault,
  type Failed,
  type Input,
  type PartialCopy,
  type StackMark,
  type StackPosition,
  type Supervisor,
} from './assignment.js';
import { DatasetWriter } from './dataset-writer.js';
import { Drive } from './drive.js';
import { OutputTapes } from './output-tapes.js';
import { rereadPartial } from './partial-copy.js';
import { checkDigest, openSource, readBack } from './read-dataset.js';
import type { SourceConsumer } from './source.js';

/** Stacks data sets on a set of labelled tapes. It may also be given none, to close a set that a crash left open. */
export async function stackSet(assignment: Assignment, supervisor: Supervisor): Promise<void> {
  const stack = new Stack(assignment, supervisor);
  try {
    await stack.run();
  } finally {
    await stack.unload();
  }
}

/** Starting a thread for the digest costs more than it saves on a smaller data set. */
const THREADED_TALLY_BYTES = 64 * MIB;

/** The digest gets a thread of its own only if no compression is competing for the cores. */
function newTally({ dataset, sections }: Input, { compress, tasks = DEFAULT_TASKS }: StreamOptions) {
  const hasFreeCore = tasks > 1 && !compress && sections.every(({ image }) => image.container !== 'HET');
  return hasFreeCore && (dataset.bytes ?? 0) >= THREADED_TALLY_BYTES ? new ThreadedTally() : new Tally();
}

interface Resumption {
  partial: PartialCopy;
  tally: Tally;
  headers: Label[];
}

class Stack {
  private readonly drive: Drive;
  private readonly tapes: OutputTapes;
  /** After the last whole data set: the savepoint to which a failed one rolls back. */
  private position: StackPosition;
  private committedEnd: StackMark | null;
  private copied: Copied[] = [];
  private failed: Failed[] = [];

  constructor(
    private readonly assignment: Assignment,
    private readonly supervisor: Supervisor,
  ) {
    this.drive = new Drive(supervisor.io, (image) => supervisor.requestMount(image));
    this.tapes = new OutputTapes(assignment, supervisor);
    this.position = {
      setSerial: null,
      lastFileSeq: 0,
      end: null,
      isClosed: false,
      ...assignment.from,
      partial: undefined,
    };
    this.committedEnd = this.position.end;
  }

  async run(): Promise<void> {
    const { assignment, supervisor } = this;
    const partial = assignment.from?.partial;
    // A half-written data set lies at the end of the tape, so it goes first.
    const isPartial = ({ seq }: CopyItem) => seq === partial?.seq;
    for (const item of [
      ...assignment.items.filter(isPartial),
      ...assignment.items.filter((other) => !isPartial(other)),
    ]) {
      if (!(await supervisor.begin(item))) break;
      const outcome =
        (isPartial(item) && (await this.resume(item, present(partial)))) || (await this.attempt(item));
      if ('reason' in outcome) this.failed.push(outcome);
      else this.copied.push(outcome);
      supervisor.ended(outcome);
      if (supervisor.isCheckpointDue()) await this.commit();
    }
    await this.close();
  }

  async unload(): Promise<void> {
    await this.drive.unload().finally(() => this.tapes.unload());
  }

  /** Gives nothing if it fails. The part written earlier may be the cause, so the caller starts the data set again. */
  private async resume(item: CopyItem, partial: PartialCopy): Promise<Copied | undefined> {
    const { supervisor } = this;
    const { dsn } = item.input.dataset;
    const earlier = await rereadPartial(partial, this.tapes, supervisor);
    if (earlier) {
      const { bytes } = earlier.tally;
      supervisor.resumed(bytes);
      supervisor.note(message('resumingDataset', { dsn, size: formatSize(bytes) }));
      await this.tapes.adopt(this.position.end, partial.end);
      const outcome = await this.attempt(item, { partial, ...earlier });
      if (!('reason' in outcome)) return outcome;
    }
    supervisor.resumed(0);
    supervisor.note(message('partialUnusable', { dsn }));
    return undefined;
  }

  private async attempt(item: CopyItem, resumption?: Resumption): Promise<Copied | Failed> {
    try {
      return await this.put(item, resumption);
    } catch (error) {
      if (!(error instanceof DatasetFault)) throw error;
      if (this.tapes.isMounted) await this.tapes.cutBackTo(this.position.end);
      return { seq: item.seq, reason: error.message };
    }
  }

  private async put({ seq, input, as }: CopyItem, resumption?: Resumption): Promise<Copied> {
    const { assignment, supervisor, tapes } = this;
    const source = await openSource(this.drive, input);
    if (!tapes.isMounted) await this.mountAtEnd();
    if (!tapes.isMounted) await tapes.mountNext();

    const { maxBlockBytes, salvaged } = input.dataset;
    const headers =
      resumption?.headers ??
      headerLabels(source.headers, { ...as, ...source.format, ansi: source.ansi, maxBlockBytes, salvaged });
    const setSerial = this.position.setSerial ?? present(assignment.volumes[0]).volser;
    const fileSeq = this.position.lastFileSeq + 1;
    const writer = new DatasetWriter(
      tapes,
      headers,
      { setSerial, fileSeq, capacityBytes: assignment.capacityBytes },
      resumption?.partial.sections,
    );
    const { sections } = writer;
    if (!resumption) await writer.openSection();

    const options = {
      compress: tapes.containers.some(({ compresses }) => compresses),
      tasks: assignment.tasks,
    };
    const tally = resumption?.tally ?? newTally(input, options);
    const copyRun: SourceConsumer = async (run, cursor) => {
      await tally.add(run);
      await supervisor.stopwatch.time('writing', () => writer.write(run));
      const isCancelled = supervisor.isCancelled();
      if (isCancelled || supervisor.isCheckpointDue())
        await this.commit({ seq, cursor, sections, end: tapes.mark });
      if (isCancelled) throw new Cancelled();
      await supervisor.pace(dataBytesOf(run));
    };
    const userTrailers = await source
      .read(copyRun, options, resumption?.partial.cursor)
      .catch(async (error: unknown) => {
        await tally.finish();
        throw error;
      });
    const content = await tally.finish();
    checkDigest(input, content);
    await writer.closeSection('EOF', userTrailers);
    if (assignment.verify) {
      await tapes.writer.flush();
      const written = sections.map((section) => ({ ...section, image: tapes.readable(section.volser) }));
      await readBack(supervisor.io, { ...input.dataset, fileSeq }, written, content, {
        tasks: assignment.tasks,
      });
    }
    this.position = { setSerial, lastFileSeq: fileSeq, end: tapes.mark, isClosed: false };
    const label = labelFactsOf(readHeaders(headers.map(asWritten), 'SL').attributes);
    const { recfm, lrecl, blksize } = label;
    return {
      seq,
      content,
      fileSeq,
      sections,
      format: { recfm, lrecl, blksize },
      label,
      isAnsi: source.ansi !== undefined,
      verified: assignment.verify,
    };
  }

  /** Mounts the last volume, if there is one, and cuts it back to its last whole data set. */
  private async mountAtEnd(): Promise<void> {
    if (this.position.isClosed) {
      // The catalog is told first that the tape is open. Otherwise, after a crash, a restart would find a closed
      // tape changed, think that someone else had written on it, and refuse to go on.
      this.position = { ...this.position, isClosed: false };
      await this.commit();
    }
    await this.tapes.cutBackTo(this.position.end);
  }

  private async close(): Promise<void> {
    const { tapes } = this;
    if (!tapes.isMounted && !this.position.isClosed) await this.mountAtEnd();
    if (tapes.isMounted) {
      // A scratch tape on which every data set failed becomes a scratch tape again.
      if (tapes.fileCount === 0) await writeLabels(tapes.writer, [DUMMY_HEADER]);
      await tapes.writer.writeMark();
      this.position = { ...this.position, isClosed: true };
    }
    await this.commit();
  }

  private async commit(partial?: PartialCopy): Promise<void> {
    const { supervisor, tapes, position, copied, failed } = this;
    if (tapes.isMounted) await supervisor.stopwatch.time('writing', () => tapes.writer.sync());
    if (partial) await tapes.syncFolder();
    const isClosing = position.isClosed && tapes.isMounted;
    const end = isClosing ? tapes.mark : copied.length > 0 && position.end;
    await supervisor.commit({
      copied,
      failed,
      volumes: end ? tapes.written(this.committedEnd, end) : [],
      position: { ...position, partial },
    });
    [this.copied, this.failed, this.committedEnd] = [[], [], position.end];
  }
}

import { join } from 'node:path';
import type { Input } from '../../copy/assignment.js';
import type { Drive } from '../../copy/drive.js';
import { checkDigest, openSource } from '../../copy/read-dataset.js';
import { recordFormatOf } from '../../copy/source.js';
import { type Environment, refuseIfCancelled } from '../../core/environment.js';
import { Failure, type Message, message } from '../../core/messages.js';
import { counted } from '../../core/text.js';
import { blocksOf } from '../../media/blocks/batch.js';
import { Tally } from '../../media/blocks/tally.js';
import { ASCII, EBCDIC } from '../../media/code-pages.js';
import { Deblocker } from '../../media/records/deblocker.js';
import type { DirectoryEntry } from '../../media/records/pds-directory.js';
import { RecordFault, type RecordFormat } from '../../media/records/record-format.js';
import { isUnload } from '../../media/records/unload-parser.js';
import { UnloadReader } from '../../media/records/unload-reader.js';
import { FileNames } from './file-names.js';
import { Formatter, type Style } from './formatter.js';
import type { ExtractedFile, ExtractRequest, ListedMember } from './request.js';
import { Sink } from './sinks.js';

/** Where one data set goes. Null is the caller's stream. */
export interface Target {
  file: string | null;
  /** For its members, if it turns out to have any. */
  memberFolder: string | null;
}

/** Takes the blocks of one data set. */
interface BlockConsumer {
  take(block: Buffer): Promise<void> | undefined;
  finish(): Promise<void>;
}

/** Extracts one data set, whole or by member. Files get their names only after all of it has been read and checked. */
export class Extraction {
  readonly files: ExtractedFile[] = [];
  readonly members: ListedMember[] = [];
  readonly messages: Message[] = [];
  private readonly sinks: { sink: Sink; member: string | null }[] = [];
  private readonly what: string;

  constructor(
    private readonly input: Input,
    private readonly target: Target,
    private readonly request: ExtractRequest,
    private readonly environment: Environment,
  ) {
    this.what = describeInput(input);
  }

  async run(drive: Drive, isSection: boolean): Promise<void> {
    const { input, request } = this;
    const { dsn, fileSeq } = input.dataset;
    const source = await openSource(drive, input);
    const labelled = recordFormatOf(input.dataset, source);
    const format = {
      ...labelled,
      recfm: request.recfm ?? (request.lrecl ? 'FB' : labelled.recfm),
      lrecl: request.lrecl ?? labelled.lrecl,
    };
    const { form, keepBlanks, codePage = source.ansi ? ASCII : EBCDIC } = request;
    const style = { form, keepBlanks, codePage, isForgiving: isSection || input.dataset.salvaged };
    const tally = new Tally();
    let consumer: BlockConsumer | null | undefined;
    let blockNumber = 0;
    try {
      await source.read(async (run) => {
        refuseIfCancelled(this.environment.cancel);
        tally.add(run);
        for (const block of consumer === null ? [] : blocksOf(run.plain)) {
          blockNumber++;
          const taking = (consumer ??= this.consumerFor(block, format, style))?.take(block);
          if (taking) await taking;
          if (!consumer) break;
        }
      });
      checkDigest(input, tally.finish());
      for (const { doubt, image } of input.sections)
        if (doubt) this.messages.push(message('datasetInDoubt', { dsn, disk: image.path, doubt }));
      await (consumer === undefined ? this.consumerFor(Buffer.alloc(0), format, style) : consumer)?.finish();
      for (const { sink, member } of this.sinks) {
        await sink.publish();
        this.files.push({ dsn, fileSeq, member, path: sink.path, bytes: sink.bytes });
      }
    } catch (error) {
      throw error instanceof RecordFault ? new RecordFault(`block ${blockNumber}: ${error.message}`) : error;
    } finally {
      for (const { sink } of this.sinks) await sink.discard();
    }
  }

  /** Null if members were asked for, and it has none. */
  private consumerFor(firstBlock: Buffer, format: RecordFormat, style: Style): BlockConsumer | null {
    const { member, list, form } = this.request;
    // An unload as text makes sense only member by member.
    if (isUnload(firstBlock) && (member || list || form === 'text')) return this.unloadConsumer(style);
    return member || list
      ? null
      : this.wholeConsumer(new Formatter(format, style), [this.newSink(this.target.file, null)]);
  }

  private wholeConsumer(formatter: Formatter, sinks: Sink[]): BlockConsumer {
    const add = (bytes: Buffer) =>
      sinks.reduce<Promise<void> | undefined>(
        (earlier, sink) => (earlier ? earlier.then(() => sink.add(bytes)) : sink.add(bytes)),
        undefined,
      );
    return {
      take: (block) => add(formatter.block(block)),
      finish: async () => {
        await add(formatter.rest());
        for (const sink of sinks) await sink.finish();
        const { raggedBlocks } = formatter.deblocker;
        if (raggedBlocks > 0)
          this.messages.push(
            message('raggedBlocks', {
              what: this.what,
              blocks: counted(raggedBlocks, 'block'),
              lrecl: formatter.format.lrecl,
            }),
          );
      },
    };
  }

  private unloadConsumer(style: Style): BlockConsumer {
    const { request, what } = this;
    const records = new Deblocker({ recfm: 'VBS', lrecl: 0 }, style.isForgiving);
    const unload = new UnloadReader();
    const names = new FileNames();
    const isWanted = ({ name }: DirectoryEntry) => request.member?.matches(name) ?? true;
    let member: BlockConsumer | undefined;
    return {
      take: async (block) => {
        for (const event of [...records.recordsOf(block)].flatMap((record) => [...unload.read(record)])) {
          if (event === 'end of member') await member?.finish();
          else if ('block' in event) await member?.take(event.block);
          else member = this.memberConsumer(event.member.filter(isWanted), unload, style, names);
        }
      },
      finish: async () => {
        const missing = unload.incomplete.filter(isWanted);
        const open = this.sinks.filter((one) => missing.some(({ name }) => name === one.member));
        for (const one of open) await this.sinks.splice(this.sinks.indexOf(one), 1)[0]?.sink.discard();
        if (missing[0])
          this.messages.push(
            message('membersMissing', {
              what,
              members: counted(missing.length, 'member'),
              member: missing[0].name,
            }),
          );
        const [noted] = unload.lackingNoteLists;
        if (noted && !unload.parser.isPdse)
          this.messages.push(message('noteListsMissing', { what, member: noted }));
        if (unload.parser.isPdse) this.messages.push(message('pdseUnload', { what }));
      },
    };
  }

  /** One member under each of its names. */
  private memberConsumer(
    entries: DirectoryEntry[],
    unload: UnloadReader,
    style: Style,
    names: FileNames,
  ): BlockConsumer | undefined {
    const { request, target } = this;
    const { dsn, fileSeq } = this.input.dataset;
    if (entries.length === 0) return undefined;
    if (request.list) {
      const listed = entries.map(({ name, isAlias, changed, user }) => ({
        dsn,
        fileSeq,
        member: name,
        isAlias,
        bytes: 0,
        changed,
        user,
      }));
      this.members.push(...listed);
      return {
        take({ length }) {
          for (const one of listed) one.bytes += length;
          return undefined;
        },
        finish: () => Promise.resolve(),
      };
    }
    if (request.out === undefined && !request.member)
      throw Failure.of('badCall', {
        reason: `${this.what} has members; give --member, or a folder with --out`,
      });
    const pathOf = (name: string) =>
      target.memberFolder === null
        ? target.file
        : join(target.memberFolder, names.next(name, 'MEMBER', style.form === 'text' ? '.txt' : ''));
    const format = {
      recfm: request.recfm ?? unload.parser.format.recfm,
      lrecl: request.lrecl ?? unload.parser.format.lrecl,
    };
    return this.wholeConsumer(
      new Formatter(format, style),
      entries.map(({ name }) => this.newSink(pathOf(name), name)),
    );
  }

  private newSink(path: string | null, member: string | null): Sink {
    const sink = new Sink(
      this.environment.io,
      path,
      this.request,
      this.input.sections.map(({ image }) => image.path),
    );
    this.sinks.push({ sink, member });
    return sink;
  }
}

export function describeInput({ dataset }: Input): string {
  return dataset.fileSeq > 0 ? `${dataset.dsn} (file ${dataset.fileSeq})` : dataset.dsn;
}

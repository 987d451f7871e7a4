import type { LabelType, Remains } from '../../core/dataset.js';
import { LIMITS } from '../../core/limits.js';
import { isDamage, type Stop } from '../blocks/batch.js';
import { streamBlocks } from '../blocks/stream.js';
import { type LabelGroup, readLabelGroup, readVolumeLabels } from './label-group.js';
import { DUMMY_HEADER, nameInLabels } from './labels.js';
import type { TapeReader } from './reader.js';

/** Readable blocks that seem to belong together, with whichever of their labels are left. */
export interface Fragment extends Remains {
  offsetBytes: number;
  /** How often damage interrupts it. */
  gaps: number;
}

/** Reads a stretch of an image that labels cannot be trusted to describe, and finds its footing again after damage. */
export async function findFragments(
  reader: TapeReader,
  fromBytes: number,
  toBytes: number,
): Promise<Fragment[]> {
  await reader.seek(fromBytes);
  reader.stopOffsetBytes = toBytes;
  try {
    return await new Search(reader, toBytes).run();
  } finally {
    reader.stopOffsetBytes = Infinity;
  }
}

class Search {
  private readonly found: Fragment[] = [];
  private current: Fragment | undefined;
  /** What was read last: labels and their mark, blocks up to damage, or blocks and their mark. */
  private state: 'headers' | 'cutHeaders' | 'gap' | 'data' = 'data';

  constructor(
    private readonly reader: TapeReader,
    private readonly toBytes: number,
  ) {}

  async run(): Promise<Fragment[]> {
    while (this.reader.offsetBytes < this.toBytes && this.found.length <= LIMITS.filesOnTape) {
      // Straight after headers and their mark comes data, whatever it looks like.
      const stop = (this.state !== 'headers' && (await this.readLabels())) || (await this.readData());
      if (stop !== 'mark' && !(await this.recover(stop))) break;
    }
    return this.found.filter(
      ({ extents, headers, trailers }) => extents.length > 0 || (headers.length > 0 && trailers.length > 0),
    );
  }

  /** Gives nothing, and stays where it is, if no labels stand here. */
  private async readLabels(): Promise<Stop | undefined> {
    const { reader } = this;
    for (const type of ['SL', 'AL'] as const) {
      const { start, end } = await readVolumeLabels(reader, type);
      await reader.seek(end);
      const group = await readLabelGroup(reader, type);
      const hasLabels = group.end.offsetBytes > start.offsetBytes;
      if (hasLabels && group.stop !== 'data') {
        this.takeLabels(group, type);
        return group.stop;
      }
      await reader.seek(start);
    }
    return undefined;
  }

  private takeLabels({ labels, start, stop }: LabelGroup, type: LabelType): void {
    const trailers = labels.filter((label) => /^(EO|UTL)/.test(label));
    const headers = labels.filter((label) => /^(HDR|UHL)/.test(label) && label !== DUMMY_HEADER);
    if (trailers.length > 0 && this.current) this.close(this.current, trailers, type);
    if (headers.length === 0) return void (this.state = 'data');
    if (this.state !== 'cutHeaders' || headers[0]?.startsWith('HDR1'))
      this.current = this.begin(start.offsetBytes);
    Object.assign(this.current ?? {}, {
      labels: type,
      headers: [...(this.current?.headers ?? []), ...headers],
    });
    this.state = stop === 'mark' ? 'headers' : 'cutHeaders';
  }

  private close(fragment: Fragment, trailers: string[], type: LabelType): void {
    const [ownName, trailerName] = [fragment.headers, trailers].map(nameInLabels);
    let closed = fragment;
    const last = fragment.extents.at(-1);
    if (ownName && trailerName && ownName !== trailerName && fragment.gaps > 0 && last) {
      // The damage took the end of one data set and the start of another.
      closed = this.begin(last[0]);
      closed.extents = fragment.extents.splice(-1);
    }
    Object.assign(closed, { trailers, labels: type });
    this.current = undefined;
  }

  private async readData(): Promise<Stop> {
    const from = this.reader.offsetBytes;
    let to = from;
    const stop = await streamBlocks(this.reader, {}, (run) => void (to = run.nextOffsetBytes));
    if (to > from) {
      if (!this.current || this.state === 'data') this.current = this.begin(from);
      this.current.extents.push([from, to]);
    }
    if (to > from || this.state === 'headers') this.state = stop === 'mark' ? 'data' : 'gap';
    else if (stop === 'mark') this.passMark();
    return stop;
  }

  private passMark(): void {
    this.state = this.state === 'cutHeaders' ? 'headers' : 'data';
  }

  /** Moves to the next block that can be trusted. False if there is none. */
  private async recover(stop: Exclude<Stop, 'mark'>): Promise<boolean> {
    const { reader } = this;
    if (isDamage(stop) && this.current && this.state === 'gap') this.current.gaps++;
    if (isDamage(stop) && stop.resumeOffsetBytes !== undefined)
      return reader.seek(stop.resumeOffsetBytes).then(() => true);
    for (
      let from = (isDamage(stop) ? stop.offsetBytes : reader.offsetBytes) + 1;
      from < this.toBytes;
      from++
    ) {
      await reader.seek(from);
      if (!(await reader.findBlock())) break;
      from = reader.offsetBytes;
      if (!(await this.isConfirmed())) continue;
      await reader.seek(Math.max(0, from - reader.container.markBytes));
      if ((await reader.readBlock()) === 'mark') this.passMark();
      await reader.seek(from);
      return true;
    }
    return false;
  }

  /** Chance frames a block every few thousand bytes, but hardly two in a row that agree. */
  private async isConfirmed(): Promise<boolean> {
    const { reader } = this;
    const wrongBefore = reader.wrongPreviousLengths;
    if (!Buffer.isBuffer(await reader.readBlock())) return false;
    const next = await reader.readBlock();
    const isFramed = Buffer.isBuffer(next) || !isDamage(next) || next.resumeOffsetBytes !== undefined;
    return isFramed && reader.wrongPreviousLengths === wrongBefore;
  }

  private begin(offsetBytes: number): Fragment {
    const fragment: Fragment = { offsetBytes, extents: [], labels: 'NL', headers: [], trailers: [], gaps: 0 };
    this.found.push(fragment);
    return fragment;
  }
}

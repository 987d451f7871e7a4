import { type Outcome, outcomeOf } from '../core/messages.js';
import { packagePath } from '../core/package.js';
import { writeSamples } from '../demo/sample-images.js';
import { importTotals } from '../report/import-view.js';
import { chunksOf } from '../report/lines.js';
import { call } from './call.js';
import { importFiles } from './catalog.js';
import { type ListingOptions, run, type RunResult } from './run.js';

export interface DemoOptions extends Omit<ListingOptions, 'sim'> {
  /** Builds the library, and runs no job. */
  samplesOnly?: boolean;
}

export interface DemoResult extends Outcome {
  /** The folder of the library. */
  library: string | null;
  /** The folder of the sample decks. */
  controls: string;
  sim: RunResult | null;
  copy: RunResult | null;
}

const controls = packagePath('controls/');

/** Builds a sample library, and runs SIM and COPY on it. Run again, it stacks the copies of the run before. */
export function demo(options: DemoOptions = {}): Promise<DemoResult> {
  return call<DemoResult>(
    options,
    { library: null, controls, sim: null, copy: null },
    async ({ library, environment }) => {
      const opened = await library({ create: true });
      const imported = await importFiles([await writeSamples(opened, environment)], options);
      const say = async (...lines: string[]) => {
        for (const chunk of chunksOf(lines)) await options.onListing?.(chunk);
      };
      if (imported.rc > 4 || options.samplesOnly)
        return { ...outcomeOf(imported.messages), library: opened.folder, controls, sim: null, copy: null };
      await say(`The sample library is ${opened.folder}`, importTotals(imported), '');
      const sim = await run({ ...options, file: `${controls}payroll-sim.deck` });
      await say('');
      const copy = await run({ ...options, file: `${controls}payroll-copy.deck` });
      return {
        ...outcomeOf([...sim.messages, ...copy.messages]),
        library: opened.folder,
        controls,
        sim,
        copy,
      };
    },
  );
}

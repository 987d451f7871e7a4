import type { Library } from '../../catalog/library.js';
import type { StepKey } from '../../catalog/step-store.js';
import { present, sumOf } from '../../core/collections.js';
import { type Environment, todayIn } from '../../core/environment.js';
import { message } from '../../core/messages.js';
import { formatSize } from '../../core/sizes.js';
import type { Plan } from '../../plan/plan.js';
import { bypassedEntry, NO_WORK, type OutputEntry, type StepOutcome } from '../results.js';
import { appendPosition } from './append-target.js';
import { forecastDisk } from './disk-target.js';
import { capacityOfOutput, describeInputs, estimateOutputs, forecast } from './estimate.js';
import { keepPlan } from './kept-plan.js';
import { outputsOf } from './planning.js';
import { currentDataset, loadRemainder } from './remainder.js';

/** Reports what COPY would do. `source` is the deck, which a kept plan needs; without it no plan is kept. */
export async function simulate(
  plan: Plan,
  library: Library,
  environment: Environment,
  source?: string,
): Promise<StepOutcome> {
  const { options, sets } = plan;
  if (options.APPEND && !library.steps.claimant(options.APPEND))
    await appendPosition(library, environment.io, options.APPEND);
  const items = sets.flatMap((set) => set.items);
  const outputs = library.database.snapshot(() => outputsOf(plan, library));
  const { messages: refusals = [], ...tracks } = options.OUTDISK
    ? await forecastDisk(library, environment.io, options.OUTDISK, items)
    : {};
  const messages = [...plan.messages, ...forecast(items), ...refusals];
  if (options.PLAN && source !== undefined)
    messages.push(await keepPlan(library, environment, options.PLAN, source, plan, outputs));
  const inputs = describeInputs(items, library, todayIn(environment));
  return {
    work: {
      ...NO_WORK,
      ...inputs,
      bypassed: plan.bypassed.map(bypassedEntry),
      outputs: estimateOutputs(plan, outputs).map((output) => ({ ...output, ...tracks })),
    },
    messages,
  };
}

/** Reports what a restart of a step would do. */
export function simulateRemainder(key: StepKey, library: Library, environment: Environment): StepOutcome {
  const { sets, options } = loadRemainder(library, key);
  const items = sets
    .flatMap((set) => set.items)
    .map(({ item }) => ({ ...item, dataset: currentDataset(library, item.dataset) }));
  const paths = new Map(
    library.steps.claimedVolumes(key.jobId, key.step).map(({ volser, path }) => [volser, path]),
  );
  const capacityBytes = capacityOfOutput(options);
  const messages = forecast(items);

  const outputs = sets.flatMap(({ volsers, position, items: left }): OutputEntry[] => {
    const { volumeIndex = 0, dataBytes = 0, fileCount = 0 } = position?.end ?? {};
    const begun = left.find(({ seq }) => seq === position?.partial?.seq);
    if (begun)
      messages.push(
        message('resumingDataset', {
          dsn: begun.item.dataset.dsn,
          size: formatSize(sumOf(position?.partial?.sections ?? [], ({ bytes }) => bytes)),
        }),
      );
    const volumes = volsers
      .slice(volumeIndex)
      .map((volser) => ({ volser, path: present(paths.get(volser)), files: 0, bytes: 0, capacityBytes }));
    let at = 0;
    Object.assign(present(volumes[0]), { files: fileCount, bytes: dataBytes });
    for (const { item } of left) {
      for (let bytes = item.dataset.bytes ?? 0; ; at++) {
        const volume = present(volumes[at]);
        const part =
          at === volumes.length - 1 ? bytes : Math.min(bytes, (capacityBytes ?? Infinity) - volume.bytes);
        volume.files++;
        volume.bytes += part;
        bytes -= part;
        if (bytes === 0) break;
      }
    }
    return volumes;
  });
  return { work: { ...NO_WORK, ...describeInputs(items, library, todayIn(environment)), outputs }, messages };
}

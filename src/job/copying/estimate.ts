import type { Library } from '../../catalog/library.js';
import { present, sumOf } from '../../core/collections.js';
import type { OutputVolume } from '../../core/dataset.js';
import type { Day } from '../../core/dates.js';
import { type Message, message } from '../../core/messages.js';
import { hasExpired } from '../../core/retention.js';
import type { Selected } from '../../core/selection.js';
import { counted } from '../../core/text.js';
import type { CopyOptions } from '../../language/deck.js';
import { type Plan, pullList } from '../../plan/plan.js';
import { capacityOf } from '../../plan/planner.js';
import { type OutputEntry, selectedEntry, type Work } from '../results.js';

const MAX_WARNINGS = 100;

export const capacityOfOutput = (options: CopyOptions): number | null =>
  options.OUTDISK ? null : capacityOf(options);

/** The selection and pull reports for these data sets, in the order of copying. */
export function describeInputs(
  items: readonly Selected[],
  library: Library,
  today: Day,
): Pick<Work, 'selected' | 'pull' | 'mounts' | 'freed' | 'unknownSizes'> {
  const mounts = pullList(items.map(({ dataset }) => dataset));
  const pull = mounts.map(({ volser }) => volser);
  // A volume is freed if as many data sets leave it as are alive on it. What has expired or cannot be copied whole does not leave.
  const staying = new Map<string, number>();
  for (const { dataset } of items) {
    const isLeaving = dataset.problem === null && !dataset.pieces && !hasExpired(dataset.expires, today);
    if (!isLeaving) for (const volser of dataset.volumes) staying.set(volser, (staying.get(volser) ?? 0) + 1);
  }
  const live = library.volumes.liveCounts(pull, today);
  return {
    selected: items.map(selectedEntry),
    pull,
    mounts,
    freed: pull.filter(
      (_, index) =>
        live[index] === present(mounts[index]).datasets - (staying.get(present(pull[index])) ?? 0),
    ),
    unknownSizes: items.filter(({ dataset }) => dataset.bytes === null).length,
  };
}

export function estimateOutputs({ sets, options }: Plan, outputs: OutputVolume[][]): OutputEntry[] {
  const capacityBytes = capacityOfOutput(options);
  return sets.flatMap(({ volumes }, setIndex) =>
    volumes.map(({ files, bytes }, index) => ({
      ...present(outputs[setIndex]?.[index]),
      files,
      bytes,
      capacityBytes,
    })),
  );
}

/** The volumes that a job, or one step of it, has written on. */
export function writtenOutputs(
  library: Library,
  { jobId, step }: { jobId: number; step?: number },
  capacityBytes: number | null,
): OutputEntry[] {
  return library.steps.claimedVolumes(jobId, step).flatMap(({ volser }) => {
    const path = library.volumes.image(volser)?.path;
    const sections = library.sections.imagedOn(volser);
    return path === undefined
      ? []
      : [
          {
            volser,
            path,
            files: sections.length,
            bytes: sumOf(sections, ({ image }) => image.bytes),
            capacityBytes,
          },
        ];
  });
}

/** What a simulation can already tell about the copy. */
export function forecast(items: readonly Selected[]): Message[] {
  const damaged = items.filter(({ dataset }) => dataset.problem !== null).slice(0, MAX_WARNINGS);
  const messages = damaged.map(({ dataset }) =>
    message('willFail', { dsn: dataset.dsn, reason: dataset.problem ?? '' }),
  );
  const imageless = items.filter(({ dataset }) => !dataset.hasImage).length;
  const sizeless = items.filter(({ dataset }) => dataset.bytes === null).length;
  if (imageless > 0) messages.push(message('noImages', { datasets: counted(imageless, 'data set') }));
  if (sizeless > 0) messages.push(message('unknownSizes', { datasets: counted(sizeless, 'data set') }));
  return messages;
}

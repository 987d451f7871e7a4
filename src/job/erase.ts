import { existsSync } from 'node:fs';
import type { AuditEntry } from '../catalog/audit-store.js';
import type { Library } from '../catalog/library.js';
import { containerOf } from '../copy/output-tapes.js';
import { present } from '../core/collections.js';
import type { Dataset, ImagedVolume } from '../core/dataset.js';
import { type Environment, todayIn, userName } from '../core/environment.js';
import { Failure, type Message, message } from '../core/messages.js';
import { hasExpired } from '../core/retention.js';
import { causeOf, isSystemError } from '../core/system-error.js';
import type { EraseDeck } from '../language/deck.js';
import { deriveFromSections } from '../library/import/chains.js';
import { compareVolume } from '../library/verify.js';
import { reinitialise, removeResidue } from '../media/tape/overwrite.js';
import type { TapeMap } from '../media/tape/tape-map.js';
import { manifestPath } from '../volume/manifest.js';
import { auditEntryFor, blankAuditEntry } from './copying/record-copy.js';
import { takeHolds } from './holds.js';
import { type ErasedEntry, NO_WORK, type StepOutcome } from './results.js';
import type { RunningJob } from './running-job.js';

type EraseOptions = EraseDeck['options'];

const DEFAULT_AUDIT = 'TAPESTACK.ERASE';
/** Stands as a volume's problem while it is overwritten, so that a restart knows that the zeros on it are ours. */
const BEING_ERASED = 'it is being erased';
/** Likewise, so that a restart audits a removal that was done but not committed. */
const BEING_TRIMMED = 'its residual data is being erased';
const NOTHING_TO_ERASE = 'there is nothing to erase';

export function volumesToErase({ VOL = [] }: EraseOptions, library: Library): string[] {
  const unknown = VOL.find(({ low, high }) => low === high && !library.volumes.has(low));
  if (unknown) throw Failure.of('noSuchVolume', { volser: unknown.text });
  return [...new Set(VOL.flatMap((pattern) => library.volumes.matching(pattern)))].sort();
}

/** A simulation passes no `job`, and gets the same report with nothing changed. */
export async function eraseVolumes(
  options: EraseOptions,
  library: Library,
  environment: Environment,
  job?: RunningJob,
): Promise<StepOutcome> {
  const volsers = volumesToErase(options, library);
  const audit = options.AUDIT ?? DEFAULT_AUDIT;
  const erased: ErasedEntry[] = [];
  const messages: Message[] = [];
  let isUnfinished =
    job !== undefined && !(await takeHolds(job, new Map(volsers.map((volser) => [volser, true]))));

  for (const volser of volsers) {
    if (job?.control.ending) isUnfinished = true;
    if (isUnfinished) break;
    const { refused = null, volume, map } = await examine(volser, options, library, environment);
    const bytes =
      refused || !volume ? 0 : volume.sizeBytes - (options.RESIDUAL ? present(map).logicalEndBytes : 0);
    const entry = { volser, datasets: library.datasets.onVolume(volser).length, bytes, refused };
    // A mask takes what qualifies; a serial that was named and does not is work left undone.
    if (refused && refused !== NOTHING_TO_ERASE && options.VOL?.some(({ text }) => text === volser))
      messages.push(message('notErased', { volser, reason: refused }));
    try {
      if (job && volume && !refused)
        await (options.RESIDUAL
          ? eraseResidue(job, volume, present(map), audit)
          : eraseWhole(job, volume, audit));
      erased.push(entry);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      messages.push(message('outputFailed', { volser, cause: causeOf(error) }));
      isUnfinished = true;
    }
  }
  const isDone = (job?.record.runs ?? 1) > 1 || erased.some(({ refused }) => !refused);
  messages.push(isDone ? message('eraseLimits', {}) : message('nothingErased', {}));
  return {
    work: { ...NO_WORK, erased },
    messages,
    isUnfinished,
    auditHead: job && library.audit.head(audit),
  };
}

async function examine(
  volser: string,
  { RESIDUAL }: EraseOptions,
  library: Library,
  environment: Environment,
): Promise<{ refused?: string; volume?: ImagedVolume; map?: TapeMap }> {
  const volume = library.volumes.image(volser);
  const claimant = library.steps.claimant(volser);
  if (!volume) return { refused: 'it has no image' };
  if (volume.medium !== 'TAPE') return { refused: 'it is a disk' };
  if (claimant) return { refused: `job ${claimant} has not finished with it` };
  if (volume.problem === BEING_ERASED) return RESIDUAL ? { refused: BEING_ERASED } : { volume };
  const datasets = library.datasets.onVolume(volser);
  const objection = RESIDUAL
    ? undefined
    : datasets.map((dataset) => objectionTo(dataset, library, environment)).find(Boolean);
  if (objection) return { refused: objection };

  // The catalog's word that all has expired is worth nothing if the tape holds something else by now.
  const { found, differences } = await compareVolume(library, environment.io, volume);
  const map = found?.tape;
  const difference = differences.find(
    ({ dataset }) => RESIDUAL || !dataset?.problem || found?.problem !== volume.problem,
  );
  if (difference || !map) return { refused: `it is not as cataloged: ${difference?.text}` };
  if (RESIDUAL)
    return map.hasResidue || volume.problem === BEING_TRIMMED
      ? { volume, map }
      : { refused: NOTHING_TO_ERASE };
  if (datasets.length > 0) return { volume };
  return { refused: map.hasResidue ? 'it holds no data set, only what RESIDUAL removes' : NOTHING_TO_ERASE };
}

function objectionTo(dataset: Dataset, library: Library, environment: Environment): string | undefined {
  const { dsn, expires, scratched } = dataset;
  if (!hasExpired(expires, todayIn(environment)))
    return expires === null ? `${dsn} has no expiration date` : `${dsn} has not expired (${expires})`;
  const copies = scratched ? library.datasets.withDigestOf(dataset).filter((twin) => !twin.scratched) : [];
  const isAtHand = ({ volumes }: Dataset) =>
    volumes.every((volser) => existsSync(library.volumes.image(volser)?.path ?? ''));
  const lost = copies.some(isAtHand) ? undefined : copies[0];
  return (
    lost &&
    `${dsn} expired because it was copied, but the image of its copy on ${lost.volumes.join('+')} is missing`
  );
}

function stampOf({ environment, name }: RunningJob) {
  return { time: environment.now().toISOString(), user: userName(), job: name };
}

async function eraseWhole(job: RunningJob, volume: ImagedVolume, audit: string): Promise<void> {
  const { library } = job;
  const { io } = job.environment;
  const { volser, path } = volume;
  await job.commit(() => library.volumes.put({ ...volume, problem: BEING_ERASED }));
  const scratch = await job.stopwatch.time('writing', () =>
    reinitialise(io, path, containerOf(volume), volume.labels),
  );
  await io.remove(manifestPath(path));
  await job.commit(() => {
    library.volumes.put({ ...volume, ...scratch, problem: null });
    for (const dataset of library.datasets.onVolume(volser)) {
      library.audit.append(audit, {
        ...auditEntryFor(stampOf(job), 'ERASED', dataset),
        volumes: [volser],
        catalogAction: 'REMOVED',
      });
      // Its sections on other volumes stay in the catalog, expired, until those are erased too.
      for (const section of library.sections.of(dataset))
        if (section.volser === volser) library.sections.remove(section);
      const left =
        library.sections.of(dataset).length > 0 &&
        deriveFromSections(library, { ...dataset, cataloged: false });
      if (!left || !left.hasImage) library.datasets.remove(dataset);
    }
  });
  job.log([message('volumeErased', { volser, part: '' })]);
}

async function eraseResidue(
  job: RunningJob,
  volume: ImagedVolume,
  map: TapeMap,
  audit: string,
): Promise<void> {
  const { library } = job;
  const { volser, path } = volume;
  const entry: AuditEntry = {
    ...blankAuditEntry(stampOf(job), 'ERASED'),
    volumes: [volser],
    bytes: volume.sizeBytes - map.logicalEndBytes,
    reason: `residual data from byte offset ${map.logicalEndBytes}`,
  };
  await job.commit(() => library.volumes.put({ ...volume, problem: BEING_TRIMMED }));
  const sizeBytes = await job.stopwatch.time('writing', () =>
    removeResidue(job.environment.io, path, containerOf(volume), map),
  );
  await job.commit(() => {
    library.volumes.put({ ...volume, sizeBytes, problem: null });
    library.audit.append(audit, entry);
  });
  job.log([message('volumeErased', { volser, part: ' past its logical end' })]);
}

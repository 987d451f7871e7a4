import type { StepKey } from '../../catalog/work-store.js';
import { Failure, type Message, message } from '../../core/messages.js';
import { hasExpired } from '../../core/retention.js';
import type { Selected } from '../../core/selection.js';
import { explain } from '../dump.js';
import { todayIn } from '../environment.js';
import { covers, type Holds, takeHolds } from '../holds.js';
import { sweepAttempts } from '../queue/attempt-files.js';
import { copyThroughQueue } from '../queue/dispatch.js';
import { bypassedEntry, NO_WORK, type StepWork } from '../results.js';
import type { RunningJob } from '../running-job.js';
import { appendPosition, refuseIfClaimed } from './append-target.js';
import { CopyRun } from './copy-run.js';
import { forecastDisk } from './disk-target.js';
import { capacityOfOutput, describeInputs, writtenOutputs } from './estimate.js';
import { holdsFor, type Proposal, type Proposer, targetOf } from './proposal.js';
import { settleNames } from './publication.js';
import { changedOutputs } from './restart-checks.js';
import { currentDataset, loadWorkload, storeWorkload, type Workload } from './workload.js';

const NOT_BEGUN: StepWork = { work: NO_WORK, messages: [], isUnfinished: true };

/** Plans a COPY under its holds, stores the plan, and runs it. */
export async function startCopy(job: RunningJob, key: StepKey, proposer: Proposer): Promise<StepWork> {
  const { library, environment } = job;
  const proposal = await proposeUnderHolds(job, proposer);
  if (!proposal) return NOT_BEGUN;
  const { options, sets } = proposal;
  const target = targetOf(options);
  if (target) refuseIfClaimed(library, target, true);
  const appendAt =
    options.APPEND && sets.length > 0 ? await appendPosition(library, environment.io, options.APPEND) : null;
  if (options.OUTDISK) await forecastDisk(library, environment.io, options.OUTDISK, [], 'update');
  await storeWorkload(job, key, proposal, appendAt);
  const done = await runWorkload(job, loadWorkload(library, key));
  return {
    ...done,
    work: { ...done.work, bypassed: proposal.bypassed.map(bypassedEntry) },
    messages: [...proposal.messages, ...done.messages],
  };
}

/** Goes on from the last commit of a step, and tries again what failed. */
export async function restartCopy(job: RunningJob, key: StepKey): Promise<StepWork> {
  const { library, environment, name } = job;
  const workload = await reopen(job, key);
  if (!workload) return NOT_BEGUN;
  const changes = await job.stopwatch.time('reading', () =>
    changedOutputs(library, environment.io, workload),
  );
  if (changes.size > 0)
    throw new Failure(
      [...changes].map(([volser, change]) => message('outputChanged', { job: name, volser, change })),
    );
  return runWorkload(job, workload);
}

/** Takes the holds of a planned step, and puts right the names that a crash left half given. */
export async function reopen(
  job: RunningJob,
  key: StepKey,
  { withInputs = true } = {},
): Promise<Workload | undefined> {
  const { library } = job;
  const workload = loadWorkload(library, key);
  const claimed = library.work.claimedVolumes(key.jobId, key.step);
  const items = withInputs ? workload.sets.flatMap((set) => set.items) : [];
  const holds = holdsFor(
    workload.options,
    items.map(({ item }) => ({ dataset: currentDataset(library, item.dataset) })),
  );
  for (const { volser } of claimed) holds.set(volser, true);
  if (!(await takeHolds(job, holds))) return undefined;
  await settleNames(library, job.environment.io, job.record.token, claimed);
  await sweepAttempts(job.environment.io, job.record.token, claimed);
  return workload;
}

/** While a job waits, the one ahead of it may change what the deck selects, and so which volumes it needs. */
async function proposeUnderHolds(job: RunningJob, proposer: Proposer): Promise<Proposal | undefined> {
  for (let held: Holds | undefined; ;) {
    const proposal = await proposer();
    const wanted = holdsFor(
      proposal.options,
      proposal.sets.flatMap(({ items }) => items),
    );
    if (held && covers(held, wanted)) return proposal;
    if (!(await takeHolds(job, wanted))) return undefined;
    held = wanted;
  }
}

async function runWorkload(job: RunningJob, workload: Workload): Promise<StepWork> {
  const { library, environment } = job;
  const { key, options, sets } = workload;
  const items = sets.flatMap((set) => set.items).map(({ item }) => item);
  const inputs = describeInputs(items, library, todayIn(environment));
  const earlier = job.record.figures;
  const run = new CopyRun(job, workload);
  const { entries, messages } = run.ledger;
  const copying =
    environment.queue === undefined ? run.copyLocally() : copyThroughQueue(run, environment.queue);
  const isClosed = await copying.catch((error: unknown) => {
    // What was committed before the error still belongs in the listing.
    messages.push(...explain(error, job.folder, job.record));
    return false;
  });

  const failed = entries.filter(({ status }) => status === 'FAILED');
  const isUnfinished = !isClosed || entries.length - failed.length < items.length;
  if (job.record.runs > 1) job.noteSavings(earlier, run.resumedBytes);
  const freed = isUnfinished ? [] : inputs.freed;
  return {
    work: {
      ...NO_WORK,
      ...inputs,
      freed,
      copies: entries,
      outputs: writtenOutputs(library, key, capacityOfOutput(options)),
    },
    messages: [...messages, ...hints(run, items)],
    auditHead: options.AUDIT === undefined ? undefined : library.audit.head(options.AUDIT),
    isUnfinished,
  };
}

/** Warns of two outcomes that a user may not have meant. */
function hints({ ledger, options, job }: CopyRun, items: readonly Selected[]): Message[] {
  const kept = ledger.entries.filter(({ catalogAction }) => catalogAction === 'NOTCAT').length;
  const today = todayIn(job.environment);
  const expired = items.filter(({ dataset }) => hasExpired(options.EXPDT ?? dataset.expires, today)).length;
  return [
    ...(options.CAT === 'YES' && kept > 0 ? [message('namesNotMoved', { count: kept })] : []),
    ...(options.TMSINPUT !== 'KEEP' && expired > 0 ? [message('copiesExpired', { count: expired })] : []),
  ];
}

import type { StepKey } from '../../catalog/work-store.js';
import { message } from '../../core/messages.js';
import { discard } from '../../core/staged-file.js';
import { NO_WORK, type StepWork } from '../results.js';
import type { RunningJob } from '../running-job.js';
import { CopyRun } from './copy-run.js';
import { reopen } from './copy-step.js';
import { capacityOfOutput, writtenOutputs } from './estimate.js';
import { changedOutputs } from './restart-checks.js';
import { isOpen } from './workload.js';

/** Gives up what a step has left. Its tapes are closed after their last committed data set, which stays. */
export async function abandonCopy(job: RunningJob, key: StepKey): Promise<StepWork> {
  const { library, environment } = job;
  const workload = await reopen(job, key, { withInputs: false });
  if (!workload) return { work: NO_WORK, messages: [], isUnfinished: true };
  const changes = await changedOutputs(library, environment.io, workload);
  // To cut a tape that somebody else has written on would destroy their work.
  const toClose = workload.sets.filter(
    (set) => isOpen(set) && !set.volsers.some((volser) => changes.has(volser)),
  );
  const run = new CopyRun(job, { ...workload, sets: toClose.map((set) => ({ ...set, items: [] })) });
  const isClosed = await run.copyLocally();
  for (const { path } of library.work.claimedVolumes(key.jobId, key.step))
    await discard(environment.io, path, job.record.token);
  return {
    work: { ...NO_WORK, outputs: writtenOutputs(library, key, capacityOfOutput(workload.options)) },
    messages: [
      ...run.ledger.messages,
      ...[...changes].map(([volser, change]) => message('outputLeftAlone', { volser, change })),
    ],
    isUnfinished: !isClosed,
  };
}

import type { StepKey } from '../../catalog/step-store.js';
import { message } from '../../core/messages.js';
import { discard } from '../../core/staged-file.js';
import { NO_WORK, type StepOutcome } from '../results.js';
import type { RunningJob } from '../running-job.js';
import { CopyRun } from './copy-run.js';
import { takeUpStep } from './copy-step.js';
import { capacityOfOutput, writtenOutputs } from './estimate.js';
import { unseenUsersOf } from './images-in-use.js';
import { isOpen } from './remainder.js';
import { changedOutputs } from './restart-checks.js';

/** Gives up what a step has left. Its tapes are closed after their last committed data set, which stays. */
export async function abandonCopy(job: RunningJob, key: StepKey): Promise<StepOutcome> {
  const { library, environment } = job;
  const remainder = await takeUpStep(job, key, { withInputs: false });
  if (!remainder) return { work: NO_WORK, messages: [], isUnfinished: true };
  const changes = await changedOutputs(library, environment.io, remainder);
  // Closing a tape cuts it back. One that has changed is left alone, since the change may be someone else's data.
  const toClose = remainder.sets.filter(
    (set) => isOpen(set) && !set.volsers.some((volser) => changes.has(volser)),
  );
  const run = new CopyRun(job, { ...remainder, sets: toClose.map((set) => ({ ...set, items: [] })) });
  run.committer.messages.push(...unseenUsersOf(library, run.remainder));
  const isClosed = await run.copyLocally();
  for (const { path } of library.steps.claimedVolumes(key.jobId, key.step))
    await discard(environment.io, path, job.record.token);
  return {
    work: { ...NO_WORK, outputs: writtenOutputs(library, key, capacityOfOutput(remainder.options)) },
    messages: [
      ...run.committer.messages,
      ...[...changes].map(([volser, change]) => message('outputLeftAlone', { volser, change })),
    ],
    isUnfinished: !isClosed,
  };
}

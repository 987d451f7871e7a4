import type { JobState } from '../catalog/job-store.js';
import type { StepKey } from '../catalog/work-store.js';
import { type Message, message, outcomeOf } from '../core/messages.js';
import { explain } from './dump.js';
import { listingPath } from './job-list.js';
import { type JobResult, NO_WORK, type StepResult, type StepWork } from './results.js';
import type { RunningJob } from './running-job.js';
import type { Step } from './step.js';

export function stepResult(
  { verb, isSimulated, cards }: Pick<Step, 'verb' | 'isSimulated' | 'cards'>,
  done: StepWork,
): StepResult {
  return { verb, isSimulated, cards, ...done, ...outcomeOf(done.messages) };
}

/** Runs the steps that have not ended, and ends this run of the job whatever happens. */
export async function execute(
  job: RunningJob,
  steps: readonly Step[],
  finalState: JobState = 'ENDED',
): Promise<JobResult> {
  const { library, environment, name } = job;
  const started = environment.now().toISOString();
  const results: StepResult[] = [];
  const ownMessages: Message[] = [];
  const outcome = () => outcomeOf([...results.flatMap(({ messages }) => messages), ...ownMessages]);
  try {
    let isUnfinished = false;
    for (const [number, step] of steps.entries()) {
      const key = { jobId: job.record.id, step: number };
      if (library.work.step(key)?.state === 'ENDED') continue;
      const result = await runStep(job, key, step);
      results.push(result);
      isUnfinished ||= result.isUnfinished === true;
      if (!result.isUnfinished) await endStep(job, key, result);
    }
    const { ending } = job.control;
    const state = !isUnfinished
      ? finalState
      : ending === 'STOP'
        ? 'STOPPED'
        : ending === 'CANCEL'
          ? 'CANCELLED'
          : 'FAILED';
    const { copied, remaining } = job.record.figures;
    if (isUnfinished)
      ownMessages.push(message('workLeft', { job: name, state: state.toLowerCase(), copied, remaining }));
    if (state === 'ABANDONED') ownMessages.push(message('jobAbandoned', { job: name, copied, remaining }));
    await job.end(state, outcome().rc);
  } catch (error) {
    ownMessages.push(...explain(error, job.folder, job.record));
  } finally {
    job.release();
  }
  const { state, runs, figures } = job.record;
  const listing = listingPath(library, job.record, runs);
  return {
    ...outcome(),
    job: name,
    state,
    started,
    listing,
    copied: figures.copied,
    remaining: figures.remaining,
    steps: results,
    ownMessages,
  };
}

async function runStep(job: RunningJob, key: StepKey, step: Step): Promise<StepResult> {
  try {
    return stepResult(step, await step.run(job, key));
  } catch (error) {
    const messages = explain(error, job.folder, job.record);
    job.log(messages);
    // A mistake that is found before a plan is stored leaves nothing to restart.
    const isMistake = outcomeOf(messages).rc === 12 && job.library.work.step(key)?.state !== 'PLANNED';
    return stepResult(step, { work: NO_WORK, messages, isUnfinished: !isMistake });
  }
}

function endStep(job: RunningJob, key: StepKey, { rc }: StepResult): Promise<void> {
  const { work, holds } = job.library;
  return job.commit(() => {
    work.clear(key);
    work.putStep(key, { state: 'ENDED', rc, data: null });
    holds.release(job.name);
  });
}

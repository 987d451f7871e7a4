import { isUnfinished, type JobRecord } from '../catalog/job-store.js';
import type { Library } from '../catalog/library.js';
import { Failure, type Message, message, outcomeOf } from '../core/messages.js';
import { Stopwatch } from '../core/stopwatch.js';
import { type Card, Mistakes, splitCards } from '../language/cards.js';
import { readDeck } from '../language/deck.js';
import { abandonCopy } from './copying/abandon.js';
import { writtenOutputs } from './copying/estimate.js';
import { openPlan } from './copying/kept-plan.js';
import { simulateRemainder } from './copying/simulate.js';
import { explain } from './dump.js';
import { type Environment, todayIn } from './environment.js';
import { execute, stepResult } from './execute.js';
import { type JobResult, NO_WORK, type StepResult } from './results.js';
import { isAlive, RunningJob } from './running-job.js';
import { deckStep, type Step, type StepSetting } from './step.js';

export interface RunRequest {
  /** A deck. It may be left out if there is a plan. */
  source?: string;
  job?: string;
  sim?: boolean;
  plan?: string;
}

export interface RestartRequest {
  job: string;
  sim?: boolean;
  abandon?: boolean;
}

/** The library is opened only after the cards have been read, so that mistakes show without one too. */
export async function runJob(
  request: RunRequest,
  openLibrary: () => Promise<Library>,
  environment: Environment,
): Promise<JobResult> {
  const stopwatch = new Stopwatch();
  const { sim = false, plan = null } = request;
  let cards: Card[] = [];
  try {
    const kept = plan === null ? undefined : openPlan(await openLibrary(), environment, plan);
    const source = kept?.source ?? request.source ?? '';
    cards = splitCards(source);
    if (
      kept &&
      request.source !== undefined &&
      JSON.stringify(splitCards(request.source)) !== JSON.stringify(cards)
    ) {
      throw Failure.of('badCall', {
        reason: `plan ${plan} was made from other cards; give --plan without a file`,
      });
    }
    const deck = deckOf(cards, environment);
    const library = await openLibrary();
    if (deck.verb === 'RESTART') {
      if ((request.job ?? deck.job) !== deck.job)
        throw Failure.of('badCall', { reason: `--job ${request.job} differs from RESTART JOB=${deck.job}` });
      return await restartJob({ job: deck.job, sim }, library, environment);
    }
    const step = deckStep(deck, cards, { library, environment, folder: process.cwd(), sim }, kept?.proposer);
    if (request.job) refuseNameInUse(library, request.job);
    await step.check();
    if (library.isReadOnly && step.isSimulated)
      return withoutRun(
        environment,
        [stepResult(step, await step.preview())],
        [message('listingNotKept', { cause: 'the library is read-only' })],
      );
    const kind = step.isSimulated ? 'SIM' : deck.verb === 'ERASE' ? 'ERASE' : 'COPY';
    return await execute(
      await RunningJob.start(library, environment, { name: request.job, kind, source, plan }, stopwatch),
      [step],
    );
  } catch (error) {
    return withoutRun(environment, [
      stepResult({ verb: null, isSimulated: sim, cards }, { work: NO_WORK, messages: explain(error) }),
    ]);
  }
}

export async function restartJob(
  { job: name, sim = false, abandon = false }: RestartRequest,
  library: Library,
  environment: Environment,
): Promise<JobResult> {
  const record = library.jobs.named(name);
  if (!record) throw Failure.of('noSuchJob', { job: name });
  if (sim && abandon) throw Failure.of('badCall', { reason: '--sim and --abandon cannot go together' });
  const cards = splitCards(record.source);
  const whole = {
    job: name,
    state: record.state,
    copied: record.figures.copied,
    remaining: record.figures.remaining,
  };
  if (!isUnfinished(record)) {
    const work = { ...NO_WORK, outputs: writtenOutputs(library, { jobId: record.id }, null) };
    const step = stepResult(
      { verb: 'RESTART', isSimulated: sim, cards: [] },
      { work, messages: [message('nothingToRestart', { job: name })] },
    );
    return { ...withoutRun(environment, [step]), ...whole };
  }
  const steps = stepsOf(record, cards, { library, environment, folder: record.folder, sim: false });
  if (sim)
    return {
      ...withoutRun(environment, await previewRemainder(record, steps, library, environment)),
      ...whole,
    };
  if (!abandon) return execute(await RunningJob.resume(library, environment, name), steps);

  const closing = steps.map((step): Step => ({
    ...step,
    verb: 'RESTART',
    cards: [],
    run: async (job, key) =>
      library.work.step(key)?.state === 'PLANNED' ? abandonCopy(job, key) : { work: NO_WORK, messages: [] },
  }));
  return execute(await RunningJob.resume(library, environment, name), closing, 'ABANDONED');
}

function deckOf(cards: Card[], environment: Environment) {
  const mistakes = new Mistakes();
  const deck = readDeck(cards, todayIn(environment), mistakes);
  if (!deck) throw new Failure(mistakes.messages());
  return deck;
}

function stepsOf({ id: jobId, plan }: JobRecord, cards: Card[], setting: StepSetting): Step[] {
  const { library, environment } = setting;
  const deck = deckOf(cards, environment);
  if (deck.verb === 'RESTART') throw new Error('a job was stored with a RESTART deck');
  // Once the job has stored its own plan, the kept one may be gone or replaced.
  const isPlanned = library.work.step({ jobId, step: 0 }) !== undefined;
  const stale = () => Promise.reject(new Error('a planned step was planned again'));
  return [
    deckStep(
      deck,
      cards,
      setting,
      plan === null ? undefined : isPlanned ? stale : openPlan(library, environment, plan).proposer,
    ),
  ];
}

async function previewRemainder(
  { id: jobId }: JobRecord,
  steps: Step[],
  library: Library,
  environment: Environment,
): Promise<StepResult[]> {
  const results: StepResult[] = [];
  for (const [number, step] of steps.entries()) {
    const key = { jobId, step: number };
    const state = library.work.step(key)?.state;
    if (state === 'ENDED') continue;
    const done = state === 'PLANNED' ? simulateRemainder(key, library, environment) : await step.preview();
    results.push(stepResult({ ...step, isSimulated: true }, done));
  }
  return results;
}

function refuseNameInUse(library: Library, job: string): void {
  const earlier = library.jobs.named(job);
  if (earlier && isUnfinished(earlier))
    throw Failure.of(isAlive(library, job) ? 'jobRunning' : 'jobUnfinished', { job });
}

/** The result of a call that started no run: one that was refused, or only looked. */
export function withoutRun(
  environment: Environment,
  steps: StepResult[],
  ownMessages: Message[] = [],
): JobResult {
  return {
    ...outcomeOf([...steps.flatMap(({ messages }) => messages), ...ownMessages]),
    job: null,
    state: null,
    started: environment.now().toISOString(),
    listing: null,
    copied: 0,
    remaining: 0,
    steps,
    ownMessages,
  };
}

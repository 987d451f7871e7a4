import type { Redis } from 'ioredis';
import { once } from 'node:events';
import { hostname } from 'node:os';
import type { Environment } from '../../core/environment.js';
import { message, type Outcome, outcomeOf } from '../../core/messages.js';
import { causeOf, isSystemError } from '../../core/system-error.js';
import { attemptToken } from './attempt-files.js';
import { Attempt } from './attempt.js';
import { addressOf, connect, loadQueuePackages } from './connection.js';
import { QUEUE_NAME, type Report, type Task } from './protocol.js';
import { Refusal, Roots } from './roots.js';

/** A set is given up once so many workers have died on it. */
const MOST_DEATHS = 5;

export interface WorkerRequest {
  url: string;
  roots: readonly string[];
  leaseSeconds: number;
}

export interface WorkerResult extends Outcome {
  /** Volume sets that it wrote. */
  sets: number;
}

/** Writes one set at a time, until `stop` (after the current set) or `cancel` (which hands it back). */
export async function serve(
  { url, roots, leaseSeconds }: WorkerRequest,
  environment: Environment,
): Promise<WorkerResult> {
  const allowed = new Roots(roots);
  const name = `${hostname()}:${process.pid}`;
  const redis = await connect(url, { maxRetriesPerRequest: null });
  const { bullmq } = await loadQueuePackages();
  let sets = 0;
  let current: Promise<unknown> = Promise.resolve();

  const take = async (task: Task): Promise<Report | null> => {
    const about = { job: task.job, volser: task.assignment.volumes.map(({ volser }) => volser).join('+') };
    try {
      const report = await attempt(task, allowed, redis, environment);
      sets += Number(report !== null);
      environment.onNotice?.(message(report ? 'taskDone' : 'taskDropped', about));
      return report && { ...report, worker: name };
    } catch (error) {
      const cause = `worker ${name}: ${isSystemError(error) ? causeOf(error) : (error as Error).message}`;
      environment.onNotice?.(message('taskFailed', { ...about, cause }));
      throw error instanceof Refusal ? new bullmq.UnrecoverableError(cause) : new Error(cause);
    }
  };
  const worker = new bullmq.Worker<Task, Report | null>(
    QUEUE_NAME,
    ({ data }) => {
      const taken = take(data);
      current = taken.catch(() => undefined);
      return taken;
    },
    {
      connection: redis,
      lockDuration: leaseSeconds * 1000,
      stalledInterval: leaseSeconds * 500,
      maxStalledCount: MOST_DEATHS,
    },
  );
  // BullMQ reconnects and hands a lost lease to another worker, so these errors need no action.
  worker.on('error', () => undefined);
  environment.onNotice?.(
    message('workerReady', { worker: name, address: addressOf(url), roots: allowed.folders.join(', ') }),
  );

  const signals = [environment.stop, environment.cancel].flatMap((signal) => signal ?? []);
  if (!signals.some(({ aborted }) => aborted))
    await Promise.race(signals.map((signal) => once(signal, 'abort')));
  // Without Redis there is nobody to report to, and an orderly close would wait for ever.
  await worker.close(redis.status !== 'ready');
  redis.disconnect();
  await current;
  return { ...outcomeOf([]), sets };
}

async function attempt(
  task: Task,
  roots: Roots,
  redis: Redis,
  { io, cancel }: Environment,
): Promise<Omit<Report, 'worker'> | null> {
  const { items, volumes } = task.assignment;
  const inputs = items.flatMap(({ input }) => input.sections.map(({ image }) => image.path));
  for (const path of new Set([...inputs, ...volumes.map((volume) => volume.path)])) roots.check(path);
  const token = attemptToken(task.assignment.token);
  const one = new Attempt(roots.confine(io, token), task, token, redis, cancel);
  return (await one.write()) ? { token, checkpoint: one.checkpoint, notes: one.notes } : null;
}

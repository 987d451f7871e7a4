import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { connect, loadQueuePackages } from './connection.js';
import {
  type Directions,
  directionsKey,
  LINE_MS,
  type Progress,
  progressKey,
  QUEUE_NAME,
  type Report,
  type Task,
} from './protocol.js';

const COMMAND_MS = 10_000;
/** For the tasks of a job that died before it could fetch them. */
const KEPT = { age: 24 * 3600 };

/** Redis did not answer. It may yet come back. */
export class QueueDown extends Error {}

/** `lost` is a task that Redis has forgotten, or that a worker has handed back. */
export type TaskState =
  | { is: 'waiting' | 'lost' }
  | { is: 'active'; progress?: Progress }
  | { is: 'done'; report: Report }
  | { is: 'failed'; cause: string };

/** The job's side of the queue. BullMQ does the leases, the retries and the handing on from a dead worker. */
export class TaskQueue {
  private constructor(
    private readonly redis: Redis,
    private readonly queue: Queue<Task, Report | null>,
  ) {}

  static async open(url: string): Promise<TaskQueue> {
    // Commands fail while Redis is away, so that the job can still be cancelled.
    const redis = await connect(url, {
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      commandTimeout: COMMAND_MS,
    });
    const { bullmq } = await loadQueuePackages();
    const queue = new bullmq.Queue<Task, Report | null>(QUEUE_NAME, { connection: redis });
    queue.on('error', () => undefined);
    await queue.waitUntilReady();
    return new TaskQueue(redis, queue);
  }

  async add(task: Task): Promise<void> {
    const options = {
      jobId: idOf(task),
      attempts: 3,
      backoff: 1000,
      removeOnComplete: KEPT,
      removeOnFail: KEPT,
    };
    await ask(this.queue.add(task.job, task, options));
  }

  async direct({ line }: Task, directions: Directions): Promise<void> {
    await ask(this.redis.set(directionsKey(line), JSON.stringify(directions), 'PX', LINE_MS));
  }

  async stateOf(task: Task): Promise<TaskState> {
    const state = await ask(this.queue.getJobState(idOf(task)));
    if (state === 'unknown') return { is: 'lost' };
    if (state === 'active') {
      const progress = JSON.parse(
        (await ask(this.redis.get(progressKey(task.line)))) ?? 'null',
      ) as Progress | null;
      return { is: 'active', progress: progress?.ticket === task.ticket ? progress : undefined };
    }
    if (state !== 'completed' && state !== 'failed') return { is: 'waiting' };
    const job = await ask(this.queue.getJob(idOf(task)));
    if (job && state === 'failed') return { is: 'failed', cause: job.failedReason };
    return job?.returnvalue ? { is: 'done', report: job.returnvalue } : { is: 'lost' };
  }

  /** What cannot be removed now lapses by itself. */
  async withdraw(task: Task): Promise<void> {
    await Promise.allSettled([
      this.redis.del(directionsKey(task.line), progressKey(task.line)),
      this.queue.remove(idOf(task)),
    ]);
  }

  async close(): Promise<void> {
    await this.queue.close();
    this.redis.disconnect();
  }
}

const idOf = ({ line, ticket }: Task) => `${line}-${ticket}`;

function ask<T>(reply: Promise<T>): Promise<T> {
  return reply.catch((error: Error) => Promise.reject(new QueueDown(error.message)));
}

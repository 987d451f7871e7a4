import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { KIB, MIB } from '../../core/limits.js';
import { packagePath } from '../../core/package.js';
import { recode, type Recoded, type RecodeOrder } from './recode.js';

/** Beyond this many, threads only wait for the digest, which cannot be split. */
export const DEFAULT_TASKS = Math.min(availableParallelism(), 8);

const WORKER_FILE = packagePath('dist/media/blocks/recode-worker.js');
/** Starting a thread costs about as much as recoding this much. */
const WORTH_STARTING_BYTES = MIB;
const WORTH_SENDING_BYTES = 8 * KIB;

interface Thread {
  worker: Worker;
  waiting: { resolve(done: Recoded): void; reject(error: unknown): void }[];
}

const threads: Thread[] = [];
let recodedBytes = 0;

/** Recodes on the least busy of `tasks` threads, or here when the work is too small to send. */
export async function recodeOnThreads(order: RecodeOrder, tasks: number): Promise<Recoded> {
  const hasWork = order.plain !== undefined || order.packed !== undefined;
  if (!hasWork || tasks === 1) return recode(order);
  const isSmall = recodedBytes < WORTH_STARTING_BYTES || order.stored.length < WORTH_SENDING_BYTES;
  const done = await (isSmall ? recode(order) : send(order, leastBusy(tasks)));
  recodedBytes += done.plainBytes;
  return done;
}

function leastBusy(tasks: number): Thread {
  const [best] = threads.slice(0, tasks).sort((a, b) => a.waiting.length - b.waiting.length);
  return best && (best.waiting.length === 0 || threads.length >= tasks) ? best : startThread();
}

function send(order: RecodeOrder, { worker, waiting }: Thread): Promise<Recoded> {
  return new Promise((resolve, reject) => {
    waiting.push({ resolve, reject });
    worker.ref();
    worker.postMessage(order);
  });
}

function startThread(): Thread {
  const thread: Thread = { worker: new Worker(WORKER_FILE, { execArgv: [] }), waiting: [] };
  thread.worker.on('message', (done: Recoded) => {
    thread.waiting.shift()?.resolve(done);
    // An idle thread must not keep the program alive.
    if (thread.waiting.length === 0) thread.worker.unref();
  });
  thread.worker.on('error', (error) => {
    threads.splice(threads.indexOf(thread), 1);
    for (const request of thread.waiting.splice(0)) request.reject(error);
  });
  threads.push(thread);
  return thread;
}

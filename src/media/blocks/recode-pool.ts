import { availableParallelism } from 'node:os';
import { KIB, MIB } from '../../core/limits.js';
import { recode, type Recoded, type RecodeOrder } from './recode.js';
import { Thread } from './thread.js';

/** Beyond this many, threads only wait for the digest, which cannot be split. */
export const DEFAULT_TASKS = Math.min(availableParallelism(), 8);

/** Starting a thread costs about as much as recoding this much. */
const WORTH_STARTING_BYTES = MIB;
const WORTH_SENDING_BYTES = 8 * KIB;

type Recoder = Thread<RecodeOrder, Recoded>;

let threads: Recoder[] = [];
let recodedBytes = 0;

/** Recodes on the least busy of `tasks` threads, or here when the work is too small to send. */
export async function recodeOnThreads(order: RecodeOrder, tasks: number): Promise<Recoded> {
  const hasWork = order.plain !== undefined || order.packed !== undefined;
  if (!hasWork || tasks === 1) return recode(order);
  const isSmall = recodedBytes < WORTH_STARTING_BYTES || order.stored.length < WORTH_SENDING_BYTES;
  const done = await (isSmall ? recode(order) : leastBusy(tasks).ask(order));
  recodedBytes += done.plainBytes;
  return done;
}

function leastBusy(tasks: number): Recoder {
  threads = threads.filter((thread) => !thread.hasFailed);
  const [best] = threads.slice(0, tasks).sort((a, b) => a.backlog - b.backlog);
  if (best && (best.backlog === 0 || threads.length >= tasks)) return best;
  const thread: Recoder = new Thread('recode-worker');
  threads.push(thread);
  return thread;
}

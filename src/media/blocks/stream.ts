import { KIB, MIB } from '../../core/limits.js';
import { Batch, type BlockSource, type Damage, sharedFrames, type Stop } from './batch.js';
import { DEFAULT_TASKS, recodeOnThreads } from './recode-pool.js';
import type { Recoded } from './recode.js';

/** Neighbouring blocks. The buffers are reused as soon as the consumer returns, unless it holds them. */
export interface Run {
  /** Uncompressed frames. */
  plain: Buffer;
  /** The frames to write: zlib ones if compression was asked for, else `plain`. */
  packed: Buffer;
  blocks: number;
  maxBlockBytes: number;
  /** Where in the source the block after these starts. */
  nextOffsetBytes: number;
  /** Keeps the buffers as they are until `work` has ended. */
  hold(work: Promise<unknown>): void;
}

export type Consumer = (run: Run) => void | Promise<void>;

export interface StreamOptions {
  compress?: boolean;
  tasks?: number;
}

interface Slot {
  batch: Batch;
  plain: Buffer;
  packed: Buffer;
  held?: Promise<unknown>;
}

/** Batches start small, so that a short data set is cheap, and grow to about this once expanded. */
const FIRST_BATCH_BYTES = 32 * KIB;
const RUN_BYTES = 1.5 * MIB;
/** Beyond two for each thread, since they end out of order. */
const SPARE_BATCHES = 4;

const freeSlots: Slot[] = [];

function unchanged({ blockCount, usedBytes, maxStoredBytes }: Batch): Recoded {
  return {
    blocks: blockCount,
    storedBytes: usedBytes,
    plainBytes: usedBytes,
    packedBytes: 0,
    maxBlockBytes: maxStoredBytes,
  };
}

function release(slot: Slot): void {
  const { held } = slot;
  slot.held = undefined;
  if (held) void held.then(() => freeSlots.push(slot));
  else freeSlots.push(slot);
}

/**
 * Hands `consume` every block up to the next stop, in order, while threads work on the batches ahead.
 * After damage the source has read on, so the caller must position it anew.
 */
export async function streamBlocks(
  source: BlockSource,
  options: StreamOptions,
  consume: Consumer,
): Promise<Stop> {
  const { compress = false, tasks = DEFAULT_TASKS } = options;
  const queue: { slot: Slot; recoding: Promise<Recoded> }[] = [];
  let stop: Stop | 'full' = 'full';
  let limitBytes = FIRST_BATCH_BYTES;
  let expansion = 1;
  const needsRecoding = (batch: Batch) => compress || batch.compressedCount > 0;

  function start({ batch, plain, packed }: Slot, fromBytes: number): Promise<Recoded> {
    if (!needsRecoding(batch)) return Promise.resolve(unchanged(batch));
    const stored = batch.frames.subarray(fromBytes, batch.usedBytes);
    const order = { stored, ...(batch.compressedCount > 0 && { plain }), ...(compress && { packed }) };
    const recoding = recodeOnThreads(order, tasks);
    // It is awaited in its turn; until then a failure must not count as unhandled.
    recoding.catch(() => undefined);
    return recoding;
  }

  async function deliver(slot: Slot, recoding: Promise<Recoded>): Promise<Damage | undefined> {
    const { offsets, frames, compressedCount, usedBytes } = slot.batch;
    for (let storedBytes = 0, blockIndex = 0; ; recoding = start(slot, storedBytes)) {
      const done = await recoding;
      storedBytes += done.storedBytes;
      blockIndex += done.blocks;
      const nextOffsetBytes = offsets[blockIndex] ?? 0;
      if (done.blocks > 0) {
        expansion = Math.max(1, done.plainBytes / done.storedBytes);
        const plain = (compressedCount > 0 ? slot.plain : frames).subarray(0, done.plainBytes);
        const packed = compress ? slot.packed.subarray(0, done.packedBytes) : plain;
        await consume({
          plain,
          packed,
          blocks: done.blocks,
          maxBlockBytes: done.maxBlockBytes,
          nextOffsetBytes,
          hold: (work) => void (slot.held = Promise.allSettled([slot.held, work])),
        });
      }
      if (done.fault)
        return {
          offsetBytes: nextOffsetBytes,
          reason: done.fault,
          resumeOffsetBytes: offsets[blockIndex + 1],
        };
      if (storedBytes === usedBytes) return undefined;
      await slot.held;
    }
  }

  try {
    for (;;) {
      while (stop === 'full' && queue.length < 2 * tasks + SPARE_BATCHES) {
        const slot = freeSlots.pop() ?? { batch: new Batch(), plain: sharedFrames(), packed: sharedFrames() };
        slot.batch.reset(limitBytes);
        stop = await source.fill(slot.batch);
        queue.push({ slot, recoding: start(slot, 0) });
        limitBytes = Math.min(2 * limitBytes, RUN_BYTES / expansion);
        // With nothing for the threads to do, reading ahead would only cool the cache.
        if (!needsRecoding(slot.batch)) break;
      }
      const [head] = queue;
      if (!head) return stop as Stop;
      const damage = await deliver(head.slot, head.recoding);
      if (damage) return damage;
      release(head.slot);
      queue.shift();
    }
  } finally {
    await Promise.allSettled(queue.map(({ recoding }) => recoding));
    for (const { slot } of queue) release(slot);
  }
}

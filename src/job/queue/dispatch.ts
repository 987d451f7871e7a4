import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sumOf } from '../../core/collections.js';
import { message } from '../../core/messages.js';
import { newToken } from '../../core/staged-file.js';
import type { CopyRun } from '../copying/copy-run.js';
import { copyItemOf, type WorkSet } from '../copying/workload.js';
import { adoptAttempt, faultInAttempt, sweepAttempts } from './attempt-files.js';
import { addressOf } from './connection.js';
import { LINE_MS, POLL_MS, type Progress, type Report, type Task } from './protocol.js';
import { QueueDown, TaskQueue } from './task-queue.js';

/** Enough that no worker waits, and few enough that a large plan is never in Redis all at once. */
const MOST_WAITING = 16;

interface Handout {
  set: WorkSet;
  task: Task;
  isActive: boolean;
  hasNoMoreVolumes: boolean;
  progress?: Progress;
}

/** Has workers write the sets, and commits each as it comes back. False as for `copyLocally`. */
export async function copyThroughQueue(run: CopyRun, url: string): Promise<boolean> {
  const { job, workload } = run;
  const remote = new Set(workload.sets.filter((set) => canTravel(run, set)));
  if (!(await run.copyLocally(workload.sets.filter((set) => !remote.has(set))))) return false;
  if (remote.size === 0) return true;
  const queue = await TaskQueue.open(url);
  const dispatch = new Dispatch(run, queue, addressOf(url), [...remote]);
  try {
    return await dispatch.finish();
  } finally {
    await dispatch.withdrawAll();
    await queue.close();
    await sweepAttempts(job.environment.io, job.record.token, job.library.work.claimedVolumes(job.record.id));
  }
}

/** A worker only makes new files, and cannot ask the operator. All else is done by the job itself. */
function canTravel({ options, job }: CopyRun, set: WorkSet): boolean {
  if (set.position !== null || options.OUTDISK) return false;
  return (
    options.MOUNT !== 'ASK' ||
    set.items.every((item) =>
      copyItemOf(job.library, options, item).input.sections.every(({ image }) => existsSync(image.path)),
    )
  );
}

class Dispatch {
  private readonly out = new Set<Handout>();
  /** Those that a worker had at the last poll. */
  private active: Handout[] = [];
  private hasFailed = false;

  constructor(
    private readonly run: CopyRun,
    private readonly queue: TaskQueue,
    private readonly address: string,
    private readonly pending: WorkSet[],
  ) {}

  async finish(): Promise<boolean> {
    const { job, ledger } = this.run;
    const { address } = this;
    job.notice(message('handingOut', { count: this.pending.length, address }));
    let downSinceMs: number | undefined;
    while (this.out.size > 0 || (this.pending.length > 0 && !this.isStopping)) {
      if (job.control.ending === 'CANCEL') return false;
      try {
        await this.poll();
        downSinceMs = undefined;
      } catch (error) {
        if (!(error instanceof QueueDown)) throw error;
        if (downSinceMs === undefined) job.notice(message('queueAway', { address, seconds: LINE_MS / 1000 }));
        downSinceMs ??= performance.now();
        if (job.control.ending || performance.now() - downSinceMs > LINE_MS) {
          ledger.messages.push(message('queueLost', { address }));
          return false;
        }
      }
      await job.stopwatch.time('waiting', () => sleep(POLL_MS));
    }
    return !this.hasFailed;
  }

  async withdrawAll(): Promise<void> {
    await Promise.all([...this.out].map((handout) => this.withdraw(handout)));
    Object.assign(this.run.job.activity, { current: null, uncommittedBytes: 0 });
  }

  private get isStopping(): boolean {
    return this.hasFailed || this.run.isEnding;
  }

  private async poll(): Promise<void> {
    const { run, queue } = this;
    const states = await Promise.all(
      [...this.out].map(async (handout) => ({ handout, state: await queue.stateOf(handout.task) })),
    );
    for (const { handout, state } of states) {
      handout.isActive = state.is === 'active';
      if (state.is === 'active') await this.follow(handout, state.progress);
      else if (state.is === 'done') await this.commit(handout, state.report);
      else if (state.is === 'failed') this.fail(handout, state.cause);
      else if (state.is === 'lost') this.pending.unshift(handout.set);
      if (!handout.isActive && (state.is !== 'waiting' || this.isStopping)) await this.withdraw(handout);
    }
    this.active = [...this.out].filter(({ isActive }) => isActive);
    await Promise.all([...this.out].map((handout) => this.direct(handout)));
    while (!this.isStopping && this.out.size - this.active.length < MOST_WAITING) {
      const set = this.pending.shift();
      if (!set) break;
      await this.handOut(set);
    }
    run.job.activity.current = this.active[0]?.progress?.current ?? null;
    run.job.activity.uncommittedBytes = sumOf(this.active, ({ progress }) => progress?.bytes ?? 0);
  }

  private async handOut(set: WorkSet): Promise<void> {
    const { job, workload, options } = this.run;
    const task: Task = {
      job: job.name,
      line: [job.record.token, workload.key.step, set.number].join('-'),
      ticket: newToken(),
      order: await this.run.orderFor(set),
      stopsAtFailure: options.ONERROR === 'STOP',
    };
    const handout = { set, task, isActive: false, hasNoMoreVolumes: false };
    // If Redis fails from here on, the task is found to be lost, and is handed out again.
    this.out.add(handout);
    await this.direct(handout);
    await this.queue.add(task);
  }

  private direct({ task, hasNoMoreVolumes }: Handout): Promise<void> {
    const { control } = this.run.job;
    const rate = control.rateLimit(this.run.options.RATE);
    return this.queue.direct(task, {
      ticket: task.ticket,
      isStopping: this.isStopping,
      isPaused: control.isPaused,
      bytesPerSecond: rate && rate / Math.max(1, this.active.length),
      volumes: task.order.volumes,
      hasNoMoreVolumes,
    });
  }

  private async follow(handout: Handout, progress: Progress | undefined): Promise<void> {
    if (!progress) return;
    const { volumes } = handout.task.order;
    this.run.job.meter.add(Math.max(0, progress.bytes - (handout.progress?.bytes ?? 0)));
    handout.progress = progress;
    if (progress.volumesWanted <= volumes.length || handout.hasNoMoreVolumes) return;
    const further = await this.run.volumes.claim(handout.set);
    if (further) volumes.push(further);
    else handout.hasNoMoreVolumes = true;
  }

  private async commit(handout: Handout, report: Report): Promise<void> {
    const { run } = this;
    const {
      set,
      task: { order },
    } = handout;
    const { checkpoint, worker, notes } = report;
    const fault = faultInAttempt(report, order.volumes);
    if (fault) return this.fail(handout, `worker ${worker} wrote it, but ${fault}`);
    for (const note of notes) run.ledger.messages.push(note);
    run.hasFailure ||= checkpoint.failed.length > 0;
    // With nothing on tape there is no position to keep, and so a restart may hand the set out again.
    const position = checkpoint.volumes.length > 0 ? checkpoint.position : null;
    const isCommitted = await run.writing(set, async () => {
      await adoptAttempt(run.job.environment.io, report, order.token);
      await run.ledger.commit(
        set,
        new Map(order.items.map((item) => [item.seq, item])),
        { ...checkpoint, position },
        order.token,
      );
    });
    if (!isCommitted) this.hasFailed = true;
    else if (position) run.job.log([message('setWritten', { volser: set.volsers.join('+'), worker })]);
  }

  private fail({ set }: Handout, cause: string): void {
    this.run.ledger.messages.push(message('outputFailed', { volser: set.volsers.join('+'), cause }));
    this.hasFailed = true;
  }

  private withdraw(handout: Handout): Promise<void> {
    this.out.delete(handout);
    return this.queue.withdraw(handout.task);
  }
}

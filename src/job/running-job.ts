import { JobLock } from '../catalog/job-lock.js';
import { isUnfinished, type JobFigures, type JobRecord, type JobState } from '../catalog/job-store.js';
import type { Library } from '../catalog/library.js';
import { Failure, type Message, message, type ReturnCode } from '../core/messages.js';
import { newToken } from '../core/staged-file.js';
import { NO_SECONDS, Stopwatch } from '../core/stopwatch.js';
import type { CopyOptions } from '../language/deck.js';
import type { JobCommand } from '../language/operator-command.js';
import { type Environment, userName } from './environment.js';
import { Control, spellInterval } from './operator/control.js';
import { addToJobLog } from './operator/job-log.js';
import { Mailbox } from './operator/mailbox.js';
import { Meter } from './operator/meter.js';
import type { JobReply, JobStatus } from './operator/status.js';

const TICK_MS = 50;

export type NewJob = Pick<JobRecord, 'kind' | 'source' | 'sysins' | 'plan'> & { name?: string };

/** What the job is at, beyond what it has committed. */
export interface Activity {
  options?: CopyOptions;
  current: string | null;
  uncommittedBytes: number;
  waitsFor: JobStatus['waitsFor'];
}

/** One run of a job: it holds the job's lock, answers the console, and keeps the job's record. */
export class RunningJob {
  readonly control: Control;
  readonly meter = new Meter();
  readonly activity: Activity = { current: null, uncommittedBytes: 0, waitsFor: null };
  readonly folder: string;
  private readonly earlierSeconds: JobFigures['seconds'];
  private readonly ticker: NodeJS.Timeout;
  private readonly watching = new AbortController();

  private constructor(
    readonly library: Library,
    readonly environment: Environment,
    public record: JobRecord,
    private readonly lock: JobLock,
    readonly stopwatch: Stopwatch,
  ) {
    this.earlierSeconds = record.figures.seconds;
    this.control = new Control(record.name);
    this.folder = library.jobFolder(record.name);
    this.ticker = setInterval(() => this.tick(), TICK_MS);
    for (const [signal, verb] of [
      [environment.stop, 'STOP'],
      [environment.cancel, 'CANCEL'],
    ] as const) {
      const obey = () => this.notice(this.control.obey({ verb }));
      if (signal?.aborted) obey();
      else signal?.addEventListener('abort', obey, { signal: this.watching.signal });
    }
    this.log([message(record.runs > 1 ? 'jobRestarted' : 'jobStarted', { job: record.name })]);
  }

  static start(
    library: Library,
    environment: Environment,
    job: NewJob,
    stopwatch = new Stopwatch(),
  ): Promise<RunningJob> {
    return RunningJob.enter(library, environment, job.name, (name, earlier) => {
      if (earlier && isUnfinished(earlier)) throw Failure.of('jobUnfinished', { job: name });
      const figures = {
        copied: 0,
        remaining: 0,
        copiedBytes: 0,
        remainingBytes: 0,
        seconds: NO_SECONDS,
        savedSeconds: 0,
        savedBytes: 0,
      };
      const record = library.jobs.add({
        ...job,
        name,
        state: 'RUNNING',
        token: newToken(),
        user: userName(),
        folder: process.cwd(),
        started: environment.now().toISOString(),
        ended: null,
        rc: null,
        runs: 1,
        figures,
      });
      return { record, stopwatch };
    });
  }

  static resume(library: Library, environment: Environment, name: string): Promise<RunningJob> {
    return RunningJob.enter(library, environment, name, (_, earlier) => {
      // Another restart may have finished it since the caller looked.
      if (!earlier || !isUnfinished(earlier)) throw Failure.of('nothingToRestart', { job: name });
      const record: JobRecord = {
        ...earlier,
        state: 'RUNNING',
        ended: null,
        rc: null,
        runs: earlier.runs + 1,
      };
      library.jobs.update(record);
      return { record, stopwatch: new Stopwatch(record.figures.seconds) };
    });
  }

  /** The lock is taken inside the transaction, so that nobody sees the job as running without it. */
  private static async enter(
    library: Library,
    environment: Environment,
    wanted: string | undefined,
    enrol: (name: string, earlier: JobRecord | undefined) => { record: JobRecord; stopwatch: Stopwatch },
  ): Promise<RunningJob> {
    let lock: JobLock | undefined;
    try {
      const entered = await library.transaction(() => {
        const name = wanted ?? library.jobs.freeName();
        // Commands are sent as soon as the lock shows, so old ones are cleared out before that.
        if (!isAlive(library, name)) new Mailbox(library.jobFolder(name)).open();
        lock = JobLock.take(library.jobFolder(name));
        if (!lock) throw Failure.of('jobRunning', { job: name });
        const { record, stopwatch } = enrol(name, library.jobs.named(name));
        library.holds.release(name);
        return { record, stopwatch, lock };
      });
      return new RunningJob(library, environment, entered.record, entered.lock, entered.stopwatch);
    } catch (error) {
      lock?.release();
      throw error;
    }
  }

  get name(): string {
    return this.record.name;
  }

  /** A transaction that also saves the job's figures, with whatever changes to them `change` gives. */
  async commit(
    change: (figures: JobFigures) => Partial<JobFigures> | void,
    also: Partial<JobRecord> = {},
  ): Promise<void> {
    this.record = await this.stopwatch.time('commits', () =>
      this.library.transaction(() => {
        const figures = {
          ...this.record.figures,
          ...change(this.record.figures),
          seconds: this.stopwatch.seconds(),
        };
        const record = { ...this.record, ...also, figures };
        this.library.jobs.update(record);
        return record;
      }),
    );
  }

  /** Counts what this run did not have to do again, for the next commit to save. `earlier` is from before it copied. */
  noteSavings(earlier: JobFigures, resumedBytes: number): void {
    const { figures } = this.record;
    const keptBytes = earlier.copiedBytes + resumedBytes;
    const { reading, writing, commits } = this.earlierSeconds;
    const savedSeconds = figures.savedSeconds + (keptBytes > 0 ? reading + writing + commits : 0);
    this.record = {
      ...this.record,
      figures: { ...figures, savedSeconds, savedBytes: figures.savedBytes + keptBytes },
    };
  }

  /** For the job's log, and so for the console. */
  log(messages: readonly Message[]): void {
    if (messages.length > 0) addToJobLog(this.folder, this.name, this.environment.now(), messages);
  }

  /** For the log, and for whoever is waiting for the job. */
  notice(notice: Message): void {
    this.log([notice]);
    this.environment.onNotice?.(notice);
  }

  async end(state: JobState, rc: ReturnCode): Promise<void> {
    await this.commit(() => this.library.holds.release(this.name), {
      state,
      rc,
      ended: this.environment.now().toISOString(),
    });
    this.log([message('jobEnded', { job: this.name, state, rc: String(rc) })]);
  }

  /** Whether or not `end` got through. Without it the job counts as dead. */
  release(): void {
    clearInterval(this.ticker);
    this.watching.abort();
    this.lock.release();
  }

  status(): JobStatus {
    const { control, activity } = this;
    const { copied, remaining, copiedBytes, remainingBytes } = this.record.figures;
    const { options, current, uncommittedBytes, waitsFor } = activity;
    const bytesPerSecond = this.meter.bytesPerSecond();
    const interval = control.interval ?? options?.CHECKPT;
    return {
      job: this.name,
      activity: control.ending
        ? 'STOPPING'
        : control.request
          ? 'MOUNT'
          : waitsFor
            ? 'WAITING'
            : control.isPaused
              ? 'PAUSED'
              : 'RUNNING',
      copied,
      remaining,
      current,
      doneBytes: copiedBytes + uncommittedBytes,
      totalBytes: copiedBytes + remainingBytes,
      bytesPerSecond,
      secondsLeft:
        bytesPerSecond > 0
          ? Math.ceil(Math.max(0, remainingBytes - uncommittedBytes) / bytesPerSecond)
          : null,
      checkpoint: interval ? spellInterval(interval) : null,
      rateLimit: control.rateLimit(options?.RATE),
      waitsFor,
      request: control.request,
    };
  }

  private tick(): void {
    const status = this.status();
    this.environment.onProgress?.(status);
    try {
      new Mailbox(this.folder).serve((command) => this.answer(command));
    } catch {
      // A command that is withdrawn or garbled must not end the copy; its sender is told that no reply came.
    }
  }

  private answer(command: JobCommand): JobReply {
    const messages = command.verb === 'STATUS' ? [] : [this.control.obey(command)];
    for (const reply of messages) this.notice(reply);
    return { status: this.status(), messages };
  }
}

export function isAlive(library: Library, name: string): boolean {
  return JobLock.isTaken(library.jobFolder(name));
}

export type Phase = 'selection' | 'waiting' | 'reading' | 'writing' | 'commits';

export const NO_SECONDS: Record<Phase, number> = {
  selection: 0,
  waiting: 0,
  reading: 0,
  writing: 0,
  commits: 0,
};

/** Shares a job's clock time out among its phases. Each moment counts for the innermost one. */
export class Stopwatch {
  private phase: Phase = 'selection';
  private sinceMs = performance.now();
  private readonly totals: Record<Phase, number>;

  constructor(earlier = NO_SECONDS) {
    this.totals = { ...earlier };
  }

  async time<T>(phase: Phase, work: () => Promise<T>): Promise<T> {
    const outer = this.enter(phase);
    try {
      return await work();
    } finally {
      this.enter(outer);
    }
  }

  seconds(): Record<Phase, number> {
    this.enter(this.phase);
    return { ...this.totals };
  }

  private enter(phase: Phase): Phase {
    const [outer, nowMs] = [this.phase, performance.now()];
    this.totals[outer] += (nowMs - this.sinceMs) / 1000;
    [this.phase, this.sinceMs] = [phase, nowMs];
    return outer;
  }
}

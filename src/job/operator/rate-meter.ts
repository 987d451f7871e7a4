const WINDOW_MS = 5000;

/** The recent speed of a copy. */
export class RateMeter {
  private totalBytes = 0;
  private readonly samples = [{ atMs: performance.now(), totalBytes: 0 }];

  add(bytes: number): void {
    this.totalBytes += bytes;
  }

  /** Call it often: each call is also a sample. */
  bytesPerSecond(): number {
    const now = { atMs: performance.now(), totalBytes: this.totalBytes };
    this.samples.push(now);
    while (now.atMs - (this.samples[1]?.atMs ?? now.atMs) > WINDOW_MS) this.samples.shift();
    const [oldest = now] = this.samples;
    return now.atMs > oldest.atMs
      ? Math.round(((now.totalBytes - oldest.totalBytes) * 1000) / (now.atMs - oldest.atMs))
      : 0;
  }
}

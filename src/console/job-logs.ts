import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { KIB } from '../core/limits.js';
import { jobLogPath } from '../job/operator/job-log.js';

/** A job that commits thousands of data sets a second must not bury the prompt. */
const MOST_BYTES = 8 * KIB;

/** Follows the logs of all jobs of a library, from the moment it is made. */
export class JobLogs {
  private readonly readBytes = new Map<string, number>();

  constructor(private readonly libraryFolder: string) {
    for (const { path, sizeBytes } of this.logs()) this.readBytes.set(path, sizeBytes);
  }

  /** The lines that have been added since the last call. */
  news(): string[] {
    return this.logs().flatMap(({ path, sizeBytes }) => {
      const seenBytes = this.readBytes.get(path) ?? 0;
      if (sizeBytes <= seenBytes) return [];
      const from = Math.max(seenBytes, sizeBytes - MOST_BYTES);
      const bytes = Buffer.alloc(sizeBytes - from);
      const file = openSync(path, 'r');
      readSync(file, bytes, 0, bytes.length, from);
      closeSync(file);
      const wholeBytes = bytes.lastIndexOf('\n') + 1;
      this.readBytes.set(path, from + wholeBytes);
      const lines = bytes.toString('utf8', 0, wholeBytes).split('\n').slice(0, -1);
      return from > seenBytes ? [`... more lines are in ${path}`, ...lines.slice(1)] : lines;
    });
  }

  private logs(): { path: string; sizeBytes: number }[] {
    const folder = join(this.libraryFolder, 'jobs');
    return (existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [])
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => jobLogPath(join(folder, name)))
      .map((path) => ({ path, sizeBytes: statSync(path, { throwIfNoEntry: false })?.size ?? 0 }));
  }
}

import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Outcome } from '../../core/messages.js';
import { packagePath } from '../../core/package.js';
import type { Session } from '../session.js';

/** A job that has not shown itself by then is waiting for the catalog, and is left to it. */
const START_WAIT_MS = 15_000;

/** No shell stands between a field and the file, so `~` is seen to here. */
export function hostPath(typed: string): string {
  return resolve(typed.replace(/^~(?=\/|$)/, homedir()));
}

/**
 * Starts the program as a process of its own, which outlives the dialog, and waits until its job is under way.
 * Gives its outcome if it ends without starting the job.
 */
export async function startDetached(
  session: Session,
  job: string,
  args: string[],
  input = '',
): Promise<Outcome | undefined> {
  const folder = mkdtempSync(join(tmpdir(), 'tapestack-'));
  const [inFile, outFile] = [join(folder, 'in'), join(folder, 'out')];
  writeFileSync(inFile, input);
  // Files, not pipes: a pipe would break when the dialog ends.
  const [stdin, stdout] = [openSync(inFile, 'r'), openSync(outFile, 'w')];
  try {
    return await session.withLibrary(async (library) => {
      const runOf = () => JSON.stringify([library.jobs.named(job)?.id, library.jobs.named(job)?.runs]);
      const before = runOf();
      const command = [
        packagePath('dist/bin/tapestack.js'),
        ...args,
        '--library',
        session.options.library,
        '--json',
      ];
      const child = spawn(process.execPath, command, { detached: true, stdio: [stdin, stdout, 'ignore'] });
      child.unref();
      for (const deadline = Date.now() + START_WAIT_MS; Date.now() < deadline; await sleep(25)) {
        const hasEnded = child.exitCode !== null;
        if (runOf() !== before) break;
        if (hasEnded) return JSON.parse(readFileSync(outFile, 'utf8')) as Outcome;
      }
      return undefined;
    });
  } finally {
    [stdin, stdout].forEach((file) => closeSync(file));
    rmSync(folder, { recursive: true, force: true });
  }
}

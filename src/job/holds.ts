import type { HoldRequest } from '../catalog/hold-store.js';
import { message } from '../core/messages.js';
import type { RunningJob } from './running-job.js';

/** For each serial, whether the hold is exclusive. */
export type Holds = Map<string, boolean>;

export function covers(held: Holds, wanted: Holds): boolean {
  return [...wanted].every(
    ([volser, exclusive]) => held.has(volser) && (held.get(volser) === true || !exclusive),
  );
}

/** Waits until the job has all of `holds`, in place of any it had. False if it is told to end first. */
export async function takeHolds(job: RunningJob, holds: Holds): Promise<boolean> {
  const { library, progress, name } = job;
  const requests = [...holds].map(([volser, exclusive]): HoldRequest => ({ volser, exclusive }));
  await library.transaction(() => library.holds.request(name, requests));

  async function isGranted(): Promise<boolean> {
    const wait = library.holds.firstWait(name);
    if (!wait) return true;
    const { volser, waitsFor: other } = wait;
    if (!library.isAlive(other)) {
      // Checked again inside the transaction, since that job may be restarting, which it also does inside one.
      await library.transaction(() => {
        if (!library.isAlive(other)) library.holds.release(other);
      });
      return isGranted();
    }
    if (progress.waitsFor?.job !== other) job.notice(message('waitingForHold', { job: name, volser, other }));
    progress.waitsFor = { job: other, volser };
    return false;
  }

  return job.stopwatch
    .time('waiting', () => job.control.waitUntil(isGranted))
    .finally(() => (progress.waitsFor = null));
}

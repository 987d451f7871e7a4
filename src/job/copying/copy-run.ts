import { copySet } from '../../copy/copy-set.js';
import { Cancelled, type SetOrder } from '../../copy/order.js';
import { message } from '../../core/messages.js';
import { causeOf, isSystemError } from '../../core/system-error.js';
import type { CopyOptions } from '../../language/deck.js';
import { capacityOf } from '../../plan/planner.js';
import type { RunningJob } from '../running-job.js';
import { Ledger } from './ledger.js';
import { LocalSupervisor } from './local-supervisor.js';
import { OutputVolumes } from './output-volumes.js';
import { copyItemOf, isOpen, type Workload, type WorkSet } from './workload.js';

/** One pass over a workload. */
export class CopyRun {
  readonly options: CopyOptions;
  readonly ledger: Ledger;
  readonly volumes: OutputVolumes;
  /** The operator has answered SKIP for these. */
  readonly skippedVolsers = new Set<string>();
  hasFailure = false;
  /** Of a data set that an earlier run had begun. */
  resumedBytes = 0;

  constructor(
    readonly job: RunningJob,
    readonly workload: Workload,
  ) {
    this.options = job.activity.options = workload.options;
    this.ledger = new Ledger(job, workload);
    this.volumes = new OutputVolumes(job, workload);
  }

  get isEnding(): boolean {
    return this.job.control.ending !== undefined || (this.hasFailure && this.options.ONERROR === 'STOP');
  }

  /** Writes the sets here, one after the other. False if the output failed or the job was cancelled, which may leave a tape open. */
  async copyLocally(sets = this.workload.sets): Promise<boolean> {
    for (const set of sets) {
      if (this.isEnding && !isOpen(set)) break;
      const isWhole = await this.writing(set, async () => {
        const order = await this.orderFor(set);
        await copySet(order, new LocalSupervisor(this, set, order));
      });
      if (!isWhole) return false;
    }
    return true;
  }

  async orderFor(set: WorkSet): Promise<SetOrder> {
    const { job, options } = this;
    const volumes = await this.volumes.of(set);
    return {
      kind: options.IMAGE ? 'image' : options.OUTDISK ? 'disk' : 'stack',
      items: job.library.database.snapshot(() =>
        set.items.map((item) => copyItemOf(job.library, options, item)),
      ),
      volumes,
      capacityBytes: capacityOf(options),
      verify: options.VERIFY === 'YES',
      tasks: options.TASKS,
      token: job.record.token,
      from: set.position,
      namesOnDisk: job.library.sections
        .imagedOn(options.OUTDISK ?? '')
        .map(({ image }) => image.labelName ?? ''),
    };
  }

  /** False if `write` was cancelled, or the output failed. */
  async writing(set: WorkSet, write: () => Promise<void>): Promise<boolean> {
    try {
      await write();
      return true;
    } catch (error) {
      if (isSystemError(error))
        this.ledger.messages.push(
          message('outputFailed', { volser: set.volsers.join('+'), cause: causeOf(error) }),
        );
      else if (!(error instanceof Cancelled)) throw error;
      return false;
    } finally {
      Object.assign(this.job.activity, { current: null, uncommittedBytes: 0 });
    }
  }
}

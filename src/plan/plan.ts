import type { Dataset, OutputVolume } from '../core/dataset.js';
import type { Message } from '../core/messages.js';
import type { Bypassed, Selected } from '../core/selection.js';
import type { CopyOptions } from '../language/deck.js';

/** How full an output volume will be, with whatever it holds already. */
export interface PlannedVolume {
  bytes: number;
  files: number;
}

/** Output volumes that are written as one chain. No set depends on another. */
export interface PlannedSet {
  /** In the order of writing. */
  items: Selected[];
  volumes: PlannedVolume[];
  /** Its first volume exists: the tape of APPEND or the disk of OUTDISK. */
  isAppended: boolean;
}

/** Which data sets go on which output volumes, and which are left out. */
export interface Placement {
  sets: PlannedSet[];
  bypassed: Bypassed[];
}

/** A deck applied to the catalog as it stands. It is plain data: SIM prints it, SIM PLAN= keeps it, and COPY runs it. */
export interface Plan extends Placement {
  options: CopyOptions;
  messages: Message[];
  /** A kept plan's volumes, set by set. Otherwise they are chosen when the job claims them. */
  outputs?: OutputVolume[][];
}

export interface Mount {
  volser: string;
  /** More than one if the plan comes back to it. */
  mounts: number;
  datasets: number;
  /** A multi-volume data set counts in equal parts. */
  bytes: number;
}

/** The tapes to pull, in the order in which they are first mounted. */
export function pullList(datasets: Iterable<Dataset>): Mount[] {
  const tapes = new Map<string, Mount>();
  let mounted: Mount | undefined;
  for (const { medium, volumes, bytes } of datasets) {
    for (const volser of medium === 'TAPE' ? volumes : []) {
      let tape = mounted?.volser === volser ? mounted : tapes.get(volser);
      if (!tape) {
        tape = { volser, mounts: 0, datasets: 0, bytes: 0 };
        tapes.set(volser, tape);
      }
      if (tape !== mounted) tape.mounts++;
      mounted = tape;
      tape.datasets++;
      tape.bytes += Math.round((bytes ?? 0) / volumes.length);
    }
  }
  return [...tapes.values()];
}

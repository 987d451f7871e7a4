import type { Attributes, Medium } from '../../core/dataset.js';
import { labelNameOf } from '../../core/names.js';

/** Whether an inventory's full name can be that of a file with this label. A file with no name takes any. */
export function namesAgree(dsn: string, labelName: string | null, medium: Medium): boolean {
  return !labelName || (medium === 'TAPE' ? labelNameOf(dsn) : dsn).toUpperCase() === labelName.toUpperCase();
}

/**
 * One set of attributes from two witnesses, whichever came first. The tape manager knows dates and programs
 * best, since it changes them without touching the tape; the image knows its own record format.
 */
export function withKnown(inventory: Attributes, image: Attributes): Attributes {
  return {
    recfm: image.recfm ?? inventory.recfm,
    lrecl: image.lrecl ?? inventory.lrecl,
    blksize: image.blksize ?? inventory.blksize,
    created: inventory.created ?? image.created,
    expires: inventory.expires ?? image.expires,
    crjob: inventory.crjob ?? image.crjob,
    crpgm: inventory.crpgm ?? image.crpgm,
    lastjob: inventory.lastjob ?? image.lastjob,
    lastpgm: inventory.lastpgm ?? image.lastpgm,
    owner: inventory.owner ?? image.owner,
  };
}

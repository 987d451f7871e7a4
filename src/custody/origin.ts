import { createHash } from 'node:crypto';

const PART_DIGITS = 16;

/** Where data was first seen. A duplicate of an image has the same place, since its labels are the same. */
export interface FirstPlace {
  /** The serial in the volume's label, or the library's if it has none. */
  volser: string;
  fileSeq: number;
  labelName: string | null;
}

/**
 * Names an original and all its copies. It follows from the original alone, so a rebuilt catalog finds it again.
 * The digest is not enough: all empty data sets have the same.
 */
export function originOf({ volser, fileSeq, labelName }: FirstPlace, sha256: string): string {
  const place = createHash('sha256')
    .update(JSON.stringify([volser, fileSeq, labelName]))
    .digest('hex');
  return sha256.slice(0, PART_DIGITS) + place.slice(0, PART_DIGITS);
}

/** Whether blocks with this digest are the data of that origin. */
export function isOfOrigin(origin: string | null, sha256: string | null): boolean {
  return origin !== null && sha256?.startsWith(origin.slice(0, PART_DIGITS)) === true;
}

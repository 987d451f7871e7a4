import type { Medium, SectionImage } from '../core/dataset.js';
import type { FoundFile } from './found-volume.js';

/** What makes a file the same one at the next reading: on a tape its position, on a disk its name. */
export function placeOf(medium: Medium, { position, labelName }: SectionImage): string | null {
  return medium === 'TAPE' ? `${position} ${labelName}` : labelName;
}

export function holdsTheSame(known: SectionImage | undefined, found: FoundFile | undefined): boolean {
  if (!known || !found) return false;
  const { labelName, blocks, bytes, sha256 } = found.image;
  return (
    known.labelName === labelName &&
    known.blocks === blocks &&
    known.bytes === bytes &&
    (known.sha256 ?? sha256) === sha256
  );
}

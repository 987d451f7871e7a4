import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import type { Library } from '../../catalog/library.js';
import { type Message, message } from '../../core/messages.js';
import { isVolser, MIGRATED } from '../../core/names.js';
import { zeroPadded } from '../../core/text.js';
import type { FoundVolume } from '../../volume/found-volume.js';
import { holdsTheSame, placeOf } from '../../volume/same-file.js';

export type ImportStatus = 'NEW' | 'UNCHANGED' | 'UPDATED' | 'MOVED';

/** The library serial of an image: the one it has, the one it had before it was moved, or a free one. */
export function identify(
  library: Library,
  found: FoundVolume,
  messages: Message[],
): { volser: string; status: ImportStatus } {
  const known = library.volumes.imageAt(found.path);
  if (known) return { volser: known.volser, status: 'UNCHANGED' };
  const moved = library.volumes.imagesOfSize(found.sizeBytes).find(({ volser, labelVolser, path }) => {
    if (labelVolser !== found.labelVolser || existsSync(path)) return false;
    const sections = library.sections.imagedOn(volser);
    const files = new Map(found.files.map((file) => [placeOf(found.medium, file.image), file]));
    return (
      sections.length === files.size &&
      sections.every(({ image }) => holdsTheSame(image, files.get(placeOf(found.medium, image))))
    );
  });
  if (moved) return { volser: moved.volser, status: 'MOVED' };

  const stated = found.statedVolser?.toUpperCase();
  const wanted = stated && isVolser(stated) ? stated : volserFrom(stated ?? parse(found.path).name);
  const volser = freeVolser(library, wanted);
  if (stated && volser !== stated) {
    const why = stated === wanted ? 'is in use' : 'is not a valid serial';
    messages.push(message('volserChanged', { path: found.path, stated, why, volser }));
  }
  return { volser, status: 'NEW' };
}

function volserFrom(name: string): string {
  const plain = name
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[^A-Z0-9$#@]/g, '');
  // Collections are numbered at the end of their names, so closing digits are kept.
  const digits = plain.length > 6 ? (/\d{1,4}$/.exec(plain)?.[0] ?? '') : '';
  return plain.slice(0, 6 - digits.length) + digits || 'TAPE';
}

function freeVolser(library: Library, wanted: string): string {
  const isFree = (volser: string) =>
    volser !== MIGRATED && !library.volumes.image(volser) && !library.steps.claimant(volser);
  if (isFree(wanted)) return wanted;
  // A # marks the serial as made up, so that it does not take that of a tape still to come.
  for (let number = 1; ; number++) {
    const suffix = number < 100_000 ? `#${number}` : zeroPadded(number, 6);
    const volser = wanted.slice(0, 6 - suffix.length) + suffix;
    if (isFree(volser) && !library.volumes.has(volser)) return volser;
  }
}

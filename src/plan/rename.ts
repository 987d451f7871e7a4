import { MaskIndex } from '../core/mask-index.js';
import type { Mask } from '../core/mask.js';
import { Failure, type Message, message } from '../core/messages.js';
import { isDsn } from '../core/names.js';
import type { Selected } from '../core/selection.js';
import type { Rename } from '../language/deck.js';

const MAX_FAULTS = 20;

/** Gives each item the name from the first RENAME that matches it. */
export function applyRenames(items: readonly Selected[], renames: readonly Rename[]): Selected[] {
  if (renames.length === 0) return [...items];
  const faults: Message[] = [];
  const index = new MaskIndex(
    renames.flatMap(({ masks, pattern, card }) => masks.map((mask) => ({ mask, pattern, card }))),
  );
  const sources = new Map(
    items
      .filter(({ dataset }) => !index.firstMatch(dataset.dsn))
      .map(({ dataset }) => [dataset.dsn, dataset.dsn]),
  );
  const renamed = items.map((item) => {
    const { dsn } = item.dataset;
    const found = index.firstMatch(dsn);
    if (!found) return item;
    const { card } = found;
    const newName = newNameOf(dsn, found.mask, found.pattern);
    const other = sources.get(newName) ?? dsn;
    sources.set(newName, other);
    const why = !isDsn(newName)
      ? 'that is not a valid data set name'
      : other !== dsn && `${other} gets that name too`;
    if (why && faults.length < MAX_FAULTS)
      faults.push(message('badRename', { card: String(card), dsn, newName, why }));
    return { ...item, newName };
  });
  if (faults.length > 0) throw new Failure(faults);
  return renamed;
}

function newNameOf(dsn: string, mask: Mask, pattern: string): string {
  const captured = mask.captures(dsn) ?? [];
  // A ** that matched no qualifier leaves a dot too many.
  const qualifiers = pattern.replace(/\*\*?/g, () => captured.shift() ?? '').split('.');
  return qualifiers.filter(Boolean).join('.');
}

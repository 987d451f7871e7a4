import { Mask } from '../core/mask.js';
import { labelNameOf } from '../core/names.js';
import type { Criteria } from '../language/deck.js';
import type { CatalogView } from './catalog-view.js';

/** Something on a card that matches nothing in the whole catalog, and so may be mistyped. */
export interface Unmatched {
  card: number;
  operands: string;
}

/** A label keeps only the last 17 characters of a name. For sparing a data set, the full name finds it by those too. */
export function withLabelName(mask: Mask): Mask[] {
  const short = labelNameOf(mask.text);
  return mask.isLiteral && short !== mask.text ? [mask, new Mask(short)] : [mask];
}

export function unknownSerials({ operands, at }: Criteria, catalog: CatalogView): Unmatched[] {
  return (operands.VOL ?? [])
    .filter(({ low, high }) => low === high && !catalog.volumes.has(low))
    .map(({ text }) => ({ card: at.card, operands: `VOL=${text}` }));
}

export function unmatchedNames(
  masks: readonly Mask[],
  keyword: string,
  card: number,
  catalog: CatalogView,
): Unmatched[] {
  const isMatched = (mask: Mask) =>
    withLabelName(mask).some((form) => hasAny(catalog.datasets.matching(form)));
  return masks
    .filter((mask) => !isMatched(mask))
    .map(({ text }) => ({ card, operands: `${keyword}=${text}` }));
}

export function hasAny<T>(items: Iterable<T>, isWanted: (item: T) => boolean = () => true): boolean {
  for (const item of items) if (isWanted(item)) return true;
  return false;
}

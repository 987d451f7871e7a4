import { groupBy } from './collections.js';
import { foldCase, type Mask } from './mask.js';

/** Finds the first of many masks that matches a name, by trying only those that start as the name does. */
export class MaskIndex<Entry extends { mask: Mask }> {
  private readonly byPrefix: Map<string, { entry: Entry; place: number }[]>;
  private readonly prefixLengths: number[];

  constructor(entries: readonly Entry[]) {
    this.byPrefix = groupBy(
      entries.map((entry, place) => ({ entry, place })),
      ({ entry }) => entry.mask.prefix,
    );
    this.prefixLengths = [...new Set(entries.map(({ mask }) => mask.prefix.length))];
  }

  firstMatch(name: string): Entry | undefined {
    const folded = foldCase(name);
    let first: { entry: Entry; place: number } | undefined;
    for (const length of this.prefixLengths) {
      const match = this.byPrefix.get(folded.slice(0, length))?.find(({ entry }) => entry.mask.matches(name));
      if (match && match.place < (first?.place ?? Infinity)) first = match;
    }
    return first?.entry;
  }
}

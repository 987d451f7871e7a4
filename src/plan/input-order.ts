import type { Dataset } from '../core/dataset.js';
import { compareText } from '../core/text.js';

/** Where a volume stands in its chain. */
interface Link {
  first: string;
  depth: number;
}

/** Finds the chain of each volume that these data sets span. */
export function chainsOf(entries: readonly { dataset: Dataset }[]): (volser: string) => Link {
  const previous = new Map<string, string>();
  for (const { dataset } of entries) {
    if (dataset.medium === 'TAPE')
      dataset.volumes.slice(1).forEach((volser, i) => previous.set(volser, dataset.volumes[i] ?? ''));
  }
  const links = new Map<string, Link>();
  return (volser) => {
    // A wrong inventory can chain volumes in a ring, so the walk keeps what it has passed.
    const passed = new Set<string>();
    let at = volser;
    for (
      let before = previous.get(at);
      before !== undefined && !links.has(at) && !passed.has(at);
      before = previous.get(at)
    ) {
      passed.add(at);
      at = before;
    }
    let link = links.get(at) ?? { first: at, depth: 0 };
    for (const later of [...passed].reverse())
      links.set(later, (link = { first: link.first, depth: link.depth + 1 }));
    return link;
  };
}

/** The order that mounts each tape once: set by set, volume by volume, file by file. */
export function inInputOrder<Entry extends { dataset: Dataset }>(entries: readonly Entry[]): Entry[] {
  const linkOf = chainsOf(entries);
  return entries
    .map((entry) => {
      const { first, depth } = linkOf(entry.dataset.volumes[0] ?? '');
      return { entry, first, depth, fileSeq: entry.dataset.fileSeq };
    })
    .sort(
      (a, b) =>
        compareText(a.first, b.first) ||
        a.depth - b.depth ||
        a.fileSeq - b.fileSeq ||
        a.entry.dataset.id - b.entry.dataset.id,
    )
    .map(({ entry }) => entry);
}

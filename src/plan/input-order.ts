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
    if (dataset.medium === 'TAPE' && dataset.volumes.length > 1)
      dataset.volumes.slice(1).forEach((volser, i) => previous.set(volser, dataset.volumes[i] ?? ''));
  }
  const links = new Map<string, Link>();
  return (volser) => {
    if (!previous.has(volser)) return { first: volser, depth: 0 };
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
    for (const later of [...passed].reverse()) {
      link = { first: link.first, depth: link.depth + 1 };
      links.set(later, link);
    }
    return link;
  };
}

/** The order that mounts each tape once: set by set, volume by volume, file by file. */
export function inInputOrder<Entry extends { dataset: Dataset }>(entries: readonly Entry[]): Entry[] {
  const linkOf = chainsOf(entries);
  return entries.toSorted(({ dataset: a }, { dataset: b }) => {
    const [volserA = '', volserB = ''] = [a.volumes[0], b.volumes[0]];
    if (volserA === volserB) return a.fileSeq - b.fileSeq || a.id - b.id;
    const [linkA, linkB] = [linkOf(volserA), linkOf(volserB)];
    return (
      compareText(linkA.first, linkB.first) || linkA.depth - linkB.depth || compareText(volserA, volserB)
    );
  });
}

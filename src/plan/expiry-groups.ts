import { groupBy } from '../core/collections.js';
import { daysBetween } from '../core/dates.js';
import { isDay } from '../core/retention.js';
import type { Selected } from '../core/selection.js';

/**
 * Splits data sets into groups whose copies expire within `days` of each other, each in the order given.
 * Each retention code is a group of its own, and so is having no date.
 */
export function expiryGroups(items: readonly Selected[], days: number): Selected[][] {
  const groupOf = new Map<string, string>();
  let first: string | undefined;
  for (const expires of [...new Set(items.map(({ dataset }) => dataset.retention ?? 'none'))].sort()) {
    if (first === undefined || !isDay(expires) || daysBetween(first, expires) > days) first = expires;
    groupOf.set(expires, first);
  }
  const groups = groupBy(items, ({ dataset }) => groupOf.get(dataset.retention ?? 'none'));
  return [...new Set(groupOf.values())].map((key) => groups.get(key) ?? []);
}

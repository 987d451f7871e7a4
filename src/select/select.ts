import { type Dataset, isReadable } from '../core/dataset.js';
import { type Message, message } from '../core/messages.js';
import { MIGRATED } from '../core/names.js';
import type { Bypassed, Selected, Selection } from '../core/selection.js';
import { excerpt } from '../language/cards.js';
import type { CopyDeck, Criteria } from '../language/deck.js';
import { candidatesOf, viaOf } from './candidates.js';
import type { CatalogView } from './catalog-view.js';
import { filterOf, type Objection } from './filters.js';
import { VolumeSets } from './volume-sets.js';

/**
 * Applies a deck's SELECT and EXCLUDE statements to the catalog. Every data set that a SELECT names
 * comes out once: selected, or bypassed with a reason.
 */
export function select(deck: CopyDeck, catalog: CatalogView): Selection {
  const sets = new VolumeSets(catalog);
  const exclusions = deck.excludes.map((exclude) => exclusionOf(exclude, catalog, sets));
  const selected: Selected[] = [];
  const selectedIds = new Set<number>();
  const bypassed = new Map<number, Bypassed>();
  const messages: Message[] = [];

  for (const criteria of deck.selects) {
    const [filter, via, { card }] = [filterOf(criteria, sets), viaOf(criteria), criteria.at];
    let hasCandidates = false;
    for (const dataset of candidatesOf(criteria, catalog, sets)) {
      hasCandidates = true;
      if (selectedIds.has(dataset.id)) continue;
      const objection = standingObjection(dataset, card) ?? firstOf(exclusions, dataset) ?? filter(dataset);
      if (!objection) {
        bypassed.delete(dataset.id);
        selectedIds.add(dataset.id);
        selected.push({ dataset, card, via });
      } else if (!bypassed.has(dataset.id)) {
        bypassed.set(dataset.id, { dataset, ...objection });
      }
    }
    if (!hasCandidates)
      messages.push(message('nothingMatches', { card: String(card), operands: namesOf(criteria) }));
    else messages.push(...unknownSerials(criteria, catalog));
  }
  return { selected, bypassed: [...bypassed.values()], messages };
}

/** What no statement can overrule. */
function standingObjection({ volumes, dsorg }: Dataset, card: number): Objection | undefined {
  if (volumes.includes(MIGRATED)) return { reason: `migrated (volume ${MIGRATED}); recall it first`, card };
  if (!isReadable(dsorg)) return { reason: `organisation ${dsorg} cannot be copied`, card };
  return undefined;
}

type Exclusion = (dataset: Dataset) => Objection | undefined;

function firstOf(exclusions: Exclusion[], dataset: Dataset): Objection | undefined {
  for (const exclusion of exclusions) {
    const objection = exclusion(dataset);
    if (objection) return objection;
  }
  return undefined;
}

function exclusionOf(exclude: Criteria, catalog: CatalogView, sets: VolumeSets): Exclusion {
  const { CATDSN, DSN, VOL } = exclude.operands;
  // A name that is excluded stays so on every copy: to take the uncataloged ones would surprise.
  const filter = filterOf(
    { ...exclude, operands: { ...exclude.operands, ...(CATDSN && { CATDSN: undefined, DSN: [] }) } },
    sets,
  );
  const named = (CATDSN ?? DSN ?? VOL) && new Set<number>();
  if (named) for (const { id } of candidatesOf(exclude, catalog, sets)) named.add(id);
  const operands = Object.values(exclude.written).map(({ text }) => text);
  const objection = { reason: `excluded (EXCLUDE ${excerpt(operands.join(','))})`, card: exclude.at.card };
  return (dataset) => ((named?.has(dataset.id) ?? true) && !filter(dataset) ? objection : undefined);
}

function namesOf({ written }: Criteria): string {
  return excerpt((written.CATDSN ?? written.DSN ?? written.VOL)?.text ?? '');
}

/** A mistyped serial in a list would otherwise pass unseen. */
function unknownSerials({ operands, at }: Criteria, catalog: CatalogView): Message[] {
  return (operands.VOL ?? [])
    .filter(({ low, high }) => low === high && !catalog.volumes.has(low))
    .map(({ text }) => message('nothingMatches', { card: String(at.card), operands: `VOL=${text}` }));
}

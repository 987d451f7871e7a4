import type { Library } from '../../catalog/library.js';
import { inBatches, present } from '../../core/collections.js';
import type { Medium, NewDataset } from '../../core/dataset.js';
import { type Message, message, messagesFor } from '../../core/messages.js';
import { counted } from '../../core/text.js';
import type { InventoryRow } from '../../inventory/inventory.js';
import { isBefore } from './matching.js';
import { describeRow, RowMatcher } from './row-matcher.js';
import { RowPlaces } from './row-places.js';
import { checkShortSerials } from './short-serials.js';

const ROWS_IN_BATCH = 2000;

export interface InventoryCounts {
  /** Rows that became data sets with no image. */
  added: number;
  /** Rows that tell of an entry that was there already. */
  matched: number;
}

/** Enters every row. Call it in a transaction. */
export function catalogInventory(
  library: Library,
  path: string,
  rows: readonly InventoryRow[],
  messages: Message[],
): InventoryCounts {
  checkShortSerials(library, path, rows, messages);
  refuseEarlyExpiries(path, rows, messages);
  library.database.enlargeCache();
  const mediums = new Map<string, Medium>();
  for (const { volumes, medium } of rows) for (const volser of volumes) mediums.set(volser, medium);
  const places = new RowPlaces(library, rows, [...mediums.keys()]);
  library.volumes.ensureAll(mediums);

  // Most rows are the only one with a name that is new, on a volume that is new. Those need no look at the catalog.
  const needsLookup = new Set(library.datasets.namesInUse(rows.map(({ dsn }) => dsn)));
  const seen = new Set<string>();
  for (const row of rows) {
    if (seen.has(row.dsn) || !places.isNew(row)) needsLookup.add(row.dsn);
    seen.add(row.dsn);
  }
  seen.clear();
  const plain = rows.filter(({ dsn }) => !needsLookup.has(dsn));
  library.datasets.whileAdding(plain.length, () => {
    for (const some of inBatches(plain, ROWS_IN_BATCH))
      addAll(
        library,
        some.map((row) => entryOf(row, row.cataloged ?? true)),
      );
  });

  const matcher = new RowMatcher(library, places, path);
  const counts = { added: plain.length, matched: 0 };
  const refused: { id: number; row: InventoryRow }[] = [];
  for (const row of rows.filter(({ dsn }) => needsLookup.has(dsn))) {
    const known = matcher.entryFor(row);
    const holderId = library.datasets.catalogedId(row.dsn);
    const wantsName = row.cataloged ?? (known?.dsn === row.dsn && holderId ? known.cataloged : true);
    const cataloged = wantsName && (holderId ?? known?.id) === known?.id;
    if (known) matcher.update(known, row, cataloged);
    const id = known?.id ?? addAll(library, [entryOf(row, cataloged)]);
    counts[known ? 'matched' : 'added']++;
    if (wantsName && !cataloged) refused.push({ id, row });
  }
  messages.push(...matcher.messages(), ...catalogFreedNames(library, path, refused));
  return counts;
}

/** Such a date has most likely lost its century. The rest of its row is taken. */
function refuseEarlyExpiries(path: string, rows: readonly InventoryRow[], messages: Message[]): void {
  const early = rows.filter(({ expires, created }) => isBefore(expires, created));
  messages.push(
    ...messagesFor(early, (row) =>
      message('expiryBeforeCreation', {
        row: describeRow(path, row),
        expires: present(row.expires),
        created: present(row.created),
      }),
    ),
  );
  for (const row of early) row.expires = null;
}

/** A later row may have freed a name that an earlier one asked for. Gives a message about those that are still taken. */
function catalogFreedNames(
  library: Library,
  path: string,
  refused: readonly { id: number; row: InventoryRow }[],
): Message[] {
  const losers: InventoryRow[] = [];
  for (const { id, row } of refused) {
    const entry = library.datasets.byId(id);
    if (library.datasets.catalogedId(row.dsn) !== undefined) losers.push(row);
    else if (entry) library.datasets.update({ ...entry, cataloged: true });
  }
  const [first] = losers;
  if (!first) return [];
  return [
    message('rowsUncataloged', {
      path,
      rows: counted(losers.length, 'row'),
      line: String(first.line),
      dsn: first.dsn,
    }),
  ];
}

// Spelt out, since spreading a row costs more than inserting it.
// prettier-ignore
function entryOf({ dsn, volumes, medium, fileSeq, dsorg, blocks, bytes, recfm, lrecl, blksize, created, expires, crjob, crpgm,
  lastjob, lastpgm, owner, scratchDay }: InventoryRow, cataloged: boolean): NewDataset {
  return { dsn, cataloged, volumes, medium, fileSeq, dsorg, blocks, bytes, recfm, lrecl, blksize, created, crjob, crpgm,
    lastjob, lastpgm, owner, maxBlockBytes: null, sha256: null, hasImage: false, problem: null, salvaged: false,
    retention: expires, retentionSource: 'INVENTORY', held: null, origin: null, copiedFrom: null,
    scratch: scratchDay ? { day: scratchDay, job: null, until: null } : null };
}

function addAll(library: Library, entries: NewDataset[]): number {
  const firstId = library.datasets.addAll(entries);
  library.sections.addListed(firstId, entries);
  return firstId;
}

import type { Library } from '../../catalog/library.js';
import { groupBy, inBatches, present } from '../../core/collections.js';
import type { Dataset, Medium, NewDataset } from '../../core/dataset.js';
import { Failure, type Message, message } from '../../core/messages.js';
import { counted } from '../../core/text.js';
import type { InventoryRow } from '../../inventory/inventory.js';
import { deriveFromSections } from './chains.js';
import { namesAgree, withKnown } from './matching.js';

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
  const imaged = new ImagedFiles(library);
  checkShortSerials(library, path, rows, messages);
  library.database.enlargeCache();
  const mediums = new Map<string, Medium>();
  for (const { volumes, medium } of rows) for (const volser of volumes) mediums.set(volser, medium);
  library.volumes.ensureAll(mediums);

  // Most rows are the only one with a name that is new, and touch no image. Those need no look at the catalog.
  const needsLookup = new Set(library.datasets.namesInUse(rows.map(({ dsn }) => dsn)));
  const seen = new Set<string>();
  for (const row of rows)
    if (seen.size === seen.add(row.dsn).size || imaged.touches(row)) needsLookup.add(row.dsn);
  seen.clear();
  const plain = rows.filter(({ dsn }) => !needsLookup.has(dsn));
  library.datasets.whileAdding(plain.length, () => {
    for (const some of inBatches(plain, ROWS_IN_BATCH))
      addAll(
        library,
        some.map((row) => entryOf(row, row.cataloged ?? true)),
      );
  });

  const counts = { added: plain.length, matched: 0 };
  const refused: { id: number; row: InventoryRow }[] = [];
  for (const row of rows.filter(({ dsn }) => needsLookup.has(dsn))) {
    const knownId = library.datasets.idAt(row.dsn, row.volumes[0] ?? '', row.fileSeq);
    const known = knownId === undefined ? imaged.fileOf(row) : library.datasets.byId(knownId);
    const holderId = library.datasets.catalogedId(row.dsn);
    const wantsName = row.cataloged ?? (known?.dsn === row.dsn && holderId ? known.cataloged : true);
    const cataloged = wantsName && (holderId ?? known?.id) === known?.id;
    const id = known ? update(library, known, row, cataloged) : addAll(library, [entryOf(row, cataloged)]);
    counts[known ? 'matched' : 'added']++;
    if (wantsName && !cataloged) refused.push({ id, row });
  }

  // A later row may have freed a name that an earlier one asked for.
  const losers = refused.filter(({ id, row }) => {
    if (library.datasets.catalogedId(row.dsn) !== undefined) return true;
    library.datasets.update({ ...present(library.datasets.byId(id)), cataloged: true });
    return false;
  });
  const [first] = losers;
  if (first)
    messages.push(
      message('rowsUncataloged', {
        path,
        rows: counted(losers.length, 'row'),
        line: String(first.row.line),
        dsn: first.row.dsn,
      }),
    );
  return counts;
}

// Spelt out, since spreading a row costs more than inserting it.
// prettier-ignore
function entryOf({ dsn, volumes, medium, fileSeq, dsorg, blocks, bytes, recfm, lrecl, blksize, created, expires, crjob, crpgm,
  lastjob, lastpgm, owner }: InventoryRow, cataloged: boolean): NewDataset {
  return { dsn, cataloged, volumes, medium, fileSeq, dsorg, blocks, bytes, recfm, lrecl, blksize, created, expires, crjob, crpgm,
    lastjob, lastpgm, owner, maxBlockBytes: null, sha256: null, hasImage: false, problem: null, salvaged: false, scratched: false };
}

function addAll(library: Library, entries: NewDataset[]): number {
  const firstId = library.datasets.addAll(entries);
  library.sections.addListed(firstId, entries);
  return firstId;
}

function update(library: Library, known: Dataset, row: InventoryRow, cataloged: boolean): number {
  const { id, hasImage } = known;
  const attributes = hasImage ? withKnown(row, known) : withKnown(row, withKnown(known, row));
  const sizes = hasImage ? {} : { blocks: row.blocks ?? known.blocks, bytes: row.bytes ?? known.bytes };
  // An inventory from before a migration must not undo what the migration did.
  const dataset = {
    ...known,
    ...attributes,
    ...sizes,
    dsn: row.dsn,
    cataloged,
    ...(known.scratched && { expires: known.expires }),
  };
  const isListed = row.volumes.join() === known.volumes.join();
  if (isListed || (hasImage && !known.problem)) {
    library.datasets.update(dataset);
    return id;
  }
  // The row's volumes stand in for those that have no image yet.
  const sections = library.sections.of(known);
  for (const section of sections) if (!section.image) library.sections.remove(section);
  row.volumes.forEach((volser, index) => {
    const isImaged = sections.some((section) => section.volser === volser && section.image);
    if (!isImaged)
      library.sections.put({ volser, datasetId: id, volumeSeq: index + 1, chainKey: null, image: null });
  });
  deriveFromSections(library, { ...dataset, volumes: [...new Set([...row.volumes, ...known.volumes])] });
  return id;
}

/** Finds the imported file that a row tells of. */
class ImagedFiles {
  private readonly volsers: Set<string>;
  private readonly byVolume = new Map<string, Map<number, { id: number; labelName: string | null }[]>>();

  constructor(private readonly library: Library) {
    this.volsers = new Set(library.volumes.allImages().map(({ volser }) => volser));
  }

  touches({ volumes }: InventoryRow): boolean {
    return volumes.some((volser) => this.volsers.has(volser));
  }

  fileOf({ dsn, volumes, fileSeq, medium }: InventoryRow): Dataset | undefined {
    for (const volser of volumes) {
      const file =
        this.volsers.has(volser) &&
        this.filesOn(volser)
          .get(fileSeq)
          ?.find(({ labelName }) => namesAgree(dsn, labelName, medium));
      if (file) return this.library.datasets.byId(file.id);
    }
    return undefined;
  }

  private filesOn(volser: string) {
    if (!this.byVolume.has(volser)) {
      const files = this.library.sections
        .imagedOn(volser)
        .map(({ datasetId: id, image }) => ({ id, labelName: image.labelName }));
      this.byVolume.set(
        volser,
        groupBy(files, ({ id }) => present(this.library.datasets.byId(id)).fileSeq),
      );
    }
    return present(this.byVolume.get(volser));
  }
}

/** Spreadsheets drop the leading zeros of a serial such as 000123, and short serials do exist. */
function checkShortSerials(
  library: Library,
  path: string,
  rows: readonly InventoryRow[],
  messages: Message[],
): void {
  const isSuspect = (volser: string) =>
    volser.length < 6 && /^[1-9]\d*$/.test(volser) && !library.volumes.has(volser);
  const suspects = rows
    .filter(({ volumes }) => volumes.some(isSuspect))
    .flatMap(({ volumes, line }) =>
      volumes.filter(isSuspect).map((volser) => ({ path, line: String(line), volser })),
    );
  const proven = suspects.find(({ volser }) => library.volumes.has(volser.padStart(6, '0')));
  if (proven) {
    const reason = `the library has no volume ${proven.volser} but has ${proven.volser.padStart(6, '0')}, so a spreadsheet seems to have turned the serial into a number; export again with the column formatted as text`;
    throw Failure.of('badRow', { ...proven, reason });
  }
  if (suspects[0]) messages.push(message('shortSerial', suspects[0]));
}

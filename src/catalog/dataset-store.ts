import type { Dataset, NewDataset } from '../core/dataset.js';
import type { Mask } from '../core/mask.js';
import type { Database, Parameter } from './database.js';

const COLUMNS = `dsn, cataloged, volumes, medium, file_seq, dsorg, blocks, bytes, max_block_bytes, sha256, has_image,
  problem, salvaged, scratched, recfm, lrecl, blksize, created, expires, crjob, crpgm, lastjob, lastpgm, owner`;
const SLOTS = COLUMNS.replace(/\w+/g, '?');
/** SQLite builds the rows as one JSON text, which Node turns into objects far faster than it fetches cells. */
const ROW = `json_array(id, ${COLUMNS})`;
const ROWS_IN_SET = 5000;
/** Sorts after every character that a name can hold. */
const LAST_CHARACTER = '\u{10ffff}';

type Text = string | null;
type Count = number | null;
// prettier-ignore
type Row = [number, string, Count, string, Dataset['medium'], number, string, Count, Count, Count, Text, number,
  Text, number, number, Text, Count, Count, Text, Text, Text, Text, Text, Text, Text];

// prettier-ignore
function fromRow([id, dsn, cataloged, volumes, medium, fileSeq, dsorg, blocks, bytes, maxBlockBytes, sha256, hasImage,
  problem, salvaged, scratched, recfm, lrecl, blksize, created, expires, crjob, crpgm, lastjob, lastpgm, owner]: Row): Dataset {
  return { id, dsn, cataloged: cataloged === 1, volumes: volumes.split(' '), medium, fileSeq, dsorg, blocks, bytes,
    maxBlockBytes, sha256, hasImage: hasImage === 1, problem, salvaged: salvaged === 1, scratched: scratched === 1,
    recfm, lrecl, blksize, created, expires, crjob, crpgm, lastjob, lastpgm, owner };
}

// prettier-ignore
function toRow(d: NewDataset): Parameter[] {
  return [d.dsn, d.cataloged ? 1 : null, d.volumes.join(' '), d.medium, d.fileSeq, d.dsorg, d.blocks, d.bytes,
    d.maxBlockBytes, d.sha256, Number(d.hasImage), d.problem, Number(d.salvaged), Number(d.scratched),
    d.recfm, d.lrecl, d.blksize, d.created, d.expires, d.crjob, d.crpgm, d.lastjob, d.lastpgm, d.owner];
}

/** Every copy of every data set, and which copy each name points at. */
export class DatasetStore {
  constructor(private readonly database: Database) {}

  byId(id: number): Dataset | undefined {
    return this.fetch('dataset WHERE id = ?', id)[0];
  }

  /** The copy with this name and file sequence number that starts on this volume. */
  idAt(dsn: string, volser: string, fileSeq: number): number | undefined {
    const place = "dsn = @dsn AND file_seq = @fileSeq AND volumes BETWEEN @volser AND @volser || ' ~'";
    const sql = `SELECT id FROM dataset WHERE cataloged = 1 AND ${place}
      UNION ALL SELECT id FROM dataset INDEXED BY uncataloged_by_place WHERE cataloged IS NULL AND ${place}`;
    return this.database.value<number>(sql, { dsn, volser, fileSeq });
  }

  /** The id of the copy that the name points at. */
  catalogedId(dsn: string): number | undefined {
    return this.database.value<number>('SELECT id FROM dataset WHERE dsn = ? AND cataloged = 1', dsn);
  }

  /** In order of name, fetched in row sets. `fromName` skips what sorts before it. */
  *matching(mask: Mask, fromName = ''): Generator<Dataset, void> {
    const high = mask.isLiteral ? mask.prefix : mask.prefix + LAST_CHARACTER;
    for (let low = fromName.toLowerCase() > mask.prefix.toLowerCase() ? fromName : mask.prefix; ;) {
      // A set ends with all the copies of a name, so that the next can start at the name after it.
      const [next] = this.database.column<string>(
        `SELECT dsn FROM dataset WHERE dsn > ? AND dsn <= ? ORDER BY dsn LIMIT 1 OFFSET ${ROWS_IN_SET}`,
        low,
        high,
      );
      const upTo = next === undefined ? '<=' : '<';
      const rows = this.fetch(`dataset WHERE dsn >= ? AND dsn ${upTo} ? ORDER BY dsn, id`, low, next ?? high);
      yield* rows.filter(({ dsn }) => mask.matches(dsn));
      if (next === undefined) return;
      low = next;
    }
  }

  /** Every data set with a section on any of these volumes, once for each such section. */
  *onVolumes(volsers: readonly string[]): Generator<Dataset, void> {
    for (let from = 0; from < volsers.length; from += ROWS_IN_SET) {
      const some = JSON.stringify(volsers.slice(from, from + ROWS_IN_SET));
      yield* this.fetch(
        '(SELECT dataset_id FROM json_each(?) JOIN section ON volser = value) JOIN dataset ON id = dataset_id',
        some,
      );
    }
  }

  onVolume(volser: string): Dataset[] {
    return this.fetch(
      'section JOIN dataset ON id = dataset_id WHERE volser = ? ORDER BY file_seq, id',
      volser,
    );
  }

  withProblem(problem: string): Dataset[] {
    return this.fetch('dataset WHERE problem = ?', problem);
  }

  /** The other sound copies of the same blocks. */
  withDigestOf({ id, sha256 }: Dataset): Dataset[] {
    return this.fetch('dataset WHERE sha256 = ? AND id <> ? AND problem IS NULL', sha256, id);
  }

  /** Gives its id. */
  add(dataset: NewDataset): number {
    const { lastInsertRowid } = this.database.run(
      `INSERT INTO dataset (${COLUMNS}) VALUES (${SLOTS})`,
      ...toRow(dataset),
    );
    return Number(lastInsertRowid);
  }

  update(dataset: Dataset): void {
    this.database.run(
      `UPDATE dataset SET (${COLUMNS}) = (${SLOTS}) WHERE id = ?`,
      ...toRow(dataset),
      dataset.id,
    );
  }

  /** With its sections. */
  remove({ id, volumes }: Dataset): void {
    for (const volser of volumes)
      this.database.run('DELETE FROM section WHERE volser = ? AND dataset_id = ?', volser, id);
    this.database.run('DELETE FROM dataset WHERE id = ?', id);
  }

  private fetch(from: string, ...parameters: Parameter[]): Dataset[] {
    const rows = this.database.column<string>(`SELECT ${ROW} FROM ${from}`, ...parameters);
    return (JSON.parse(`[${rows.join(',')}]`) as Row[]).map(fromRow);
  }
}

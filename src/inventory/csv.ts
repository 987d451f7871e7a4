import type * as CsvParse from 'csv-parse/sync';
import { BadValue } from '../core/bad-value.js';
import type { Day } from '../core/dates.js';
import { Failure, type Message, message } from '../core/messages.js';
import { MIGRATED } from '../core/names.js';
import { onFirstUse } from '../core/on-first-use.js';
import * as cells from './cells.js';
import { type Columns, type FieldName, findColumns } from './columns.js';
import { DateCells, provenOrder } from './date-cells.js';
import type { DateOrder, Inventory, InventoryOptions, InventoryRow } from './inventory.js';

const csvParse = onFirstUse<typeof CsvParse>('csv-parse/sync');

const DELIMITERS = [',', ';', '\t', '|'];
/** A title and a few notes may stand above the header. */
const HEADER_WITHIN_LINES = 30;
const MAX_FAULTS = 50;

interface Header {
  line: number;
  delimiter: string;
  names: string[];
  columns: Columns;
}

/** The first row that names the data set or the volume, and one field more. */
export function findHeader(text: string, options: InventoryOptions): Header | undefined {
  for (const [index, line] of text
    .slice(0, 1 << 16)
    .split('\n', HEADER_WITHIN_LINES)
    .entries()) {
    for (const delimiter of DELIMITERS) {
      const names = line.split(delimiter);
      const columns = findColumns(names, options.columns);
      const isHeader = (columns.dsn ?? columns.volser) !== undefined && Object.keys(columns).length > 1;
      if (!isHeader) continue;
      const [cellsOfLine = names] = csvParse().parse(line, {
        delimiter,
        relax_quotes: true,
        skip_records_with_error: true,
      });
      return {
        line: index + 1,
        delimiter,
        names: cellsOfLine,
        columns: findColumns(cellsOfLine, options.columns),
      };
    }
  }
  return undefined;
}

/** Reads every row, or fails naming each bad one. */
export function readCsvInventory(
  text: string,
  path: string,
  today: Day,
  options: InventoryOptions,
): Inventory {
  const header = findHeader(text, options);
  const { columns, names } = header ?? { columns: {}, names: [] };
  const missing = ['dsn', 'volser', 'fileseq', ...Object.keys(options.columns ?? {})].filter(
    (field) => !(field.toLowerCase() in columns),
  );
  if (!header || missing.length > 0)
    throw Failure.of('missingColumn', { path, field: missing[0] ?? '', found: names.join(', ') });

  // Finding the order takes a pass over the whole file, so it is done once, and only if a date needs it.
  let found: { order: DateOrder | undefined } | undefined;
  const dates = new DateCells(today, () => {
    found ??= { order: options.dateOrder ?? orderOfFile(text, path, header) };
    return found.order;
  });
  const rows: InventoryRow[] = [];
  const faults: Message[] = [];
  const words = new Map<string, string>();
  forEachRecord(text, path, header, (record, line) => {
    const fault = (reason: string) => {
      if (faults.length < MAX_FAULTS) faults.push(message('badRow', { path, line: String(line), reason }));
    };
    if (record.length > names.length && record.slice(names.length).some((cell) => cell.trim() !== '')) {
      return fault(
        `it has ${record.length} cells, but the header has ${names.length}; a cell that holds "${header.delimiter}" needs quotes`,
      );
    }
    rows.push(readRow(record, line, header, dates, words, fault));
  });
  if (faults.length > 0) throw new Failure(faults);
  const unused = names.filter((name, index) => name.trim() !== '' && !Object.values(columns).includes(index));
  return {
    rows,
    messages: unused.length > 0 ? [message('columnsUnused', { path, columns: unused.join(', ') })] : [],
  };
}

function readRow(
  record: string[],
  line: number,
  { columns, names }: Header,
  dates: DateCells,
  words: Map<string, string>,
  fault: (reason: string) => void,
): InventoryRow {
  function cell<T>(field: FieldName, read: (text: string) => T, isNeeded = false): T | null {
    const index = columns[field];
    if (index === undefined) return null;
    const text = cells.cellText(record[index] ?? '');
    try {
      if (isNeeded ? text !== '' : !cells.isBlank(text)) return read(text);
      if (isNeeded) fault(`${names[index]} is empty`);
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      fault(`${names[index]} "${text.slice(0, 60)}": ${error.message}`);
    }
    return null;
  }
  // Job and program names repeat a million times; one string serves them all.
  const word = (text: string) => words.get(text) ?? words.set(text, cells.readWord(text)).get(text) ?? text;
  const volumes = cell('volser', cells.readVolumes, true) ?? [];
  const medium = cell('medium', cells.readMedium) ?? 'TAPE';
  const [blocks, blksize] = [cell('blocks', cells.readCount), cell('blksize', cells.readCount)];
  const isScratched = cell('scratched', cells.readYesOrNo);
  const row: InventoryRow = {
    line,
    dsn: cell('dsn', cells.readName, true) ?? '',
    volumes,
    medium,
    fileSeq: cell('fileseq', cells.readCount, medium === 'TAPE' && volumes[0] !== MIGRATED) ?? 0,
    dsorg: cell('dsorg', word) ?? 'PS',
    blocks,
    // Tape managers count blocks, not bytes; the product is an upper bound.
    bytes: cell('bytes', cells.readBytes) ?? (blocks !== null && blksize ? blocks * blksize : null),
    blksize,
    recfm: cell('recfm', word),
    lrecl: cell('lrecl', (text) => (/^X$/i.test(text) ? 99_999 : cells.readCount(text))),
    created: cell('created', dates.created),
    expires: cell(isScratched ? 'retention' : 'expires', dates.expires),
    crjob: cell('crjob', word),
    crpgm: cell('crpgm', word),
    lastjob: cell('lastjob', word),
    lastpgm: cell('lastpgm', word),
    owner: cell('owner', word),
    cataloged: cell('cataloged', cells.readYesOrNo),
  };
  if (isScratched) row.scratchDay = cell('expires', dates.created);
  return row;
}

function orderOfFile(text: string, path: string, header: Header): DateOrder | undefined {
  const spellings = new Set<string>();
  forEachRecord(text, path, header, (record) => {
    for (const index of [header.columns.created, header.columns.expires])
      spellings.add(cells.cellText(record[index ?? -1] ?? ''));
  });
  return provenOrder(spellings);
}

/** Calls `use` for each row below the header that is neither empty nor the header again. */
function forEachRecord(
  text: string,
  path: string,
  header: Header,
  use: (record: string[], line: number) => void,
): void {
  const { delimiter, line: headerLine, names } = header;
  let at = 0;
  for (let line = 0; line < headerLine; line++) at = text.indexOf('\n', at) + 1 || text.length;
  const offer = (record: string[], line: number) => {
    const isHeaderAgain = record[0] === names[0] && record[1] === names[1];
    if (!isHeaderAgain && record.some((cell) => cell.trim() !== '')) use(record, line);
  };
  let line = headerLine;
  if (!text.includes('"', at)) {
    // Without quotes a line is a row, and splitting is several times faster than the parser.
    for (let end; at < text.length; at = end + 1) {
      end = (text.indexOf('\n', at) + 1 || text.length + 1) - 1;
      offer(text.slice(at, end).split(delimiter), ++line);
    }
    return;
  }
  try {
    csvParse().parse(text.slice(at), {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      ltrim: true,
      on_record(record: string[], { lines }) {
        offer(record, (line = headerLine + lines));
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof csvParse().CsvError)) throw error;
    throw Failure.of('badRow', {
      path,
      line: String(line + 1),
      reason: 'a quote that opens here is not closed as it should be',
    });
  }
}

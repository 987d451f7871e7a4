import { formatSize } from '../core/sizes.js';
import { grouped, printable } from '../core/text.js';

export interface Column<Row> {
  title: string;
  cell: (row: Row, index: number) => string | null | undefined;
  isRight?: boolean;
}

export const text = <Row>(title: string, cell: Column<Row>['cell']): Column<Row> => ({ title, cell });

function numeric(format: (value: number) => string) {
  return <Row>(
    title: string,
    value: (row: Row, index: number) => number | null | undefined,
  ): Column<Row> => ({
    title,
    isRight: true,
    cell(row, index) {
      const found = value(row, index);
      return found === null || found === undefined ? null : format(found);
    },
  });
}

/** An amount, in groups of three. */
export const count = numeric(grouped);
/** A number that is not an amount, such as a file sequence number. */
export const ordinal = numeric(String);
export const size = numeric(formatSize);

/** `A00001+2` for three volumes: a chain may have hundreds. */
export function volumesCell(volumes: readonly string[]): string | null {
  return volumes.length > 1 ? `${volumes[0]}+${volumes.length - 1}` : (volumes[0] ?? null);
}

/** Aligned lines. Each cell is made twice, to measure and to print, so that a million rows need not be kept. */
export function* tableLines<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
): Generator<string, void> {
  if (rows.length === 0) return;
  const laid = columns.map((column) => ({
    cell: column.cell,
    title: column.title,
    isRight: column.isRight === true,
    width: column.title.length,
  }));
  // Nothing follows the last column, so its cells may be of any length.
  const measured = laid.filter((column, at) => column.isRight || at < laid.length - 1);
  rows.forEach((row, index) => {
    for (const column of measured)
      column.width = Math.max(column.width, column.cell(row, index)?.length ?? 1);
  });
  const line = (cells: string[]) => printable(cells.join('  ').trimEnd());
  const fitted = ({ isRight, width }: (typeof laid)[number], cell: string) =>
    isRight ? cell.padStart(width) : cell.padEnd(width);
  yield line(laid.map((column) => fitted(column, column.title)));
  yield line(laid.map(({ width }) => '-'.repeat(width)));
  for (let index = 0; index < rows.length; index++)
    yield line(laid.map((column) => fitted(column, column.cell(rows[index] as Row, index) ?? '-')));
}

/** How full something is, as a bar and a percentage. */
export function gauge(part: number, whole: number, width = 20): string {
  const share = whole > 0 ? Math.min(part / whole, 1) : 0;
  const marks = share > 0 ? Math.max(1, Math.round(share * width)) : 0;
  return `[${'#'.repeat(marks).padEnd(width, '.')}] ${(100 * share).toFixed(1).padStart(5)}%`;
}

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

/** Aligned lines. Cells are made twice and kept never, so a million rows cost no memory. */
export function* tableLines<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
): Generator<string, void> {
  if (rows.length === 0) return;
  const widths = columns.map(({ title, cell }, at) =>
    // Nothing follows the last column, so its cells may be of any length.
    at === columns.length - 1 && !columns[at]?.isRight
      ? title.length
      : rows.reduce((width, row, index) => Math.max(width, cell(row, index)?.length ?? 1), title.length),
  );
  const line = (cellOf: (column: Column<Row>, width: number) => string) => {
    let joined = '';
    columns.forEach((column, at) => {
      const width = widths[at] ?? 0;
      const cell = cellOf(column, width);
      joined += (at > 0 ? '  ' : '') + (column.isRight ? cell.padStart(width) : cell.padEnd(width));
    });
    return printable(joined.trimEnd());
  };
  yield line(({ title }) => title);
  yield line((_, width) => '-'.repeat(width));
  for (const [index, row] of rows.entries()) yield line(({ cell }) => cell(row, index) ?? '-');
}

/** How full something is, as a bar and a percentage. */
export function gauge(part: number, whole: number, width = 20): string {
  const share = whole > 0 ? Math.min(part / whole, 1) : 0;
  const marks = share > 0 ? Math.max(1, Math.round(share * width)) : 0;
  return `[${'#'.repeat(marks).padEnd(width, '.')}] ${(100 * share).toFixed(1).padStart(5)}%`;
}

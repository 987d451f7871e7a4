import type { Lines } from './lines.js';
import { type Column, tableLines } from './table.js';

/** How a result is shown, apart from its messages. */
export interface View<Result> {
  text(result: Result): Lines;
  csv?(result: Result): Lines;
}

export function* withTotal<Row>(columns: Column<Row>[], rows: readonly Row[], total: string): Lines {
  yield* tableLines(columns, rows);
  if (rows.length > 0) yield total;
}

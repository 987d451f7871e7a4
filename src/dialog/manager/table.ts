import type { Values } from './checks.js';

/** The rows under a panel's body. Only those on the screen are asked for. */
export interface Table {
  count: number;
  /** A row's KEY ties what is typed on it to it, even if the rows move. */
  rows(from: number, count: number): Values[];
}

export function tableOf(rows: readonly Values[]): Table {
  return { count: rows.length, rows: (from, count) => rows.slice(from, from + count) };
}

/** Which part of a table is in view. A function keeps it from one display to the next. */
export class Scroll {
  top = 0;
  left = 0;

  /** `amount` is PAGE, HALF, DATA, CSR, MAX or a number. False if it is none of these. */
  move(
    direction: string,
    amount: string,
    page: { rows: number; columns: number; cursorRow?: number },
    count: number,
  ): boolean {
    const isVertical = direction === 'UP' || direction === 'DOWN';
    const size = isVertical ? page.rows : page.columns;
    const { cursorRow = 0 } = page;
    const toCursor =
      isVertical && cursorRow > 0 ? (direction === 'DOWN' ? cursorRow : size - 1 - cursorRow) : 0;
    const named = Object.entries({
      PAGE: size,
      HALF: size >> 1,
      DATA: size - 1,
      CSR: toCursor || size,
      MAX: Infinity,
    }).find(([name]) => name.startsWith(amount));
    const distance = /^\d+$/.test(amount) ? Number(amount) : named?.[1];
    if (distance === undefined) return false;
    if (direction === 'UP') this.top = Math.max(0, this.top - distance);
    else if (direction === 'LEFT') this.left = Math.max(0, this.left - distance);
    else if (direction === 'RIGHT') this.left += Math.min(distance, size * 100);
    else
      this.top = Math.max(
        0,
        distance === Infinity ? count - size + 1 : Math.min(this.top + distance, count - 1),
      );
    return true;
  }
}

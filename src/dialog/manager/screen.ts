import { grouped, printable } from '../../core/text.js';
import type { Notice, Values } from './checks.js';
import type { Attribute, Panel } from './definition.js';
import type { Field } from './editor.js';
import { fitted, layoutLine, type Span, wrapped } from './layout.js';
import type { Scroll, Table } from './table.js';

const LEAST_SIZE = { width: 80, height: 24 };
const KEYS = 'F1=Help  F3=End  F4=Return  F12=Retrieve';
const SCROLL_KEYS = 'F1=Help F3=End F4=Return F5=Rfind F7=Up F8=Down F10=Left F11=Right F12=Retrieve';

/** A row of a table on which something has been typed. */
export interface TypedRow {
  row: Values;
  /** The same, with what was typed. */
  typed: Values;
}

/** All that decides what is on the screen. */
export interface Scene {
  panel: Panel;
  values: Values;
  table?: Table;
  scroll: Scroll;
  typedRows: Map<string, TypedRow>;
  notice?: Notice;
  showsLong: boolean;
}

const plain = (isBright: boolean, color?: string): Attribute => ({
  type: 'TEXT',
  isBright,
  color,
  hasCaps: false,
  isRight: false,
});
const textLine = (text: string, attribute: Attribute, width: number): Span[] => [
  { column: 1, width: width - 1, attribute, text },
];

export const rowsInView = (panel: Panel, height: number): number =>
  Math.max(1, height - 1 - panel.body.length);

export function compose(
  { panel, values, table, scroll, typedRows, notice, showsLong }: Scene,
  width: number,
  height: number,
): { lines: Span[][]; fields: Field[] } {
  const fields: Field[] = [];
  const lines: Span[][] = [];
  function add(spans: Span[], owner: Values, rowKey?: string): void {
    for (const span of spans)
      if (span.attribute.type === 'INPUT' && span.variable)
        fields.push({ row: lines.length, span, variable: span.variable, rowKey, values: owner });
    lines.push(spans);
  }

  for (const parts of panel.body) add(layoutLine(parts, values, width), values);
  const rows = table?.rows(scroll.top, rowsInView(panel, height)) ?? [];
  for (const [index, row] of rows.entries()) {
    const key = row.KEY ?? String(scroll.top + index);
    const hasInput = panel.model?.some(({ attribute }) => attribute.type === 'INPUT');
    if (hasInput && !typedRows.has(key)) typedRows.set(key, { row, typed: { ...row } });
    const typed = typedRows.get(key)?.typed ?? row;
    // What the user types stays, and the rest of the row is as fresh as the table.
    const inputs = (panel.model ?? []).flatMap(({ attribute, variable = '' }) =>
      attribute.type === 'INPUT' ? [[variable, typed[variable] ?? '']] : [],
    );
    add(
      layoutLine(panel.model ?? [], { ...row, ...(Object.fromEntries(inputs) as Values) }, width),
      typed,
      key,
    );
  }
  if (table && lines.length < height - 1)
    lines.push(layoutLine([{ attribute: plain(true), text: '\\*\\ Bottom of data \\*\\ ' }], {}, width));
  while (lines.length < height - 1) lines.push([]);
  lines.splice(height - 1, Infinity, textLine(table ? SCROLL_KEYS : KEYS, plain(false, 'BLUE'), width));

  const position =
    table && table.count > 0 ? `Row ${grouped(scroll.top + 1)} of ${grouped(table.count)}` : '';
  const isSmall = width < LEAST_SIZE.width || height < LEAST_SIZE.height;
  const short = isSmall ? 'Window is below 80x24' : notice ? printable(notice.short) : position;
  const color = notice?.isError ? 'RED' : notice && 'YELLOW';
  if (short) lines[0] = withShortMessage(lines[0] ?? [], short.slice(0, 40), plain(true, color), width);
  if (showsLong && notice?.long) {
    const rule = '-'.repeat(width - 2);
    const box = [rule, ...wrapped(printable(notice.long), width - 2).slice(0, 8), rule];
    lines.splice(
      Math.max(1, height - 1 - box.length),
      box.length,
      ...box.map((text) => textLine(text, plain(true, color), width)),
    );
  }
  return { lines, fields };
}

function withShortMessage(title: Span[], text: string, attribute: Attribute, width: number): Span[] {
  const column = Math.max(2, width - 1 - text.length);
  const whole = title.map(fitted).join(' ');
  return [
    { column: 1, width: column - 2, attribute: title[0]?.attribute ?? attribute, text: whole },
    { column, width: text.length, attribute, text },
  ];
}

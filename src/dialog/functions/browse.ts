import { readFileSync } from 'node:fs';
import { errorNotice, type Values } from '../manager/checks.js';
import type { Dialog } from '../manager/dialog.js';
import { Scroll, type Table } from '../manager/table.js';

const LINE_FEED = 0x0a;

export interface Text {
  count: number;
  line(index: number): string;
}

export function textOf(lines: Iterable<string>): Text {
  const all = [...lines];
  return { count: all.length, line: (index) => all[index] ?? '' };
}

/** A listing may have a million lines, so only where each starts is kept beside the bytes. */
export function textOfFile(path: string): Text {
  const bytes = readFileSync(path);
  const starts = [0];
  let end = bytes.indexOf(LINE_FEED);
  while (end >= 0) {
    starts.push(end + 1);
    end = bytes.indexOf(LINE_FEED, end + 1);
  }
  return {
    count: starts.length - 1,
    line: (index) => bytes.toString('utf8', starts[index], (starts[index + 1] ?? 1) - 1),
  };
}

export function tableOfText(text: Text, scroll: Scroll): Table {
  const rows = (from: number, count: number) =>
    Array.from({ length: Math.max(0, Math.min(count, text.count - from)) }, (_, index) => ({
      LINE: text.line(from + index).slice(scroll.left),
    }));
  return { count: text.count, rows };
}

export interface Browsing {
  panel?: string;
  values?: Values;
  /** The panel's commands besides FIND. `obey` gets these and a bare Enter, and may give a new text to show. */
  commands?: RegExp;
  obey?: (command: string) => Promise<Text | undefined> | Text | undefined;
}

/** Shows a text, with scrolling, FIND and RFIND. */
export async function browse(
  dialog: Dialog,
  title: string,
  first: Text,
  { panel = 'browse', values = {}, commands, obey }: Browsing = {},
): Promise<void> {
  const scroll = new Scroll();
  const finder = new Finder(dialog, scroll);
  const known = new RegExp(`^(F|FIND|RFIND)( |$)${commands ? `|${commands.source}` : ''}`, 'i');
  let text = first;
  for (;;) {
    values.TITLE = title;
    const { action, command } = await dialog.display(panel, {
      values,
      table: tableOfText(text, scroll),
      scroll,
      commands: known,
    });
    if (action !== 'enter') return;
    const [, verb = '', operand = ''] = /^(\S*)\s*(.*)$/.exec(command) ?? [];
    if (/^(F|FIND|RFIND)$/i.test(verb)) finder.find(text, operand.replace(/^(['"])(.*)\1$/, '$2'));
    else text = (await obey?.(command)) ?? text;
  }
}

class Finder {
  private wanted = '';
  /** The line of the last hit. */
  private foundAt = -1;
  private hasReachedBottom = false;

  constructor(
    private readonly dialog: Dialog,
    private readonly scroll: Scroll,
  ) {}

  private lineWith(text: Text, wanted: string, from: number): number {
    for (let index = from; index < text.count; index++)
      if (text.line(index).toUpperCase().includes(wanted)) return index;
    return -1;
  }

  /** Where a repeated search starts: below the last hit if that is still the top line. */
  private repeatFrom(): number {
    if (this.hasReachedBottom) return 0;
    const { top } = this.scroll;
    return top === this.foundAt ? top + 1 : top;
  }

  /** An empty `operand` repeats the last search. */
  find(text: Text, operand: string): void {
    const { dialog, scroll } = this;
    const from = operand ? scroll.top : this.repeatFrom();
    if (operand) this.wanted = operand.toUpperCase();
    if (this.wanted === '') {
      dialog.notice = errorNotice(
        'Enter a FIND command',
        'Type FIND and the text to look for; F5 then finds the next.',
      );
      return;
    }
    const index = this.lineWith(text, this.wanted, from);
    this.hasReachedBottom = index < 0;
    if (index < 0) {
      dialog.notice = errorNotice(
        from > 0 ? 'Bottom of data reached' : 'Not found',
        `"${this.wanted}" was not found. F5 looks again from the top.`,
      );
      return;
    }
    const column = text.line(index).toUpperCase().indexOf(this.wanted);
    scroll.left = column + this.wanted.length < 79 ? 0 : Math.max(0, column - 30);
    scroll.top = index;
    this.foundAt = index;
    dialog.notice = { short: `Found on line ${index + 1}` };
  }
}

/** Anything that expires or erases asks first, and takes only a typed YES. */
export async function confirm(dialog: Dialog, what: string, consequence: string): Promise<boolean> {
  const values: Values = { WHAT: what, EFFECT: consequence };
  const { action } = await dialog.display('confirm', { values });
  const isConfirmed = action === 'enter' && values.ANSWER?.startsWith('Y') === true;
  if (!isConfirmed) dialog.notice = { short: 'Nothing was done' };
  return isConfirmed;
}

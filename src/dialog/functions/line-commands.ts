import { Failure } from '../../core/messages.js';
import { alternatives } from '../../core/text.js';
import { errorNotice, type Values } from '../manager/checks.js';
import type { Dialog } from '../manager/dialog.js';
import type { TypedRow } from '../manager/screen.js';
import { noticeOf } from '../session.js';

export type LineCommands = Record<string, (row: Values) => void | Promise<void>>;

/** Obeys the commands typed beside rows, from the top down. None is obeyed unless all are known. */
export async function obeyLineCommands(
  dialog: Dialog,
  rows: readonly TypedRow[],
  commands: LineCommands,
): Promise<void> {
  const wrong = rows.find(({ typed }) => !Object.hasOwn(commands, typed.CMD ?? ''))?.typed;
  if (wrong) {
    dialog.notice = errorNotice(
      'Invalid line command',
      `Enter ${alternatives(Object.keys(commands))}. F1 again explains them.`,
      'CMD',
      wrong.KEY,
    );
    return;
  }
  for (const { typed } of rows) {
    try {
      if (dialog.jump === undefined) await commands[typed.CMD ?? '']?.(typed);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      dialog.notice = noticeOf(error.messages);
      return;
    }
  }
}

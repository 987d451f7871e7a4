import { errorNotice, type Values } from './checks.js';
import { loadPanel } from './definition.js';
import type { Dialog } from './dialog.js';

export type Select = (name: string) => Promise<void>;

/** Runs a menu until END. `option` is taken first, as if typed: `3.1` goes through 3 to its 1. */
export async function runMenu(
  dialog: Dialog,
  name: string,
  valuesOf: () => Promise<Values>,
  select: Select,
  option = '',
): Promise<void> {
  const isPrimary = name === 'primary';
  let chosen = option;
  for (;;) {
    if (isPrimary && dialog.jump !== undefined) {
      chosen = dialog.jump;
      dialog.jump = undefined;
    }
    if (chosen === '') {
      const { action, command } = await dialog.display(name, { values: await valuesOf(), commands: /./ });
      // A jump ends every menu except the primary one, which takes it on the next round.
      const takesJump = isPrimary && dialog.jump !== undefined;
      if (action !== 'enter' && !takesJump) return;
      chosen = command.toUpperCase();
    }
    if (chosen === 'X' && isPrimary) return;
    const [first = '', ...rest] = chosen.split('.');
    const selection = loadPanel(name).selections.get(first);
    if (selection?.kind === 'PANEL') await runMenu(dialog, selection.name, valuesOf, select, rest.join('.'));
    else if (selection) await select(selection.name);
    else if (chosen !== '')
      dialog.notice = errorNotice(
        'Invalid option',
        `${chosen} is not an option of this menu. Type one of those on the left, and press Enter.`,
      );
    // A menu that was only passed through is not shown on the way back either.
    if (selection && option !== '' && !isPrimary) return;
    chosen = '';
  }
}

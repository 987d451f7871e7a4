import { fault, type Notice, type Values, verify } from './checks.js';
import { loadPanel } from './definition.js';
import { Editor } from './editor.js';
import { compose, rowsInView, type Scene, type TypedRow } from './screen.js';
import { Scroll, type Table } from './table.js';
import type { Terminal } from './terminal.js';

/** Each key stands for a command that can be typed too. */
// prettier-ignore
const KEY_COMMANDS: Record<string, string> = { f1: 'HELP', f3: 'END', f4: 'RETURN', f5: 'RFIND', f7: 'UP', f8: 'DOWN', f10: 'LEFT',
  f11: 'RIGHT', f12: 'RETRIEVE', pageup: 'UP', pagedown: 'DOWN', escape: 'CANCEL' };
const REFRESH_MS = 500;
const HISTORY_SIZE = 50;

export interface Display {
  /** Typing changes these in place. */
  values: Values;
  table?: Table;
  scroll?: Scroll;
  /** Gives the table anew, twice a second. */
  refresh?: () => Promise<Table>;
  /** The commands that the function takes; any other is refused. */
  commands?: RegExp;
  /** END keeps what was entered, so it must pass the checks too. CANCEL never does. */
  savesOnEnd?: boolean;
}

export interface Reply {
  action: 'enter' | 'end' | 'cancel';
  command: string;
  /** The rows of the table on which something was changed. */
  rows: TypedRow[];
}

/** Displays panels, and handles the keys and commands that all of them share. Functions do the rest. */
export class Dialog {
  /** For the next display. */
  notice: Notice | undefined;
  /** Set by a jump or RETURN. Every display then ends at once, until the primary menu takes this option. */
  jump: string | undefined;
  private readonly history: string[] = [];
  private retrieved = 0;
  private last: { scene: Scene; editor: Editor } | undefined;

  /** `shared` holds what all panels have in common, such as the scroll amount. */
  constructor(
    private readonly terminal: Terminal,
    readonly shared: Values,
  ) {}

  rowsInView(panel: string): number {
    return rowsInView(loadPanel(panel), this.terminal.height);
  }

  /** Shows a message on the last panel while a function works. */
  working(short: string): void {
    if (this.last) this.draw({ ...this.last.scene, notice: { short }, showsLong: false }, this.last.editor);
  }

  async display(name: string, request: Display): Promise<Reply> {
    if (this.jump !== undefined) return { action: 'cancel', command: '', rows: [] };
    const { values, scroll = new Scroll(), refresh } = request;
    const panel = loadPanel(name);
    for (const [variable, value] of panel.defaults) values[variable] ||= value;
    Object.assign(values, { ZCMD: '', ZSCR: this.shared.ZSCR || 'PAGE' });
    const { notice } = this;
    // After an error the rows keep what was typed on them, so that it can be mended.
    const typedRows =
      notice?.row !== undefined && this.last?.scene.panel === panel
        ? this.last.scene.typedRows
        : new Map<string, TypedRow>();
    const scene: Scene = {
      panel,
      values,
      table: request.table ?? (await refresh?.()),
      scroll,
      typedRows,
      notice,
      showsLong: false,
    };
    const editor = new Editor();
    editor.goTo(notice?.field ?? panel.cursor ?? 'ZCMD', notice?.row);
    this.notice = undefined;

    for (;;) {
      this.last = { scene, editor };
      const fields = this.draw(scene, editor);
      const key = await this.terminal.nextKey(refresh && REFRESH_MS);
      const command =
        key.ctrl && key.name === 'c' ? '=X' : key.name === 'return' ? '' : KEY_COMMANDS[key.name];
      if (key.name === 'redraw' && refresh) scene.table = await refresh();
      if (command === undefined) editor.press(key, fields);
      else {
        const cursorRow = (editor.current(fields)?.row ?? 0) - panel.body.length;
        const reply = await this.obey(command, scene, editor, request, cursorRow);
        if (reply) return reply;
      }
    }
  }

  private draw(scene: Scene, editor: Editor) {
    const { terminal } = this;
    if (scene.table) scene.scroll.top = Math.max(0, Math.min(scene.scroll.top, scene.table.count - 1));
    const { lines, fields } = compose(scene, terminal.width, terminal.height);
    const cursor = editor.place(fields);
    if (!terminal.hasKeys) terminal.draw(lines, cursor);
    return fields;
  }

  /** A key's command goes in front of whatever is on the command line, as in ISPF. */
  private async obey(
    keyCommand: string,
    scene: Scene,
    editor: Editor,
    request: Display,
    cursorRow: number,
  ): Promise<Reply | undefined> {
    const { values, panel } = scene;
    const typed = (values.ZCMD ?? '').trim();
    const command = keyCommand || typed;
    const [verb = '', ...words] = command.toUpperCase().split(/\s+/);
    const complain = (notice: Notice) => {
      [scene.notice, scene.showsLong] = [notice, false];
      editor.goTo(notice.field ?? 'ZCMD');
      return undefined;
    };
    if (verb === 'RETRIEVE') {
      values.ZCMD = this.history[this.retrieved++ % this.history.length] ?? '';
      return void editor.goTo('ZCMD');
    }
    this.remember(keyCommand ? '' : typed);
    if (verb === 'HELP') return this.help(scene, keyCommand === '');
    [scene.notice, scene.showsLong] = [undefined, false];
    if (/^(UP|DOWN|LEFT|RIGHT|TOP|BOTTOM|BOT)$/.test(verb)) {
      const notice = this.scrollBy(
        scene,
        verb,
        (keyCommand ? typed : words[0])?.toUpperCase() || undefined,
        cursorRow,
      );
      return notice && complain(notice);
    }

    const jump = verb === 'RETURN' ? '' : /^=(\S+)$/.exec(verb)?.[1];
    const action = /^CAN(CEL)?$/.test(verb)
      ? 'cancel'
      : verb === 'END' || jump !== undefined
        ? 'end'
        : 'enter';
    for (const name of Object.keys(values)) values[name] = values[name]?.trim() ?? '';
    const failed = (action === 'enter' || (action === 'end' && request.savesOnEnd)) && verify(panel, values);
    // Ctrl-C always gets out.
    if (failed && keyCommand !== '=X') return complain(failed);
    if (action === 'enter' && command !== '' && !request.commands?.test(command)) {
      return complain(
        fault('Invalid command', `${command} is not a command of this panel. F1 again shows its help.`),
      );
    }
    this.jump = jump;
    this.shared.ZSCR = values.ZSCR ?? '';
    const rows = [...scene.typedRows.values()].filter(({ row, typed: now }) =>
      Object.keys(now).some((name) => (now[name] = now[name]?.trim() ?? '') !== (row[name] ?? '').trim()),
    );
    return { action: failed ? 'cancel' : action, command: action === 'enter' ? command : '', rows };
  }

  private remember(command: string): void {
    this.retrieved = 0;
    if (command !== '' && command !== this.history[0]) this.history.splice(0, 0, command);
    this.history.length = Math.min(this.history.length, HISTORY_SIZE);
  }

  private scrollBy(
    { table, scroll, values, panel }: Scene,
    verb: string,
    amount: string | undefined,
    cursorRow: number,
  ): Notice | undefined {
    if (!table) return fault('Nothing to scroll', 'This panel has no list.');
    const isJump = !/^(UP|DOWN|LEFT|RIGHT)$/.test(verb);
    const direction = isJump ? (verb === 'TOP' ? 'UP' : 'DOWN') : verb;
    if (/^(LEFT|RIGHT)$/.test(verb) && !panel.model?.some(({ variable }) => variable === 'LINE'))
      return fault('Nothing to the side', 'This list fits the window.');
    const page = {
      rows: rowsInView(panel, this.terminal.height),
      columns: this.terminal.width - 2,
      cursorRow,
    };
    const isMoved = scroll.move(
      direction,
      isJump ? 'MAX' : (amount ?? (values.ZSCR?.trim() || 'PAGE')),
      page,
      table.count,
    );
    if (isMoved) values.ZCMD = '';
    return isMoved
      ? undefined
      : fault(
          'Invalid scroll amount',
          'Enter PAGE, HALF, DATA, CSR, MAX or a number.',
          amount ? 'ZCMD' : 'ZSCR',
        );
  }

  /** First the long message, if there is one, and then the panel's help. */
  private async help(scene: Scene, wasTyped: boolean): Promise<Reply | undefined> {
    if (wasTyped) scene.values.ZCMD = '';
    scene.showsLong = !scene.showsLong && scene.notice?.long !== undefined;
    if (scene.showsLong || scene.panel.name === 'help') return undefined;
    const lines = [...scene.panel.help, '', ...loadPanel('help').help];
    const scroll = new Scroll();
    const table: Table = {
      count: lines.length,
      rows: (from, count) =>
        lines.slice(from, from + count).map((line) => ({ LINE: line.slice(scroll.left) })),
    };
    await this.display('help', { values: {}, table, scroll });
    return this.jump === undefined ? undefined : { action: 'cancel', command: '', rows: [] };
  }
}

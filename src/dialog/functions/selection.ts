import { definitionOf, keywordsOf } from '../../language/keywords.js';
import { type DraftRow, operandsOfRow } from '../draft/draft.js';
import { faultInField } from '../draft/fields.js';
import { fault, type Notice, type Values } from '../manager/checks.js';
import type { TypedRow } from '../manager/screen.js';
import { Scroll, tableOf } from '../manager/table.js';
import type { Session } from '../session.js';

const LETTERS = { SELECT: 'S', EXCLUDE: 'X', RENAME: 'R' } as const;
const BLANK_ROWS = 12;

export function addRow({ draft, dialog }: Session, row: DraftRow): void {
  const spelt = (one: DraftRow) => [one.statement, ...operandsOfRow(one)].join(' ');
  if (!draft.rows.some((other) => spelt(other) === spelt(row))) draft.rows.push(row);
  dialog.notice = {
    short: 'Added to the job',
    long: `${spelt(row)}. Option 2.3 shows all rows, and 6 simulates the job.`,
  };
}

/** Displays a panel that adds a row for whole volumes. */
async function addVolumes(
  session: Session,
  panel: string,
  serialsOf: (values: Values) => string,
  field: string,
): Promise<void> {
  const values = session.entries(panel);
  while ((await session.dialog.display(panel, { values })).action === 'enter') {
    const reason = faultInField('VOL', serialsOf(values));
    if (reason) session.dialog.notice = fault('Invalid volumes', reason, field);
    else
      return addRow(session, {
        statement: values.TYPE === 'X' ? 'EXCLUDE' : 'SELECT',
        fields: { ALLDSN: 'YES', VOL: serialsOf(values) },
      });
  }
}

export function volumeRange(session: Session): Promise<void> {
  return addVolumes(
    session,
    'range',
    ({ FIRST = '', LAST }) => (LAST && LAST !== FIRST ? `${FIRST}-${LAST}` : FIRST),
    'LAST',
  );
}

export function volumeSerials(session: Session): Promise<void> {
  const serialsOf = (values: Values) =>
    Object.entries(values).flatMap(([name, text]) => (/^VOL\d+$/.test(name) && text ? [text] : []));
  return addVolumes(session, 'serials', (values) => serialsOf(values).join(' '), 'VOL1');
}

/** The panel's fields are named after the keywords, so one function serves any panel of them. */
export async function editOptions(session: Session, panel: string): Promise<void> {
  const values = { ...session.draft.options };
  const { action } = await session.dialog.display(panel, { values, savesOnEnd: true });
  if (action === 'cancel') return;
  session.draft.options = keywordFields(values, 'SIM');
  session.dialog.notice = { short: 'Options saved' };
}

function keywordFields(values: Values, statement: DraftRow['statement'] | 'SIM'): Values {
  return Object.fromEntries(
    keywordsOf(statement).flatMap((keyword) => (values[keyword] ? [[keyword, values[keyword]]] : [])),
  );
}

/** The rows of the job, which can be typed over, with blank ones below them to add more. */
export async function filterRows(session: Session): Promise<void> {
  const { dialog } = session;
  const scroll = new Scroll();
  for (;;) {
    const { rows } = session.draft;
    const shown = [...rows.map(shownRow), ...Array.from({ length: BLANK_ROWS }, () => ({}))].map(
      (row, index) => ({ ...row, KEY: String(index) }),
    );
    const reply = await dialog.display('filters', { values: {}, table: tableOf(shown), scroll });
    if (reply.action === 'cancel') return;
    const wrong = reply.rows.map(faultInRow).find(Boolean);
    if (wrong) [dialog.notice, dialog.jump] = [wrong, undefined];
    if (wrong) continue;

    const changed = new Map(reply.rows.map(({ typed }) => [Number(typed.KEY), typed]));
    const kept: DraftRow[] = [];
    for (const index of shown.keys()) {
      const typed = changed.get(index);
      const row = typed ? typedOver(rows[index], typed) : rows[index];
      if (row && (typed?.CMD === 'E' || (typed && row.statement === 'RENAME' && !row.fields.NEWNAME)))
        await editRow(session, row);
      if (row && typed?.CMD !== 'D' && operandsOfRow(row).length > 0) kept.push(row);
    }
    session.draft.rows = kept;
    if (changed.size > 0)
      dialog.notice = { short: 'Rows saved', long: 'Option 6 simulates the job, and 7 submits it.' };
    if (reply.action === 'end') return;
  }
}

function shownRow(row: DraftRow): Values {
  const { CATDSN, DSN, VOL = '' } = row.fields;
  const more = operandsOfRow(row).filter((text) => !/^(CATDSN=|DSN=|VOL=|ALLDSN$)/.test(text));
  return {
    TYPE: LETTERS[row.statement],
    NAMES: CATDSN || DSN || '',
    COPIES: CATDSN ? 'CAT' : DSN && row.statement !== 'RENAME' ? 'ALL' : '',
    VOL,
    MORE: more.join(','),
  };
}

function faultInRow({ typed }: TypedRow): Notice | undefined {
  const { KEY, CMD = '', TYPE = '', NAMES = '', COPIES = '', VOL = '' } = typed;
  const [names, volumes] = [
    faultInField(COPIES === 'ALL' || TYPE === 'R' ? 'DSN' : 'CATDSN', NAMES),
    faultInField('VOL', VOL),
  ];
  if (!/^[DE]?$/.test(CMD))
    return fault(
      'Invalid line command',
      'Enter D to delete the row, or E to edit all its filters.',
      'CMD',
      KEY,
    );
  if (CMD === 'D') return undefined;
  if (!/^[SXR]?$/.test(TYPE))
    return fault('Invalid type', 'Enter S to select, X to exclude, or R to rename.', 'TYPE', KEY);
  if (names) return fault('Invalid name filter', names, 'NAMES', KEY);
  if (!/^(CAT|ALL|)$/.test(COPIES))
    return fault('Invalid value', 'Enter CAT for cataloged copies only, or ALL.', 'COPIES', KEY);
  if (volumes || (TYPE === 'R' && VOL))
    return fault('Invalid volumes', volumes ?? 'A rename goes by name alone.', 'VOL', KEY);
  return undefined;
}

function typedOver(row: DraftRow | undefined, { TYPE, NAMES = '', COPIES, VOL = '' }: Values): DraftRow {
  const statement = TYPE === 'X' ? 'EXCLUDE' : TYPE === 'R' ? 'RENAME' : 'SELECT';
  const isAny = COPIES === 'ALL' || statement === 'RENAME';
  const own = {
    CATDSN: isAny ? '' : NAMES,
    DSN: isAny ? NAMES : '',
    VOL,
    ALLDSN: NAMES === '' && VOL !== '' ? 'YES' : '',
  };
  return { statement, fields: keywordFields({ ...row?.fields, ...own }, statement) };
}

/** Every keyword of one row. */
async function editRow({ dialog }: Session, row: DraftRow): Promise<void> {
  const values: Values = { ...row.fields, STATEMENT: row.statement };
  while (
    (await dialog.display(row.statement === 'RENAME' ? 'rename' : 'filter', { values, savesOnEnd: true }))
      .action !== 'cancel'
  ) {
    const misplaced = Object.keys(values).find(
      (keyword) => values[keyword] && definitionOf(keyword)?.statements.includes(row.statement) === false,
    );
    if (!misplaced) return void (row.fields = keywordFields(values, row.statement));
    [dialog.notice, dialog.jump] = [
      fault(
        'Only on an S row',
        `${misplaced} does not belong on ${row.statement}. Clear it with the End key.`,
        misplaced,
      ),
      undefined,
    ];
  }
}

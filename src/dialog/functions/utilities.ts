import { counted } from '../../core/text.js';
import * as api from '../../index.js';
import { auditView, importView, licenseView, sqlView } from '../../report/index.js';
import { messageLines, paragraphs } from '../../report/lines.js';
import type { View } from '../../report/view.js';
import { fault } from '../manager/checks.js';
import type { Session } from '../session.js';
import { browse, confirm, type Text, textOf } from './browse.js';
import { hostPath } from './host.js';

function report<Result extends api.Outcome>(view: View<Result>, result: Result): Text {
  return textOf(paragraphs(view.text(result), messageLines(result.messages)));
}

export async function importFiles(session: Session): Promise<void> {
  const { dialog, options } = session;
  const values = session.entries('import');
  for (;;) {
    const { action, command } = await dialog.display('import', { values, commands: /^DEMO$/i });
    if (action !== 'enter') return;
    const { PATH = '', COLUMNS = '', ORDER } = values;
    if (command !== '' || PATH.toUpperCase() === 'DEMO') {
      dialog.working('Building samples...');
      const built = await api.demo({ ...options, samplesOnly: true });
      if (session.tell(built, 'Sample tapes imported')) return;
    } else if (PATH === '') {
      dialog.notice = fault(
        'Enter a path',
        'Name an image, an inventory or a folder. Or type DEMO for sample tapes.',
        'PATH',
      );
    } else {
      dialog.working('Importing...');
      const columns = Object.fromEntries(
        [...COLUMNS.matchAll(/([^=, ]+) *= *([^,]+)/g)].map(([, field = '', header = '']) => [field, header]),
      );
      const result = await api.importFiles([hostPath(PATH)], {
        ...options,
        columns,
        dateOrder: ORDER === 'DMY' || ORDER === 'MDY' ? ORDER : undefined,
      });
      session.tell(result, `${counted(result.volumes.length, 'volume')} imported`, 'PATH');
      if (result.rc < 12) return browse(dialog, 'Import', report(importView, result));
    }
  }
}

export async function auditReport(session: Session): Promise<void> {
  const values = session.entries('audit');
  while ((await session.dialog.display('audit', { values })).action === 'enter') {
    const [dsn, name, job, volume, from, to] = ['NAMES', 'AUDIT', 'JOB', 'VOL', 'FROM', 'TO'].map(
      (field) => values[field] || undefined,
    );
    const result = await api.audit({
      ...session.options,
      dsn,
      name,
      job,
      volume,
      from,
      to,
      check: values.CHECK === 'YES',
    });
    session.tell(result, counted(result.records.length, 'record'));
    if (result.rc < 12) await browse(session.dialog, 'Audit', report(auditView, result));
  }
}

export async function passwords(session: Session): Promise<void> {
  const { dialog, options } = session;
  const values = { PASSWORD: '' };
  const current = async () => report(licenseView, await api.licenseShow(options));
  async function obey(command: string): Promise<Text> {
    if (command !== '')
      [values.PASSWORD, dialog.notice] = [
        (await api.licenseIssue()).line ?? '',
        { short: 'Press Enter to apply it' },
      ];
    else if (
      values.PASSWORD !== '' &&
      session.tell(
        await api.licenseApply({ ...options, lines: values.PASSWORD }),
        'Password applied',
        'PASSWORD',
      )
    )
      values.PASSWORD = '';
    return current();
  }
  await browse(dialog, '', await current(), { panel: 'passwords', values, commands: /^ISSUE$/, obey });
}

export async function sqlQuery(session: Session): Promise<void> {
  const { dialog } = session;
  const values = Object.assign(session.entries('sql'), { UPDATE: 'NO' }) as Record<string, string>;
  while ((await dialog.display('sql', { values })).action === 'enter') {
    const statements = Object.keys(values)
      .filter((name) => /^SQL\d$/.test(name))
      .sort()
      .map((name) => values[name])
      .join('\n');
    const update = values.UPDATE === 'YES';
    if (
      update &&
      !(await confirm(
        dialog,
        'Run these statements with updates allowed',
        'They may change when data sets expire.',
      ))
    )
      continue;
    dialog.working('Running...');
    const result = await api.sql({
      ...session.options,
      update,
      ...(values.FILE ? { file: hostPath(values.FILE) } : { statements }),
    });
    const isDone = session.tell(result, `SQLCODE ${result.sqlcode}`, values.FILE ? 'FILE' : 'SQL1');
    if (dialog.notice) dialog.notice.short = `SQLCODE ${result.sqlcode}`;
    if (isDone) await browse(dialog, 'SQL output', report(sqlView, result));
  }
}

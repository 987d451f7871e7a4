import type { AuditRecord } from '../catalog/audit-store.js';
import type { VolumeSummary } from '../catalog/volume-store.js';
import { sumOf } from '../core/collections.js';
import type { Dataset } from '../core/dataset.js';
import { localTime } from '../core/dates.js';
import { formatSize } from '../core/sizes.js';
import type { Phase } from '../core/stopwatch.js';
import { counted, grouped } from '../core/text.js';
import type { AuditResult } from '../job/audit-report.js';
import type { JobsResult, ListResult, VolumesResult } from '../job/catalog-views.js';
import type { ImportedVolume, ImportResult } from '../job/import/import.js';
import type { JobSummary } from '../job/job-list.js';
import type { VerifyResult } from '../job/verify.js';
import { csvLines, fields } from './csv.js';
import { type Lines, paragraphs } from './lines.js';
import { COPY_COLUMNS, remarkOn } from './step-reports.js';
import { type Column, count, ordinal, size, tableLines, text, volumesCell } from './table.js';

/** How a result is shown, apart from its messages. */
export interface View<Result> {
  text(result: Result): Lines;
  csv?(result: Result): Lines;
}

export function* withTotal<Row>(columns: Column<Row>[], rows: readonly Row[], total: string): Lines {
  yield* tableLines(columns, rows);
  if (rows.length > 0) yield total;
}

export function noteOn({ problem, hasImage, salvaged, scratched, dsorg }: Dataset): string {
  return [
    problem,
    !hasImage && 'no image',
    salvaged && 'salvaged',
    scratched && 'copied, and left to expire',
    dsorg !== 'PS' && dsorg,
  ]
    .filter(Boolean)
    .join('; ');
}

export const listView: View<ListResult> = {
  text: ({ datasets }) =>
    withTotal<Dataset>(
      [
        text('DATA SET NAME', ({ dsn }) => dsn),
        text('CAT', ({ cataloged }) => (cataloged ? 'YES' : 'NO')),
        text('VOLUME', ({ volumes }) => volumesCell(volumes)),
        ordinal('FILE', ({ fileSeq }) => fileSeq || null),
        text('RECFM', ({ recfm }) => recfm),
        count('BLOCKS', ({ blocks }) => blocks),
        size('SIZE', ({ bytes }) => bytes),
        text('CREATED', ({ created }) => created),
        text('EXPIRES', ({ expires }) => expires),
        text('JOB', ({ crjob }) => crjob),
        text('PROGRAM', ({ crpgm }) => crpgm),
        text('NOTE', noteOn),
      ],
      datasets,
      `${counted(datasets.length, 'data set')}, ${formatSize(sumOf(datasets, ({ bytes }) => bytes))}.`,
    ),
  // These are the columns of an inventory, so that the export can be imported.
  csv: ({ datasets }) =>
    csvLines<Dataset>(
      {
        dsn: ({ dsn }) => dsn,
        volser: ({ volumes }) => volumes,
        fileseq: ({ fileSeq }) => fileSeq,
        ...fields(
          'created',
          'expires',
          'bytes',
          'blocks',
          'blksize',
          'recfm',
          'lrecl',
          'crjob',
          'crpgm',
          'lastjob',
          'lastpgm',
        ),
        ...fields('cataloged', 'owner', 'medium', 'dsorg', 'sha256'),
      },
      datasets,
    ),
};

export const volumesView: View<VolumesResult> = {
  text: ({ volumes }) =>
    withTotal<VolumeSummary>(
      [
        text('VOLUME', ({ volser }) => volser),
        text('FORMAT', ({ container, medium }) => container ?? medium),
        text('LABELS', ({ labels, medium }) => (medium === 'TAPE' ? labels : null)),
        count('DATA SETS', ({ datasets }) => datasets),
        size('DATA', ({ bytes }) => bytes),
        text('ALL EXPIRE', ({ expires }) => expires),
        text('IMAGE', ({ path, problem }) => (path ?? 'none') + (problem ? `  (${problem})` : '')),
      ],
      volumes,
      `${counted(volumes.length, 'volume')}, ${formatSize(sumOf(volumes, ({ bytes }) => bytes))}.`,
    ),
  csv: ({ volumes }) =>
    csvLines<VolumeSummary>(
      fields(
        'volser',
        'medium',
        'container',
        'labels',
        'labelVolser',
        'datasets',
        'bytes',
        'expires',
        'path',
        'problem',
      ),
      volumes,
    ),
};

const PHASES: Phase[] = ['selection', 'waiting', 'reading', 'writing', 'commits'];

export const jobsView: View<JobsResult> = {
  text: ({ jobs }) =>
    withTotal<JobSummary>(
      [
        text('JOB', ({ job }) => job),
        text('KIND', ({ kind }) => kind),
        text('STATE', ({ state }) => state),
        ordinal('RC', ({ rc }) => rc),
        text('STARTED', ({ started }) => localTime(started)),
        count('RUNS', ({ runs }) => runs),
        count('COPIED', ({ copied }) => copied),
        count('REMAINING', ({ remaining }) => remaining),
        size('DATA', ({ copiedBytes }) => copiedBytes),
        ...PHASES.map((phase) => ({
          title: phase.toUpperCase(),
          isRight: true,
          cell: ({ seconds }: JobSummary) => `${seconds[phase].toFixed(2)} s`,
        })),
      ],
      jobs,
      `${counted(jobs.length, 'job')}; ${grouped(jobs.filter(({ restartable }) => restartable).length)} to restart or abandon.`,
    ),
  csv: ({ jobs }) =>
    csvLines<JobSummary>(
      {
        ...fields(
          'job',
          'kind',
          'state',
          'rc',
          'user',
          'started',
          'ended',
          'runs',
          'copied',
          'remaining',
          'copiedBytes',
          'listing',
        ),
        ...Object.fromEntries(
          PHASES.map((phase) => [
            `${phase}Seconds`,
            ({ seconds }: JobSummary) => Number(seconds[phase].toFixed(3)),
          ]),
        ),
      },
      jobs,
    ),
};

export const auditView: View<AuditResult> = {
  text: ({ records }) =>
    withTotal<AuditRecord>(
      [
        text('TIME', ({ time }) => localTime(time)),
        text('USER', ({ user }) => user),
        text('JOB', ({ job }) => job),
        ...COPY_COLUMNS,
        text('NOTE', (record) => record.reason ?? remarkOn(record)),
      ],
      records,
      `${counted(records.length, 'record')}: ${['COPIED', 'FAILED', 'ERASED'].map((wanted) => `${grouped(records.filter(({ status }) => status === wanted).length)} ${wanted.toLowerCase()}`).join(', ')}.`,
    ),
  csv: ({ records }) =>
    csvLines<AuditRecord>(
      {
        ...fields(
          'audit',
          'seq',
          'time',
          'user',
          'job',
          'status',
          'dsn',
          'volumes',
          'fileSeq',
          'outputDsn',
          'outputVolumes',
          'outputFileSeq',
        ),
        ...fields(
          'blocks',
          'bytes',
          'sha256',
          'verified',
          'salvaged',
          'catalogAction',
          'inputExpires',
          'reason',
          'hash',
        ),
      },
      records,
    ),
};

export function importTotals({ volumes, inventories, skipped }: ImportResult): string {
  const datasets = counted(
    sumOf(volumes, (volume) => volume.datasets),
    'file',
  );
  const rows = counted(
    sumOf(inventories, ({ added, matched }) => added + matched),
    'inventory row',
  );
  return `Imported: ${counted(volumes.length, 'volume')} with ${datasets}, and ${rows}.  Skipped: ${counted(skipped, 'other file')}.`;
}

export const importView: View<ImportResult> = {
  text: (result) =>
    paragraphs(
      tableLines<ImportedVolume>(
        [
          text('VOLUME', ({ volser }) => volser),
          text('FORMAT', ({ container }) => container),
          text('LABELS', ({ labels }) => labels),
          count('FILES', ({ datasets }) => datasets),
          text('STATUS', ({ status }) => status),
          text('IMAGE', ({ path }) => path),
        ],
        result.volumes,
      ),
      tableLines<ImportResult['inventories'][number]>(
        [
          count('NEW ROWS', ({ added }) => added),
          count('MATCHED', ({ matched }) => matched),
          text('INVENTORY', ({ path }) => path),
        ],
        result.inventories,
      ),
      result.rc < 12 ? [importTotals(result)] : [],
    ),
};

export const verifyView: View<VerifyResult> = {
  text: ({ volumes }) =>
    withTotal<VerifyResult['volumes'][number]>(
      [
        text('VOLUME', ({ volser }) => volser),
        count('DATA SETS', ({ datasets }) => datasets),
        text('STATUS', ({ status }) => status),
        text('IMAGE', ({ path }) => path),
      ],
      volumes,
      `Read: ${counted(volumes.length, 'volume')}.  Bad: ${grouped(volumes.filter(({ status }) => status === 'BAD').length)}.`,
    ),
  csv: ({ volumes }) => csvLines(fields('volser', 'datasets', 'status', 'path'), volumes),
};

import { formatSize } from '../core/sizes.js';
import { counted, printable } from '../core/text.js';
import type { MappedDataset, MapResult } from '../job/map.js';
import { csvLines, fields } from './csv.js';
import { type Lines, paragraphs } from './lines.js';
import { type Column, count, ordinal, tableLines, text } from './table.js';
import type { View } from './views.js';

const LABELS = { SL: 'IBM standard labels', AL: 'ISO/ANSI labels', NL: 'no labels' };

const COLUMNS: Column<MappedDataset>[] = [
  ordinal('FILE', ({ fileSeq }) => fileSeq),
  text('DATA SET NAME', ({ dsn }) => dsn || null),
  text('RECFM', ({ recfm }) => recfm),
  ordinal('LRECL', ({ lrecl }) => lrecl),
  ordinal('BLKSIZE', ({ blksize }) => blksize),
  count('BLOCKS', ({ blocks }) => blocks),
  count('BYTES', ({ bytes }) => bytes),
  text('CREATED', ({ created }) => created),
  text('EXPIRES', ({ expires }) => expires),
  text('JOB', ({ crjob }) => crjob),
  text('DIGEST', ({ sha256 }) => sha256.slice(0, 12)),
  text('NOTE', ({ isContinuation, continues, problem, salvaged }) =>
    [
      isContinuation && 'starts on an earlier volume',
      continues && 'goes on on the next volume',
      problem && 'damaged',
      salvaged && 'salvaged',
    ]
      .filter(Boolean)
      .join('; '),
  ),
];

export function tapeSummary({
  container,
  labels,
  volser,
  owner,
  sizeBytes,
  blocks,
  tapeMarks,
  datasets,
}: MapResult): Lines {
  if (!labels) return [];
  return [
    printable(
      `${volser ? `Volume ${volser}` : 'Tape'}${owner ? ` (owner ${owner})` : ''}: ${container}, ${LABELS[labels]}, ${formatSize(sizeBytes)}.`,
    ),
    `${counted(datasets.length, 'data set')}, ${counted(blocks, 'block')}, ${counted(tapeMarks, 'tape mark')}.`,
  ];
}

export const mapView: View<MapResult> = {
  text: (map) => paragraphs(tapeSummary(map), tableLines(COLUMNS, map.datasets)),
  csv: ({ datasets }) =>
    csvLines<MappedDataset>(
      fields(
        'fileSeq',
        'dsn',
        'recfm',
        'lrecl',
        'blksize',
        'blocks',
        'bytes',
        'sha256',
        'created',
        'expires',
        'crjob',
        'problem',
      ),
      datasets,
    ),
};

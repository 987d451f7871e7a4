import { sumOf } from '../core/collections.js';
import { formatSize } from '../core/sizes.js';
import { counted, printable } from '../core/text.js';
import type { ConvertResult } from '../tools/convert.js';
import type { ExtractedFile, ExtractResult, ListedMember } from '../tools/extract/request.js';
import type { InitDiskResult } from '../tools/initdisk.js';
import type { StoreResult } from '../tools/store.js';
import { csvLines, fields } from './csv.js';
import { paragraphs } from './lines.js';
import { count, ordinal, text } from './table.js';
import { type View, withTotal } from './view.js';

export const convertView: View<ConvertResult> = {
  text: ({ output, from, to, datasets }) =>
    output === null
      ? []
      : [
          printable(
            `Wrote ${output}: ${from} to ${to}${datasets === undefined ? '' : `, ${counted(datasets, 'data set')}`}.`,
          ),
        ],
};

export const extractView: View<ExtractResult> = {
  text: ({ files, members }) =>
    paragraphs(
      withTotal<ExtractedFile>(
        [
          ordinal('FILE', ({ fileSeq }) => fileSeq || null),
          text('DATA SET NAME', ({ dsn, member }) => (member === null ? dsn : `${dsn}(${member})`)),
          count('BYTES', ({ bytes }) => bytes),
          text('WRITTEN TO', ({ path }) => path),
        ],
        files,
        `${counted(files.length, 'file')}, ${formatSize(sumOf(files, ({ bytes }) => bytes))}.`,
      ),
      withTotal<ListedMember>(
        [
          ordinal('FILE', ({ fileSeq }) => fileSeq || null),
          text('DATA SET NAME', ({ dsn }) => dsn),
          text('MEMBER', ({ member }) => member),
          count('BYTES', ({ bytes }) => bytes),
          text('CHANGED', ({ changed }) => changed),
          text('BY', ({ user }) => user),
          text('NOTE', ({ isAlias }) => (isAlias ? 'alias' : '')),
        ],
        members,
        `${counted(members.length, 'member')}.`,
      ),
    ),
  csv: ({ files, members }) =>
    members.length > 0
      ? csvLines<ListedMember>(
          fields('fileSeq', 'dsn', 'member', 'bytes', 'changed', 'user', 'isAlias'),
          members,
        )
      : csvLines<ExtractedFile>(fields('fileSeq', 'dsn', 'member', 'bytes', 'path'), files),
};

export const storeView: View<StoreResult> = {
  text: ({ volser, path, datasets }) =>
    withTotal<StoreResult['datasets'][number]>(
      [
        ordinal('FILE', ({ fileSeq }) => fileSeq),
        text('DATA SET NAME', ({ dsn }) => dsn),
        count('BLOCKS', ({ blocks }) => blocks),
        count('BYTES', ({ bytes }) => bytes),
      ],
      datasets,
      printable(`Wrote volume ${volser}: ${path}`),
    ),
};

export const initDiskView: View<InitDiskResult> = {
  text: ({ path, volser, container, device, cylinders, freeTracks }) =>
    path === null
      ? []
      : [
          printable(
            `Wrote ${path}: ${container} volume ${volser}, a ${device} of ${counted(cylinders, 'cylinder')} with ${counted(freeTracks, 'free track')}.`,
          ),
          'Import it, and COPY OUTDISK= can write on it.',
        ],
};

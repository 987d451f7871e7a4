import type { Dataset } from '../core/dataset.js';
import { grouped } from '../core/text.js';
import type { Preview } from '../job/preview.js';
import type { Lines } from './lines.js';
import { noteOn } from './views.js';

/** With `isHex`, each record has its high and its low half-bytes on two lines below it. */
export function* recordLines({ records, codePage, cutOff }: Preview, isHex: boolean): Lines {
  for (const record of records) {
    yield codePage.decode(record).replace(/[\p{Cc}\p{Cf}]/gu, '.');
    const hex = isHex ? record.toString('hex').toUpperCase() : '';
    if (isHex) yield* [hex.replace(/(.)./g, '$1'), hex.replace(/.(.)/g, '$1'), ''];
  }
  if (cutOff) yield `*** ${cutOff} ***`;
}

export function datasetDetails(dataset: Dataset): Lines {
  const { dsn, cataloged, volumes, medium, fileSeq, dsorg, recfm, lrecl, blksize, blocks, bytes, sha256 } =
    dataset;
  const amount = (value: number | null) => (value === null ? null : grouped(value));
  const facts = {
    Name: dsn,
    Cataloged: cataloged ? 'YES' : 'NO',
    Volumes: `${volumes.join(' ')} (${medium.toLowerCase()})`,
    File: fileSeq || null,
    DSORG: dsorg,
    RECFM: recfm,
    LRECL: lrecl,
    BLKSIZE: blksize,
    Blocks: amount(blocks),
    Bytes: amount(bytes),
    Digest: sha256,
    Created: dataset.created,
    'By job': dataset.crjob,
    'By program': dataset.crpgm,
    'Last job': dataset.lastjob,
    'Last program': dataset.lastpgm,
    Expires: dataset.expires,
    Owner: dataset.owner,
    Note: noteOn(dataset) || null,
  };
  return Object.entries(facts).map(([label, value]) => `${label.padEnd(13)}${value ?? '-'}`);
}

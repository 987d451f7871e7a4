import { type Attributes, type LabelType, NO_ATTRIBUTES } from '../../core/dataset.js';
import { fromJulian, fullYear, type JulianDay } from '../../core/dates.js';
import { expiryFromJulian } from '../../core/retention.js';
import { ASCII, EBCDIC } from '../code-pages.js';

/** The 80 characters of a label. Its code page maps bytes one to one, so this is still the raw label. */
export type Label = string;

export const LABEL_BYTES = 80;

/** Offset and length of each field. Label 1 is HDR1, EOF1 or EOV1; label 2 likewise. */
export const FIELDS = {
  id: [0, 4],
  // VOL1
  volser: [4, 6],
  owner: [41, 10],
  ansiOwner: [37, 14],
  // label 1
  name: [4, 17],
  setSerial: [21, 6],
  volumeSeq: [27, 4],
  fileSeq: [31, 4],
  generation: [35, 4],
  version: [39, 2],
  created: [41, 6],
  expires: [47, 6],
  security: [53, 1],
  blockCountLow: [54, 6],
  system: [60, 13],
  blockCountHigh: [76, 4],
  // label 2
  format: [4, 1],
  blksize: [5, 5],
  lrecl: [10, 5],
  density: [15, 1],
  switched: [16, 1],
  job: [17, 8],
  slash: [25, 1],
  step: [26, 8],
  control: [36, 1],
  blocking: [38, 1],
  prefixLength: [50, 2],
  largeBlksize: [70, 10],
} as const;

export type Field = keyof typeof FIELDS;

function rawField(label: Label, field: Field): string {
  const [offset, length] = FIELDS[field];
  return label.slice(offset, offset + length);
}

/** Some systems pad with NULs. */
export function textField(label: Label, field: Field): string {
  return rawField(label, field).replaceAll('\0', ' ').trim();
}

function numberField(label: Label, field: Field): number | null {
  const text = textField(label, field);
  return /^\d+$/.test(text) ? Number(text) : null;
}

export function findLabel(labels: readonly Label[], id: string): Label | undefined {
  return labels.find((label) => label.startsWith(id));
}

/** The block as a label of that type, if it looks like one. Only its position can say whether it is. */
export function asLabel(block: Buffer, type: LabelType): Label | undefined {
  // ISO/ANSI labels may be longer than 80 bytes, and some drives add a few to any block.
  if (type === 'NL' || block.length < LABEL_BYTES || block.length > (type === 'AL' ? 2048 : 96))
    return undefined;
  const label = (type === 'AL' ? ASCII : EBCDIC).decode(block.subarray(0, LABEL_BYTES));
  return /^((VOL|UVL|HDR|EOF|EOV)[1-9]|UHL|UTL)/.test(label) ? label : undefined;
}

/** What IEHINITT and hetinit put on a scratch tape. */
export const DUMMY_HEADER: Label = 'HDR1'.padEnd(LABEL_BYTES, '0');

/** The system code in the labels of a salvaged copy, so that the mark stays with the tape. */
export const SALVAGED = 'SALVAGED';

/** The fields of a data set's header labels. Real tapes leave out or garble any of them. */
export interface Headers {
  name: string;
  setSerial: string;
  volumeSeq: number | null;
  fileSeq: number | null;
  /** ISO/ANSI: the bytes before the records of each block. */
  prefixBytes: number;
  isSalvaged: boolean;
  attributes: Attributes;
}

const numbered = (labels: readonly Label[], number: '1' | '2'): Label =>
  labels.find((label) => label[3] === number && /^(HDR|EO[FV])/.test(label)) ?? '';

/** The data set name in a header or trailer group. */
export const nameInLabels = (labels: readonly Label[]): string => textField(numbered(labels, '1'), 'name');

/** Reads labels 1 and 2 of a header or trailer group. */
export function readHeaders(labels: readonly Label[], type: LabelType): Headers {
  const [label1, label2] = [numbered(labels, '1'), numbered(labels, '2')];
  const created = julianField(label1, 'created');
  const expires = julianField(label1, 'expires');
  // Most of an ISO/ANSI label 2 belongs to the system that wrote it.
  const isIbm = type === 'SL' || textField(label1, 'system').startsWith('IBM');
  return {
    name: textField(label1, 'name'),
    setSerial: textField(label1, 'setSerial'),
    volumeSeq: numberField(label1, 'volumeSeq'),
    fileSeq: fileSeqOf(label1),
    prefixBytes: type === 'AL' ? (numberField(label2, 'prefixLength') ?? 0) : 0,
    isSalvaged: textField(label1, 'system') === SALVAGED,
    attributes: {
      ...NO_ATTRIBUTES,
      ...(label2 && recordAttributes(label2, isIbm)),
      created: created && fromJulian(created),
      expires: expires && expiryFromJulian(expires),
      crjob: (isIbm && textField(label2, 'job')) || null,
    },
  };
}

function recordAttributes(label2: Label, isIbm: boolean): Partial<Attributes> {
  const blksize = numberField(label2, 'blksize') || (isIbm && numberField(label2, 'largeBlksize')) || 0;
  const lrecl = numberField(label2, 'lrecl');
  const format = /^[FVUDS]$/.exec(rawField(label2, 'format'))?.[0];
  if (format === undefined) return { blksize, lrecl };
  const stated = { B: 'B', S: 'S', R: 'BS' }[rawField(label2, 'blocking')] ?? '';
  const blocking = isIbm ? stated : format === 'F' && lrecl && blksize > lrecl ? 'B' : '';
  const control = (isIbm && /^[AM]$/.exec(rawField(label2, 'control'))?.[0]) || '';
  // JCL calls the ISO/ANSI spanned format DS or DBS.
  const recfm = format === 'S' ? `D${blocking.replace('S', '')}S` : format + blocking;
  return { recfm: recfm + control, blksize, lrecl };
}

function fileSeqOf(label1: Label): number | null {
  const raw = rawField(label1, 'fileSeq');
  return raw.startsWith('?') ? EBCDIC.encode(raw).readUIntBE(1, 3) : numberField(label1, 'fileSeq');
}

/** `cyyddd`. Many systems leave the century blank long after 1999. */
function julianField(label1: Label, field: Field): JulianDay | null {
  const [, century, year, day] = /^([ \d\0])(\d\d)(\d{3})$/.exec(rawField(label1, field)) ?? [];
  if (century === undefined) return null;
  const dayOfYear = Number(day);
  // Tape managers take 099365 and the like for their codes too.
  const isCode = field === 'expires' && century === '0' && /^9[89]000$|^9936[56]$/.test(`${year}${day}`);
  if (isCode || !/\d/.test(century)) return { year: fullYear(Number(year)), dayOfYear };
  return { year: 2000 + 100 * Number(century) + Number(year), dayOfYear };
}

/** What a trailer's block count says of the `blocks` that were read. */
export function checkBlockCount(trailer1: Label, blocks: number): 'right' | 'absent' | { stated: number } {
  const low = numberField(trailer1, 'blockCountLow');
  const high = numberField(trailer1, 'blockCountHigh');
  if (low === null)
    return EBCDIC.encode(rawField(trailer1, 'blockCountLow')).readUIntBE(2, 4) === blocks
      ? 'right'
      : 'absent';
  const stated = (high ?? 0) * 1e6 + low;
  // Older systems have no high field, and let the low one wrap.
  if (stated === (high ? blocks : blocks % 1e6)) return 'right';
  return stated === 0 ? 'absent' : { stated };
}

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { importFiles, licenseApply, licenseIssue, list, run } from '../../src/index.js';
import { names, ROOT, Site, textOf } from '../support/site.js';
import { blocks, ebcdic } from '../support/tapes.js';

const lines = (text, change) => text.trimEnd().split('\n').map(change);
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

/** Ways to save any text file. */
const SAVED = {
  'with a BOM': (text) => `\ufeff${text}`,
  'as UTF-16': utf16,
  'as big-endian UTF-16': (text) => utf16(text).swap16(),
  'as UTF-16 with no BOM': (text) => Buffer.from(text, 'utf16le'),
  'as Windows-1252 with no-break spaces': (text) => Buffer.from(text.replaceAll(' ', '\xa0'), 'latin1'),
  'as EBCDIC cards': (text) => ebcdic(lines(text, (line) => line.padEnd(80)).join('')),
  'with CRLF and a closing 0x1A': (text) => `${text.replaceAll('\n', '\r\n')}\x1a`,
  'with no last line end': (text) => text.trimEnd(),
};
/** Ways to type cards. */
const TYPED = {
  ...SAVED,
  'in lower case': (text) => text.toLowerCase(),
  'with tabs': (text) => text.replace(/ +/g, '\t'),
  'with sequence numbers': (text) =>
    lines(text, (line, i) => line.padEnd(72) + `${100 * (i + 1)}`.padStart(8, '0')).join('\n'),
  'with curly quotes': (text) => text.replace(/'([^']*)'/g, '‘$1’'),
};
const DECK =
  " SIM OUTVOL=B00001,\n     MAXFILE=1   one each\n SELECT DSN=(PAY.**,'ODD NAME')\n EXCLUDE DSN=PAY.TEST\n";
const JCL = `//SAVED JOB ,'A NAME'\n//S1 EXEC PGM=TAPESTACK,\n//   PARM='SIM'\n//SYSIN DD *\n${DECK}/*\n`;

describe.each([
  ['a deck', DECK],
  ['a jobstream', JCL],
])('%s', (_, text) => {
  test.each(Object.entries(TYPED))('%s', async (_, save) => {
    const site = new Site();
    const { library } = site;
    await importFiles(
      [
        site.tape(
          'A00001',
          ['PAY.ONE', 'PAY.TEST', 'ODD NAME', 'GL'].map((dsn) => ({ dsn, data: blocks(1) })),
        ),
      ],
      { library },
    );
    const result = await run({ library, file: site.write('cards', save(text)) });
    expect(
      [result.rc, names(result.selected), result.outputs.map(({ volser }) => volser)],
      textOf(result),
    ).toEqual([0, ['PAY.ONE', 'ODD NAME'], ['B00001', 'B00002']]);
  });
});

test.each(Object.entries(TYPED))('a password file %s', async (_, save) => {
  const site = new Site();
  const { library } = site;
  await importFiles([site.tape('A00001', [{ dsn: 'A', data: blocks(1) }])], { library });
  const { line } = await licenseIssue({ kind: 'permanent' });
  const result = await licenseApply({ library, file: site.write('passwords', save(`${line}\n`)) });
  expect([result.rc, result.passwords], textOf(result)).toEqual([
    0,
    expect.arrayContaining([expect.objectContaining({ kind: 'PERMANENT' })]),
  ]);
});

async function inventory(content, options) {
  const site = new Site();
  const { library } = site;
  const result = await importFiles([site.write('export.csv', content)], { library, ...options });
  return { rc: result.rc, text: textOf(result), datasets: (await list({ library })).datasets };
}

const CSV =
  'DSNAME,VOLUME,FSEQ,CDATE,BYTES,OWNER\nPAY.ONE,A00001,1,2024-04-19,1234567,HERC01\nPAY.TWO,000123,2,2023-12-31,800,HERC02\n';
const dated = (first, second) => (text) => text.replace('2024-04-19', first).replace('2023-12-31', second);

test.each(
  Object.entries({
    ...SAVED,
    'in lower case': (text) => text.toLowerCase(),
    'with semicolons': (text) => text.replaceAll(',', ';'),
    'with tabs': (text) => text.replaceAll(',', '\t'),
    'with a title and empty rows': (text) =>
      `Tape report, April\n,,,,,\n\n${text.replaceAll('\n', '\n,,,,,\n')}`,
    'with thousands separators': (text) => text.replace('1234567', '"1,234,567"'),
    'with European separators': (text) => text.replaceAll(',', ';').replace('1234567', '1.234.567'),
    'with Julian dates': dated('2024/110', '2023.365'),
    'with days first': dated('19.04.2024', '31.12.2023'),
    'with months first': dated('4/19/2024', '12/31/2023'),
    'with month names': dated('19-Apr-2024', '31 Dec 2023'),
  }),
)('an inventory %s', async (_, save) => {
  expect(await inventory(save(CSV))).toMatchObject({
    rc: 0,
    datasets: [
      {
        dsn: 'PAY.ONE',
        volumes: ['A00001'],
        fileSeq: 1,
        created: '2024-04-19',
        bytes: 1234567,
        owner: 'HERC01',
      },
      { dsn: 'PAY.TWO', volumes: ['000123'], fileSeq: 2, created: '2023-12-31', bytes: 800, owner: 'HERC02' },
    ],
  });
});

test('an ambiguous date is never guessed', async () => {
  const content = dated('01/02/2024', '03/04/2023')(CSV);
  expect(await inventory(content)).toMatchObject({
    rc: 12,
    text: expect.stringMatching(/line 2.*01\/02\/2024.*--date-order/is),
    datasets: [],
  });
  expect((await inventory(content, { dateOrder: 'DMY' })).datasets[0].created).toBe('2024-02-01');
});

test.each([
  ['123', 4],
  ['1.00E+05', 12],
])('the serial %s is named as a spreadsheet’s doing', async (serial, rc) => {
  expect(await inventory(CSV.replace('000123', serial))).toMatchObject({
    rc,
    text: expect.stringMatching(/line 3.*spreadsheet/is),
  });
});

test('the sample inventory is the same from Excel on Windows', async () => {
  const text = readFileSync(`${ROOT}controls/tape-manager.csv`, 'utf8');
  const plain = await inventory(text);
  expect([plain.rc, plain.datasets.length]).toEqual([0, 5]);
  expect((await inventory(utf16(text.replaceAll(',', '\t').replaceAll('\n', '\r\n')))).datasets).toEqual(
    plain.datasets,
  );
});

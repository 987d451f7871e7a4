import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { importFiles, run } from '../../src/index.js';
import { names, textOf } from '../support/site.js';

const INVENTORY = `dsn,volser,fileseq,created,expires,bytes,crjob,crpgm,lastpgm,cataloged
PAY.JAN,A00001,1,2024-01-31,2030-01-01,1000,PAYJOB,SORT,IEBGENER,
PAY.FEB,A00001,2,2024-02-29,99365,2048,PAYJOB,ADRDSSU,SORT,
PAY.JAN,A00002,1,2023-01-31,,3000,OLDJOB,SORT,,NO
PAY.TEST.X,A00002,2,,2020-01-01,,TEST,,ARCCTL,
PAY.GONE,MIGRAT,,,,,,,,
SET.HEAD,M00003,1,,,1,,,,
SET.LONG,M00003 M00001,2,,,1,,,,
SET.NEXT,M00001 M00002,3,,,1,,,,
SET.TAIL,M00002,4,,,1,,,,
GDG.G9998V00,G00001,1,,,1,,,,
GDG.G9999V00,G00001,2,,,1,,,,
GDG.G9999V01,G00001,3,,,1,,,,
GDG.G0001V00,G00001,4,,,1,,,,
GDG.G0002V00,G00001,5,,,1,,,,NO
`;
const SET = ['SET.HEAD', 'SET.LONG', 'SET.NEXT', 'SET.TAIL'];

const folder = mkdtempSync(join(tmpdir(), 'tapestack-'));
const library = join(folder, 'lib');
beforeAll(async () => {
  writeFileSync(join(folder, 'all.csv'), INVENTORY);
  expect((await importFiles([join(folder, 'all.csv')], { library })).rc).toBe(0);
});
afterAll(() => rmSync(folder, { recursive: true }));

const sim = (...cards) => run({ library, deck: [' SIM', ...cards].join('\n') });

test.each([
  ['CATDSN=PAY.*', ['PAY.JAN', 'PAY.FEB']],
  ['DSN=PAY.JAN', ['PAY.JAN', 'PAY.JAN']],
  ['DSN=PAY.JAN,VOL=A00002', ['PAY.JAN']],
  ['CATDSN=GDG(0)', ['GDG.G0001V00']],
  ['CATDSN=(GDG(-1),G*(-2))', ['GDG.G9998V00', 'GDG.G9999V01']],
  ['CATDSN=GDG(-3)', []],
  ['ALLDSN,VOL=(A00001,A0000*,A00001-A00001),FILESEQ=1', ['PAY.JAN', 'PAY.JAN']],
  ['ALLDSN,VOL=M00002', SET],
  ['ALLDSN,VOL=(A00001,M00001),MULTIVOL=ONLY', SET],
  ['DSN=(SET.*,PAY.FEB),MULTIVOL=NO', ['PAY.FEB']],
])('SELECT %s', async (operands, expected) => {
  expect(names((await sim(` SELECT ${operands}`)).selected)).toEqual(expected);
});

test.each([
  ['FILESEQ>1', ['PAY.FEB']],
  ['FILESEQ=(1,1)', ['PAY.JAN']],
  ['CRDATE=2024.031', ['PAY.JAN']],
  ['CRDATE>=2024-02-01,CRDATE<TODAY', ['PAY.FEB']],
  ['EXPDATE<2999-01-01', ['PAY.JAN']],
  ['EXPDATE>2999-01-01', ['PAY.FEB']],
  ['EXPDATE=PERM', ['PAY.FEB']],
  ['DSSIZE=2K', ['PAY.JAN', 'PAY.FEB']],
  ['DSSIZE<2K', ['PAY.JAN']],
  ['DSSIZE=(1K,2K)', ['PAY.FEB']],
  ['CRJOB=(X,PAY*)', ['PAY.JAN', 'PAY.FEB']],
  ['CRJOB=OTHER', []],
  ['CRPGM=SORT', ['PAY.JAN']],
  ['LASTPGM=SORT', ['PAY.FEB']],
  ['XCRPGM=(ADR*,X)', ['PAY.JAN']],
  ['XLASTPGM=IEB*', ['PAY.FEB']],
  ['EXCLDSN=**.J*', ['PAY.FEB']],
])('%s works with CATDSN, DSN and ALLDSN, and gives a reason for the rest', async (filter, expected) => {
  for (const source of ['CATDSN=PAY.*', 'DSN=PAY.*,VOL=A00001', 'ALLDSN,VOL=A00001']) {
    const { selected, bypassed } = await sim(` SELECT ${source},`, `        ${filter}`);
    expect(names(selected)).toEqual(expected);
    const onTape = bypassed.filter(({ volumes }) => volumes[0] === 'A00001');
    expect(onTape).toHaveLength(2 - expected.length);
    for (const { reason, card } of onTape)
      expect([reason, card]).toEqual([expect.stringContaining(`(${filter})`), 3]);
  }
});

test('each candidate comes out once, and each bypass says why', async () => {
  const result = await sim(
    ' EXCLUDE CATDSN=PAY.TEST.**',
    ' SELECT CATDSN=PAY.**,DSSIZE<1K',
    ' SELECT CATDSN=PAY.**',
  );
  expect(result.rc).toBe(0);
  expect(result.selected.map(({ dsn, card }) => [dsn, card])).toEqual([
    ['PAY.JAN', 3],
    ['PAY.FEB', 4],
  ]);
  expect(result.bypassed.map(({ dsn, card, reason }) => [dsn, card, reason])).toEqual([
    ['PAY.JAN', 3, 'this copy is not cataloged (CATDSN=PAY.**)'],
    ['PAY.TEST.X', 2, 'excluded (EXCLUDE CATDSN=PAY.TEST.**)'],
    ['PAY.GONE', 3, 'migrated (volume MIGRAT); recall it first'],
  ]);
});

test.each([
  ['CRPGM=SORT', ['PAY.FEB', 'PAY.TEST.X', ...SET]],
  ['DSN=PAY.*,FILESEQ=2', ['PAY.JAN', 'PAY.JAN', 'PAY.TEST.X', ...SET]],
  ['CATDSN=PAY.JAN', ['PAY.FEB', 'PAY.TEST.X', ...SET]],
  ['ALLDSN,VOL=(M00002,A00002)', ['PAY.JAN', 'PAY.FEB']],
])('EXCLUDE %s', async (operands, expected) => {
  expect(names((await sim(' SELECT ALLDSN,VOL=(A*,M*)', ` EXCLUDE ${operands}`)).selected)).toEqual(expected);
});

test('nothing selected is code 4, and a statement or serial that matches nothing is named', async () => {
  const result = await sim(' SELECT CATDSN=NONE.**', ' SELECT ALLDSN,VOL=(MIGRAT,A00009)');
  expect(result.rc).toBe(4);
  expect(textOf(result)).toMatch(/Card 2: .*CATDSN=NONE\.\*\*[^]*Card 3: .*VOL=A00009/);
});

test('a volume is freed when all that has not expired is selected', async () => {
  const result = await sim(' SELECT DSN=(PAY.JAN,PAY.TEST.X),CRJOB=*JOB');
  expect([result.pull, result.freed]).toEqual([['A00001', 'A00002'], ['A00002']]);
});

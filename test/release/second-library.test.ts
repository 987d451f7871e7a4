// test/fixtures/README.md says what this library holds. It is never made anew: every later release must open it.
import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { names, ROOT, Site } from '../support/site.js';
import { block, digest, readAws, readLabelled } from '../support/tapes.js';

/** Each name, with the volumes of its copies. A star marks the cataloged one. */
const PLACES = {
  'BEFORE.END': 'R00001*',
  'COPIED.TWICE': 'A00011 B00011* C00011',
  'COPY.OF.COPY': 'A00010 B00010 C00010*',
  'DAMAGE.BEFORE': 'X00001*',
  'DAMAGE.CUT': 'X00001*',
  'DATED.BY.ROW': 'A00003 B00003*',
  'EMPTY.COPIED': 'A00008 B00008*',
  'EMPTY.LEFT': 'A00009*',
  'ERASED.HALF': 'E00002 F00001*',
  'ERASED.WHOLE': 'F00001*',
  'HALF.DONE': 'U00001* V00001',
  'HALF.LEFT': 'U00001*',
  'HALF.SCRATCHED': 'G00001* U00002',
  'LISTED.ALONE': 'I00002*',
  'LISTED.FIRST': 'I00001*',
  'LISTED.FOURTH': 'I00001*',
  'LONG.EXPIRED': 'A00006 B00006*',
  'MULTI.VOLUME': 'M00001+M00002 N00001+N00002+N00003*',
  'NEW.NAME': 'B00007*',
  'OLD.NAME': 'A00007*',
  'ON.DISK': 'DISK01*',
  'PERM.AUDITED': 'A00001 B00001*',
  'PERM.BY.SQL': 'A00004 B00004*',
  'PERM.UNAUDITED': 'A00002 B00002*',
  'PLAN.FRESH': 'P00001*',
  'PLAN.SCRATCHED': 'G00001* P00002',
  'SHORT.COPY': 'A00005 B00005*',
};

function secondLibrary() {
  const site = new Site();
  cpSync(`${ROOT}test/fixtures/library-v1-scratched`, site.library, { recursive: true });
  return site;
}

const inputFiles = (site, ...volsers) =>
  volsers.flatMap((volser) => readLabelled(site.read(`tapelib/in/${volser}.aws`)).files);
const contents = (files) => files.map(({ name, data }) => `${name} ${digest(data)}`);
const expiresOn = (datasets, volser) => datasets.find(({ volumes }) => volumes[0] === volser).expires;

test('every data set is where it was, and copies keep their retention', () => {
  const datasets = secondLibrary().list();
  const placesOf = (name) =>
    datasets
      .filter(({ dsn }) => dsn === name)
      .map(({ volumes, cataloged }) => volumes.join('+') + (cataloged ? '*' : ''))
      .sort()
      .join(' ');
  expect(Object.fromEntries(names(datasets).map((name) => [name, placesOf(name)]))).toEqual(PLACES);
  const retentions = {
    B00001: 'PERM',
    B00003: '2040-01-01',
    B00004: 'PERM',
    B00005: '2026-12-02',
    B00006: '1995-01-01',
    B00008: '2035-01-01',
    C00010: 'PERM',
    N00001: '2045-01-01',
  };
  for (const [volser, expires] of Object.entries(retentions))
    expect(expiresOn(datasets, volser), volser).toBe(expires);
  expect(datasets.filter(({ hasImage }) => !hasImage).map(({ dsn, fileSeq }) => [dsn, fileSeq])).toEqual([
    ['LISTED.ALONE', 1],
    ['LISTED.FIRST', 1],
    ['LISTED.FOURTH', 4],
  ]);
});

test('its digests are those of the blocks on its volumes', () => {
  const site = secondLibrary();
  const paths = new Map(site.json(['volumes']).volumes.map(({ volser, path }) => [volser, path]));
  const blocksOn = (volser, fileSeq) =>
    readLabelled(site.read(paths.get(volser)), /^[RX]/.test(volser)).files.find(
      (file) => file.fileSeq === fileSeq,
    ).data;
  const datasets = site.list();
  const whole = datasets.filter(
    ({ dsn, volumes }) => !/^(LISTED\.|ON\.DISK|DAMAGE\.CUT)/.test(dsn) && volumes[0] !== 'E00002',
  );
  expect(whole).toHaveLength(37);
  for (const { dsn, volumes, fileSeq, sha256 } of whole)
    expect(sha256, `${dsn} ${volumes}`).toBe(digest(volumes.flatMap((volser) => blocksOn(volser, fileSeq))));
  expect(datasets.find(({ dsn }) => dsn === 'ON.DISK').sha256).toBe(
    digest([block(800, 1001), block(800, 1002)]),
  );
});

test('only the damaged and the half-erased tape fail to verify', () => {
  const { volumes, text } = secondLibrary().json(['verify']);
  expect(volumes).toHaveLength(40);
  expect(volumes.filter(({ status }) => status !== 'GOOD').map(({ volser }) => volser)).toEqual([
    'E00002',
    'X00001',
  ]);
  expect(text).toMatch(/TPS202W.*R00001/);
});

test('its audit is sound, and its unfinished jobs are known', () => {
  const site = secondLibrary();
  const { rc, records } = site.json(['audit', '--check']);
  expect([rc, records.map(({ dsn, status }) => `${dsn} ${status}`)]).toEqual([
    0,
    [
      'PERM.AUDITED COPIED',
      'MULTI.VOLUME COPIED',
      'ERASED.WHOLE COPIED',
      'ERASED.HALF COPIED',
      'HALF.DONE COPIED',
      'ERASED.WHOLE ERASED',
    ],
  ]);
  expect(site.json(['jobs']).jobs.filter(({ restartable }) => restartable)).toMatchObject([
    { job: 'HALFCOPY', state: 'STOPPED', copied: 1, remaining: 2 },
    { job: 'HALFERAS', state: 'FAILED' },
  ]);
});

test('its unfinished ERASE leaves a scratch tape', () => {
  const site = secondLibrary();
  const result = site.json(['restart', 'HALFERAS']);
  expect(result, result.text).toMatchObject({ rc: 0, erased: [{ volser: 'E00002', refused: null }] });
  const [erased, model] = ['E00002', 'E00001'].map((volser) =>
    readAws(site.read(`tapelib/in/${volser}.aws`)),
  );
  expect(erased.slice(1)).toEqual(model.slice(1));
  expect(site.list('ERASED.HALF')).toMatchObject([{ volumes: ['F00001'] }]);
  expect(site.json(['audit', '--job', 'HALFERAS', '--check'])).toMatchObject({
    rc: 0,
    records: [{ dsn: 'ERASED.HALF', status: 'ERASED' }],
  });
});

test('its unfinished COPY copies the rest, and scratches the input', () => {
  const site = secondLibrary();
  const result = site.json(['restart', 'HALFCOPY']);
  expect(result, result.text).toMatchObject({ rc: 0, copied: 3, outputs: [{ volser: 'V00001' }] });
  expect(contents(site.outputs(result)[0].files)).toEqual(contents(inputFiles(site, 'U00001', 'U00002')));
  const [{ inputExpires }] = result.copies;
  const datasets = site.list('HALF.LEFT');
  expect([expiresOn(datasets, 'U00001'), expiresOn(datasets, 'V00001')]).toEqual([
    inputExpires,
    '2050-01-01',
  ]);
  expect([site.json(['verify', 'V00001']).rc, site.json(['audit', '--check']).rc]).toEqual([0, 0]);
});

test('its kept plan runs, and scratches the input', () => {
  const site = secondLibrary();
  site.json(['license', 'apply', '-'], { input: site.json(['license', 'issue']).line });
  const result = site.json(['run', '--plan', 'KEPT']);
  expect(result, result.text).toMatchObject({ rc: 0, copied: 2, outputs: [{ volser: 'Q00001' }] });
  expect(contents(site.outputs(result)[0].files)).toEqual(contents(inputFiles(site, 'P00001', 'P00002')));
  const [{ inputExpires }] = result.copies;
  const datasets = site.list('PLAN.FRESH');
  expect([expiresOn(datasets, 'P00001'), expiresOn(datasets, 'Q00001')]).toEqual([inputExpires, 'PERM']);
  expect(site.json(['audit', '--check']).rc).toBe(0);
});

// The fixture is a library as release 1.0 left it. It is never made anew: every later release must open it.
import { cpSync, renameSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { names, ROOT, Site } from '../support/site.js';
import { blocks, digest } from '../support/tapes.js';

const HALF_SHA256 = '781ac918c2a1f76b3b9aa0255a573388424005a7de46ce6c35aaf3eae9790dcc';

function version1() {
  const site = new Site();
  cpSync(`${ROOT}test/fixtures/library-v1`, site.library, { recursive: true });
  return site;
}

test('a version 1 library has its catalog, audit, jobs and password', () => {
  const site = version1();
  expect(
    site
      .list()
      .filter(({ cataloged }) => cataloged)
      .map(({ dsn, volumes }) => `${dsn} ${volumes}`),
  ).toEqual(['GL.FIRST C00001', 'GL.HALF A00002', 'GL.LAST A00002', 'PAYROLL.MASTER.FINISHED B00001']);
  expect(site.json(['audit', '--check'])).toMatchObject({
    rc: 0,
    records: [{ dsn: 'PAYROLL.MASTER.FINISHED' }, { dsn: 'GL.FIRST' }],
  });
  expect(site.json(['jobs', 'HALF']).jobs).toMatchObject([{ state: 'CANCELLED', copied: 1, remaining: 2 }]);
  expect(site.json(['license', 'show']).passwords).toMatchObject([
    { cpuid: '0123456789AB', kind: 'PERMANENT' },
  ]);
  expect(
    site.json(['license', 'apply', '-', '--cpuid', '0123456789AB'], { input: 'X AAAAA7PR 4FDCYT34 TPS100' })
      .text,
  ).not.toMatch(/TPS\d+[ES]/);
});

test('its unfinished job goes on inside the data set that it was copying', () => {
  const site = version1();
  const result = site.json(['restart', 'HALF']);
  expect([result.rc, result.copied, result.text]).toEqual([0, 3, expect.stringMatching(/GL.HALF.*KiB/)]);
  expect(digest(site.outputs(result)[0].files[1].data)).toBe(HALF_SHA256);
  expect([site.json(['verify']).rc, site.json(['audit', '--check']).rc]).toEqual([0, 0]);
});

test('its kept plan runs', () => {
  const site = version1();
  site.json(['license', 'apply', '-'], { input: site.json(['license', 'issue']).line });
  expect(site.json(['run', '--plan', 'AGAIN'])).toMatchObject({
    rc: 0,
    copied: 1,
    outputs: [{ volser: 'D00001' }],
  });
});

test('its manifests give the full names to a new catalog', () => {
  const site = version1();
  rmSync(site.path('tapelib/catalog.db'));
  site.import('tapelib/volumes/B00001.aws');
  expect(names(site.list())).toEqual(['PAYROLL.MASTER.FINISHED']);
});

test('a library can be moved, and an image that was moved is found again by importing it', () => {
  const site = new Site();
  site.tape('A00001', [{ dsn: 'A', data: blocks(2) }]);
  site.import();
  site.run(' COPY\n SELECT DSN=A');
  const before = site.list();
  renameSync(site.library, site.path('moved'));
  renameSync(site.path('in'), site.path('elsewhere'));
  const moved = (...args) => site.json([...args, '-L', 'moved']);
  expect([moved('verify', 'T00001').rc, moved('verify').rc]).toEqual([0, 8]);
  expect([moved('import', 'elsewhere').rc, moved('verify').rc, moved('list').datasets]).toEqual([
    0,
    0,
    before,
  ]);
});

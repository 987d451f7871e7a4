// Version 1 lost the retention of scratched inputs. test/fixtures/README.md has the true ones.
import Sqlite from 'better-sqlite3';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { Library } from '../../src/catalog/library.js';
import { licenseApply, licenseIssue, list, restart, run, sql, volumes } from '../../src/index.js';
import { ROOT, Site } from '../support/site.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  // The superuser can write anywhere, so a library is made read-only by its name.
  const accessSync = (path, mode) => fs.accessSync(path.includes('read-only') ? '/no/such/file' : path, mode);
  return { ...fs, accessSync };
});

function version1(name = 'tapelib') {
  const site = new Site();
  cpSync(`${ROOT}test/fixtures/library-v1-scratched`, site.path(name), { recursive: true });
  const options = { library: site.path(name), now: () => new Date('2027-01-01T12:00') };
  async function entries() {
    const { datasets } = await list(options);
    return Object.fromEntries(datasets.map((entry) => [`${entry.dsn} ${entry.volumes[0]}`, entry]));
  }
  function changeFirst(statement) {
    const database = new Sqlite(site.path(name, 'catalog.db'));
    database.exec(statement).close();
  }
  return { site, options, entries, changeFirst };
}

const RETENTIONS = {
  'PERM.AUDITED A00001': 'PERM',
  'PERM.UNAUDITED A00002': 'PERM',
  'DATED.BY.ROW A00003': '2040-01-01',
  'PERM.BY.SQL A00004': 'PERM',
  'SHORT.COPY A00005': 'PERM',
  'SHORT.COPY B00005': '2026-12-02',
  'LONG.EXPIRED A00006': '1995-01-01',
  'OLD.NAME A00007': 'PERM',
  'EMPTY.COPIED A00008': '2035-01-01',
  'EMPTY.LEFT A00009': 'PERM',
  'COPY.OF.COPY A00010': 'PERM',
  'COPY.OF.COPY B00010': 'PERM',
  'COPIED.TWICE A00011': 'PERM',
  'COPIED.TWICE C00011': 'PERM',
  'MULTI.VOLUME M00001': '2045-01-01',
  'ERASED.HALF E00002': 'PERM',
  'HALF.SCRATCHED U00002': 'PERM',
  'PLAN.SCRATCHED P00002': 'PERM',
};
const retentionsIn = (entries) =>
  Object.fromEntries(Object.keys(RETENTIONS).map((key) => [key, entries[key].retention]));

test('retention and lineage are recovered from copies, labels and the audit', async () => {
  const entries = await version1().entries();
  expect(retentionsIn(entries)).toEqual(RETENTIONS);
  expect(Object.keys(entries).filter((key) => entries[key].held)).toEqual(['LONG.EXPIRED B00006']);
  expect(entries['PERM.AUDITED A00001']).toMatchObject({ expires: '2026-11-06', scratched: true });
  const originOf = (key) => entries[key].origin;
  expect(['NEW.NAME B00007', 'COPY.OF.COPY C00010', 'EMPTY.COPIED B00008'].map(originOf)).toEqual(
    ['OLD.NAME A00007', 'COPY.OF.COPY A00010', 'EMPTY.COPIED A00008'].map(originOf),
  );
  expect(originOf('EMPTY.LEFT A00009')).not.toBe(originOf('EMPTY.COPIED A00008'));
});

test('afterwards the scratched inputs go, and every wanted data set is left', async () => {
  const { options, entries } = version1();
  const mayGo = (await volumes({ ...options, expired: true })).volumes.map(({ volser }) => volser);
  expect(mayGo.join(' ')).toBe(
    'A00001 A00002 A00003 A00004 A00005 A00006 A00007 A00008 A00010 A00011 B00005 B00010 E00002 M00001 M00002 P00002',
  );
  const { erased } = await run({ ...options, deck: ' ERASE VOL=*' });
  expect(erased.filter(({ refused }) => !refused).map(({ volser }) => volser)).toEqual(mayGo);
  expect(Object.keys(await entries())).toEqual(
    expect.arrayContaining(['LONG.EXPIRED B00006', 'COPIED.TWICE C00011', 'BEFORE.END R00001']),
  );
});

test('what nothing can vouch for is held', async () => {
  const { site, options, entries, changeFirst } = version1();
  // The copy of an input with a date in its label is gone; so are the input and the first copy of another.
  const gone = "('B00004', 'A00011', 'B00011')";
  changeFirst(`DELETE FROM dataset WHERE volumes IN ${gone}; DELETE FROM section WHERE volser IN ${gone}`);
  rmSync(site.path('tapelib/in/A00001.aws'));
  expect(await entries()).toMatchObject({
    'PERM.BY.SQL A00004': { held: 'IN_DOUBT' },
    'COPIED.TWICE C00011': { held: 'IN_DOUBT' },
    'PERM.AUDITED A00001': { held: null, retention: 'PERM' },
  });
  expect(
    (await run({ ...options, deck: ' ERASE VOL=(A00004,C00011)' })).erased.map(({ refused }) => refused),
  ).toEqual([expect.stringContaining('held'), expect.stringContaining('held')]);
});

test('an unfinished job and a kept plan give their copies the true retention', async () => {
  const { options, entries } = version1();
  await licenseApply({ ...options, lines: (await licenseIssue()).line });
  const results = [await restart('HALFCOPY', options), await run({ ...options, plan: 'KEPT' })];
  expect(results).toMatchObject([
    { rc: 0, freed: ['U00001', 'U00002'] },
    { rc: 0, freed: ['P00001', 'P00002'] },
  ]);
  const copies = Object.values(await entries()).filter(({ dsn }) => dsn.endsWith('.SCRATCHED'));
  expect(copies.map(({ retention }) => retention)).toEqual(Array(6).fill('PERM'));
});

test('a job whose cards have a comment that is now a mistake still restarts', async () => {
  const { options, changeFirst } = version1();
  changeFirst(
    "UPDATE job SET source = source || char(10) || ' EXCLUDE DSN=NONE  vol is lost' WHERE name = 'HALFCOPY'",
  );
  expect((await restart('HALFCOPY', options)).state).toBe('ENDED');
});

test('an upgrade that is cut short is finished by the next command', async () => {
  const { options, entries } = version1();
  (await Library.open(options.library)).close();
  expect(retentionsIn(await entries())).toEqual(RETENTIONS);
});

test('a read-only library is upgraded in memory, and not touched', async () => {
  const { site, options, entries } = version1('read-only');
  const before = readFileSync(site.path('read-only/catalog.db'));
  expect(retentionsIn(await entries())).toEqual(RETENTIONS);
  expect((await run({ ...options, deck: ' ERASE VOL=A00001,SIM' })).erased).toMatchObject([
    { refused: null },
  ]);
  expect((await sql({ ...options, update: true, statements: "UPDATE datasets SET owner = 'ME'" })).rc).toBe(
    16,
  );
  expect(readFileSync(site.path('read-only/catalog.db'))).toEqual(before);
});

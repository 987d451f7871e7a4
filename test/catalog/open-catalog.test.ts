import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { openCatalog } from '../../src/catalog/open-catalog.js';
import { MIGRATIONS } from '../../src/catalog/schema.js';
import { Site } from '../support/site.js';
import { blocks } from '../support/tapes.js';

function library() {
  const site = new Site();
  site.tape('A00001', [{ dsn: 'ONE', data: blocks(1) }]);
  site.import();
  return { site, file: site.path('tapelib/catalog.db') };
}

test('a migration runs once and keeps the rows; one that fails leaves the old version whole', async () => {
  const { site, file } = library();
  await expect(openCatalog(file, [...MIGRATIONS, 'DELETE FROM dataset; NOT SQL'])).rejects.toThrow();
  expect(site.list()).toHaveLength(1);
  for (let round = 0; round < 2; round++) {
    const database = await openCatalog(file, [...MIGRATIONS, 'ALTER TABLE dataset ADD COLUMN later']);
    expect(database.all('SELECT dsn, later FROM dataset')).toEqual([{ dsn: 'ONE', later: null }]);
    database.connection.close();
  }
});

test('a library from a newer release is refused untouched', () => {
  const { site, file } = library();
  new Sqlite(file).exec('PRAGMA user_version = 99').close();
  const before = site.read(file);
  for (const args of [['list'], ['import', 'in']])
    expect(site.json(args)).toMatchObject({ rc: 16, messages: [{ id: 'TPS022S' }] });
  expect(site.read(file).equals(before)).toBe(true);
});

test('a missing, foreign or broken catalog is code 16', () => {
  const site = new Site();
  expect(site.json(['list']).text).toContain('There is no library');
  new Sqlite(site.write('tapelib/catalog.db', '')).exec('CREATE TABLE theirs (x)').close();
  expect(site.json(['list']).text).toContain('some other program');
  site.write('tapelib/catalog.db', 'x'.repeat(5000));
  expect(site.json(['list'])).toMatchObject({ rc: 16, messages: [{ id: 'TPS021S' }] });
});

test('commits are synced in full, which on macOS takes a setting of its own', async () => {
  const { connection } = await openCatalog(library().file);
  const settings = ['synchronous', 'fullfsync'].map((name) => connection.pragma(name, { simple: true }));
  connection.close();
  expect(settings).toEqual([2, 1]);
});

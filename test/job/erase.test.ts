import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { audit, hostIo, list, run, verify } from '../../src/index.js';
import { names, Site } from '../support/site.js';
import { DISASTERS, sweep } from '../support/sweep.js';
import { aws, blocks, ebcdic, labelled, MARK, spanning, vol1 } from '../support/tapes.js';

const PAST = { expires: '020001', data: blocks(3) };
const scratch = (volser) => aws([vol1(volser), ebcdic('HDR1'.padEnd(80, '0')), MARK]);

function library() {
  const site = new Site();
  site.tape('A00001', [
    { dsn: 'OLD1', ...PAST },
    { dsn: 'OLD2', ...PAST },
  ]);
  site.tape('A00002', [
    { dsn: 'OLD3', ...PAST },
    { dsn: 'FUTURE', expires: '099001' },
  ]);
  site.tape('A00003', [{ dsn: 'UNDATED', data: blocks(1) }]);
  site.tape('A00004', [{ dsn: 'CODE', expires: ' 98000' }]);
  site.import();
  return { site, images: () => [1, 2, 3, 4].map((n) => site.read(`in/A0000${n}.aws`)) };
}

test('only a volume on which everything has expired is listed, and erased', () => {
  const { site, images } = library();
  const before = images();
  expect(site.json(['volumes', '--expired']).volumes).toMatchObject([
    { volser: 'A00001', expires: '2020-01-01' },
  ]);
  for (const sim of [site.run(' ERASE VOL=A*,SIM'), site.run(' ERASE VOL=A*', '--sim')]) {
    expect(sim.erased.map(({ refused }) => refused)).toEqual([
      null,
      'FUTURE has not expired (2099-01-01)',
      'UNDATED has no expiration date',
      'CODE has not expired (FOREIGN)',
    ]);
  }
  expect(site.run(' ERASE VOL=A00002').rc).toBe(8);
  expect([images(), site.json(['audit']).records]).toEqual([before, []]);

  const result = site.run(' ERASE VOL=A*');
  expect([result.rc, result.text]).toEqual([0, expect.stringContaining('SSD')]);
  expect(images()).toEqual(before.with(0, scratch('A00001')));
  expect(names(site.list())).toEqual(['CODE', 'FUTURE', 'OLD3', 'UNDATED']);
  expect(site.json(['audit', '--check']).records).toMatchObject([
    { dsn: 'OLD1', status: 'ERASED', audit: 'TAPESTACK.ERASE' },
    { dsn: 'OLD2' },
  ]);
  expect(site.run(' COPY APPEND=A00001\n SELECT DSN=OLD3').rc).toBe(0);
});

test('the bytes are overwritten and synced before the file is cut', async () => {
  const { site } = library();
  let synced;
  let lastSeen;
  const watched = (file) => ({
    ...file,
    sync: async () => void (synced = site.read('in/A00001.aws')),
    truncate: (size) => ((lastSeen = synced), file.truncate(size)),
  });
  const size = site.read('in/A00001.aws').length;
  await run({
    library: site.library,
    deck: ' ERASE VOL=A00001',
    io: { ...hostIo, open: async (...args) => watched(await hostIo.open(...args)) },
  });
  expect(lastSeen).toEqual(Buffer.concat([scratch('A00001')], size));
});

test('a tape that holds something else by now, or whose copy is gone, is left alone', () => {
  const { site, images } = library();
  site.tape('A00001', [{ dsn: 'NEWER', data: blocks(1) }]);
  rmSync(site.run(' COPY TMSINPUT=SCRATCH,ADDXDAY=0\n SELECT DSN=UNDATED').outputs[0].path);
  const before = images();
  expect(site.run(' ERASE VOL=(A00001,A00003)').text).toMatch(
    /A00001 was not erased: it is not as cataloged[^]*A00003 was not erased: .*its copy on T00001 is missing/,
  );
  expect(images()).toEqual(before);
});

test('the volumes of an expired set are erased one by one', () => {
  const site = new Site();
  for (const [volser, items] of spanning(['A00001', 'A00002'], { dsn: 'BIG', expires: '020001' }, [
    blocks(1),
    blocks(1),
  ]))
    site.write(`in/${volser}`, aws(items));
  site.import();
  site.run(' ERASE VOL=A00001');
  expect(site.list()).toMatchObject([{ volumes: ['A00002'], cataloged: false }]);
  site.run(' ERASE VOL=A00002');
  expect([site.list(), site.read('in/A00002')]).toEqual([[], scratch('A00002')]);
});

test.each([
  ['whole', ' ERASE VOL=A00001,ALLOWDAMAGE,AUDIT=LOG', () => scratch('A00001'), [], 'a power cut'],
  ['whole', ' ERASE VOL=A00001,ALLOWDAMAGE,AUDIT=LOG', () => scratch('A00001'), [], 'a crash'],
  [
    'only past the logical end',
    ' ERASE VOL=A00001,RESIDUAL,AUDIT=LOG',
    (items) => aws(items),
    ['OLD'],
    'a power cut',
  ],
])(
  'an erase, %s, survives a fault at any point and is audited once (%#)',
  async (_, deck, wanted, left, disaster) => {
    const site = new Site();
    const { library: folder } = site;
    const items = labelled('A00001', [{ dsn: 'OLD', ...PAST }]);
    site.import(
      site.write('in/a', Buffer.concat([aws([...items.slice(0, -1), ...blocks(2)]), Buffer.from('junk')])),
    );
    const failed = await sweep(site, {
      deck,
      folder: 'in',
      disaster: DISASTERS[disaster],
      afterFault: async (when) => expect((await list({ library: folder })).rc, when).toBe(0),
      async afterRestart(when) {
        expect(site.read('in/a'), when).toEqual(wanted(items));
        expect(names((await list({ library: folder })).datasets), when).toEqual(left);
        expect((await audit({ library: folder })).records, when).toMatchObject([
          { audit: 'LOG', status: 'ERASED', volumes: ['A00001'] },
        ]);
        expect((await verify([], { library: folder })).messages, when).toEqual([]);
      },
    });
    expect(failed).toContain('truncate');
  },
);

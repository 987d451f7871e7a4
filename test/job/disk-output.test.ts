// What OUTDISK puts on the tracks. The right values are those that OS/VS1 writes and needs.
import { expect, test } from 'vitest';
import { CalledSite } from '../support/calls.js';
import { EOF, readCkd, TestDisk } from '../support/disks.js';
import { block, blocks, ebcdic } from '../support/tapes.js';
import { spannedBlocks, unloadRecords } from '../support/unloads.js';

async function withDisk(site, device) {
  await site.call('initdisk', site.path('out.ckd'), { volser: 'DISK02', device, cylinders: 2 });
  await site.importing(['in', 'out.ckd']);
  return site;
}

async function written(spec, operands = '') {
  const site = new CalledSite();
  site.tape('A00001', [{ dsn: 'DATA', ...spec }]);
  await withDisk(site, '3330');
  const run = (verb) => site.running(`${verb} OUTDISK=DISK02${operands}`, 'SELECT DSN=DATA');
  return { site, sim: await run('SIM'), copy: await run('COPY'), ...readCkd(site.read('out.ckd')).DATA };
}

test.each([
  ['FB', [1000, 300], 'FB', [[1000, 300], [0]]],
  // Eleven full blocks go on a track of a 3330, and leave room for a short one.
  ['FBS', [...Array(11).fill(1000), 300], 'FBS', [Array(11).fill(1000), [300, 0]]],
  ['FBS', Array(11).fill(1000), 'FBS', [Array(11).fill(1000), [0]]],
  ['FBS', [300, 300, 1000], 'FB', [[300, 300, 1000], [0]]],
])('%s blocks of %j lie where the system looks for them', async (recfm, lengths, onDisk, expected) => {
  const data = lengths.map((length) => block(length));
  const { sim, copy, dscb, tracks } = await written({ recfm, lrecl: 100, blksize: 1000, data });
  expect(tracks.map((records) => records.map(({ length }) => length))).toEqual(expected);
  expect([copy.rc, dscb[84], sim.outputs[0].tracksNeeded]).toEqual([0, { FB: 0x90, FBS: 0x98 }[onDisk], 2]);
});

const ttr = (track, record, last = 0) => Buffer.of(0, track, record, last);
const [ROOT, SEGMENT, TEXT] = blocks(3, 9000);
const NOTES = Buffer.concat([ttr(1, 1), ttr(0, 0), ttr(1, 2), Buffer.from('more')]);
const STATISTICS = Buffer.concat([
  Buffer.from('010000000124100f0124101f', 'hex'),
  Buffer.alloc(8),
  ebcdic('SOMEONE   '),
]);

/** On a 3390: an overlay program with an alias, an empty member, a deleted one, and text with statistics. */
function sourceLibrary() {
  const pointers = Buffer.concat([ttr(1, 1), ttr(1, 3, 3)]);
  const entries = Buffer.concat([
    ...[ebcdic('ALIAS   '), ttr(0, 3, 0xc4), pointers],
    ...[ebcdic('EMPTY   '), ttr(2, 3)],
    ...[ebcdic('PROGRAM '), ttr(0, 3, 0x44), pointers],
    ...[ebcdic('TEXT    '), ttr(2, 4, 15), STATISTICS],
    ...[Buffer.alloc(8, 0xff), ttr(0, 0)],
  ]);
  const directory = [Buffer.alloc(8, 0xff), Buffer.concat([Buffer.of(0, entries.length + 2), entries], 256)];
  const tracks = [
    [directory, EOF, block(20)],
    [ROOT, SEGMENT, NOTES, EOF],
    [block(50), EOF, EOF, TEXT, EOF],
  ];
  return new TestDisk().add('MY.LIB', [[2, 4]], tracks, { 82: [3, 0, 0xc0, 0, 0x7f, 0xf8, 0, 0] }).cckd();
}

async function unloadedLibrary() {
  const site = new CalledSite();
  site.write('in/disk', sourceLibrary());
  await site.importing(['in']);
  const [{ files }] = site.outputs(await site.running('COPY CAT=RECAT', 'SELECT CATDSN=MY.LIB'));
  return { site, records: files[0].data.map((bytes) => bytes.subarray(8)) };
}

test('an unload has each note list before its member, and calls the library movable', async () => {
  const { records } = await unloadedLibrary();
  expect(records[0].readUInt16BE(4)).toBe(0x0200);
  expect(records.slice(3, 9).map((record) => [record[0], record.subarray(12)])).toEqual([
    [0xe0, NOTES],
    ...[block(20), ROOT, SEGMENT, NOTES, Buffer.alloc(0)].map((data) => [0, data]),
  ]);
});

test.each(['3330', '3350', '3380', '3390'])(
  'a library goes from disk to tape to a %s, and every address follows its block',
  async (device) => {
    const site = await withDisk((await unloadedLibrary()).site, device);
    const run = (verb) =>
      site.running(`${verb} OUTDISK=DISK02,VERIFY=YES,TMSINPUT=SCRATCH`, 'SELECT CATDSN=MY.LIB');
    const [sim, copy] = [await run('SIM'), await run('COPY')];
    const { dscb, tracks } = readCkd(site.read('out.ckd'))['MY.LIB'];
    const at = (bytes, offset) => tracks[bytes.readUInt16BE(offset)][bytes[offset + 2] - 1];
    const directory = tracks[0][0].subarray(10);
    for (const entry of [directory, directory.subarray(32)]) {
      const notes = at(entry, 16);
      expect([at(entry, 8), at(entry, 12), at(notes, 0), at(notes, 8)]).toEqual([
        block(20),
        ROOT,
        ROOT,
        SEGMENT,
      ]);
      expect([entry[19], notes.readUInt32BE(4), notes.toString('latin1', 12)]).toEqual([3, 0, 'more']);
    }
    expect([at(directory, 28).length, at(directory, 60), directory.subarray(64, 94)]).toEqual([
      0,
      TEXT,
      STATISTICS,
    ]);
    expect([dscb.readUInt16BE(82), at(dscb, 98)]).toEqual([0x0200, tracks.at(-1).at(-1)]);

    // The blocks of the unload are nowhere else, so it stays.
    for (const { rc, text } of [sim, copy])
      expect([rc, text]).toEqual([4, expect.stringContaining('TPS511W')]);
    expect([sim.outputs[0].tracksNeeded, sim.planned[0].inputExpires, sim.freed, copy.freed]).toEqual([
      tracks.length,
      null,
      [],
      [],
    ]);
    expect((await site.entries()).map(({ dsorg, scratched }) => [dsorg, scratched])).toEqual([
      ['PO', false],
      ['PS', false],
      ['PO', false],
    ]);
    expect((await site.call('verify', [], {})).rc).toBe(0);
  },
);

test('an unload of release 1.0, with no note list records, is named, and loads all the same', async () => {
  const records = (await unloadedLibrary()).records.filter((record) => record[0] !== 0xe0);
  const { site, copy } = await written({ recfm: 'VS', data: spannedBlocks(records, 9100) });
  expect((await site.extracted({ image: 'in/A00001.aws', list: true })).text).toContain('TPS237W');
  expect([copy.rc, (await site.extracted({ image: 'out.ckd', list: true })).rc]).toEqual([0, 0]);
});

test('an unload that lacks a member is not loaded, and LOAD=NO copies it as it is', async () => {
  const data = spannedBlocks(unloadRecords({ ONE: blocks(1), TWO: blocks(1) }).slice(0, -2), 900);
  const { sim, copy, dscb } = await written({ recfm: 'VS', data });
  const why = expect.stringMatching(/lacks data of the member ONE; LOAD=NO/);
  expect([sim.text, sim.planned[0].outputVolumes, copy.rc, copy.text, dscb]).toEqual([
    why,
    [],
    8,
    why,
    undefined,
  ]);
  const kept = await written({ recfm: 'VS', data }, ',LOAD=NO');
  expect([kept.copy.rc, kept.tracks[0]]).toEqual([0, data]);
  expect((await kept.site.running('COPY LOAD=NO', 'SELECT DSN=DATA')).rc).toBe(12);
});

test('a library that is on the disk but not in the catalog, as after a crash, is adopted', async () => {
  const site = await withDisk((await unloadedLibrary()).site, '3330');
  const load = () => site.running('COPY OUTDISK=DISK02', 'SELECT ALLDSN,VOL=DISK01');
  await load();
  const loaded = site.read('out.ckd');
  await site.rewriteCatalog(
    `DELETE FROM section WHERE volser = 'DISK02'; DELETE FROM dataset WHERE volumes = 'DISK02'`,
  );
  expect([(await load()).copied, site.read('out.ckd').equals(loaded)]).toEqual([1, true]);
});

import { spawn } from 'node:child_process';
import { closeSync, openSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { audit, list, map, verify } from '../../src/index.js';
import { EOF, TestDisk } from '../support/disks.js';
import { MIGRATE } from '../support/migration.js';
import { CORPUS, describeWith, describeWithCorpus, hercules } from '../support/needs.js';
import { transmitted } from '../support/netdata.js';
import { names, Site } from '../support/site.js';
import { DISASTERS, sweep } from '../support/sweep.js';
import { block, blocks, digest, ebcdic } from '../support/tapes.js';
import { spannedBlocks, unloadRecords } from '../support/unloads.js';

const TO_DISK = ' COPY OUTDISK=DISK01\n SELECT ALLDSN,VOL=A00001';

function library(files, disk) {
  const site = new Site();
  site.tape('A00001', files);
  if (disk) site.write('dasd/disk.ckd', disk);
  return site;
}

test('tape to disk to tape keeps the digest, and SIM knows the tracks', () => {
  const specs = [
    { dsn: 'FIXED', data: [...blocks(40, 3120), block(80)], blksize: 3120 },
    {
      dsn: 'VARIABLE',
      recfm: 'VBS',
      lrecl: 99_999,
      data: spannedBlocks([block(30_000)], 5000),
      blksize: 5008,
      expires: ' 99365',
    },
    { dsn: 'UNDEF', recfm: 'U', lrecl: 0, data: [block(19_069)], blksize: 32_760 },
    { dsn: 'EMPTY' },
  ];
  const site = library(specs);
  expect(
    site.json(['initdisk', 'disk.150', '--volser', 'disk01', '--device', '3350', '--cylinders', '2']),
  ).toMatchObject({ rc: 0, freeTracks: 30 });
  site.import('in', 'disk.150');
  const before = site.read('disk.150');
  expect(site.run(TO_DISK, '--sim')).toMatchObject({
    rc: 0,
    outputs: [{ volser: 'DISK01', tracksNeeded: 15, tracksFree: 30 }],
  });
  expect(site.read('disk.150').equals(before)).toBe(true);

  expect(site.run(' COPY OUTDISK=DISK01,CAT=RECAT,VERIFY=YES\n SELECT ALLDSN,VOL=A00001')).toMatchObject({
    rc: 0,
    copied: 4,
  });
  expect(site.json(['map', 'disk.150'])).toMatchObject({
    freeTracks: 15,
    datasets: [
      { recfm: 'FB', lrecl: 80, blksize: 3120, created: '2024-04-09' },
      { recfm: 'VBS', lrecl: 99_999, expires: 'PERM' },
      { recfm: 'U', blksize: 19_069 },
      { blocks: 0 },
    ],
  });
  expect([site.json(['verify']).rc, site.import('disk.150').volumes[0].status]).toEqual([0, 'UNCHANGED']);

  const back = site.run(' COPY\n SELECT CATDSN=**\n SELECT DSN=EMPTY');
  expect(back).toMatchObject({ rc: 0, pull: ['A00001'] });
  expect(site.outputs(back)[0].files.map(({ data }) => digest(data))).toEqual(
    [{}, ...specs].map(({ data = [] }) => digest(data)),
  );
  expect(site.run(' COPY OUTDISK=DISK01\n SELECT CATDSN=FIXED\n RENAME DSN=*,NEWNAME=*.AGAIN').rc).toBe(0);
  expect(
    site.cli(['extract', 'disk.150', '--dsn', 'FIXED.AGAIN']).bytes.equals(Buffer.concat(specs[0].data)),
  ).toBe(true);
});

test.each([
  ['no space', { dsn: 'BIG', data: blocks(60, 27_000) }, 2, /no space: it needs 31 tracks, and 12 are free/],
  ['a full VTOC', { dsn: 'ONE.MORE' }, 0, /the VTOC is full/],
  ['a name in use', { dsn: 'THEIRS', data: blocks(1) }, 2, /the name THEIRS is in use/],
  [
    'a block too large',
    { dsn: 'WIDE', data: [block(32_761)] },
    2,
    /a block of 32,761 bytes, and a block on a disk has at most 32,760/,
  ],
  ['a name that a disk cannot have', { dsn: '.CUT.NAME' }, 2, /give it one with RENAME/],
])('%s fails that data set, and changes nothing', (_, spec, unused, why) => {
  const before = new TestDisk({ cylinders: 1 })
    .add('THEIRS', [[2, 2]], [[block(80), EOF]])
    .unused(unused)
    .ckd();
  const site = library([spec], before);
  site.import('in', 'dasd');
  const [sim, result] = [site.run(TO_DISK, '--sim'), site.run(TO_DISK)];
  expect([sim.rc, sim.text, result.rc, result.text]).toEqual([
    4,
    expect.stringMatching(why),
    8,
    expect.stringMatching(why),
  ]);
  expect(site.read('dasd/disk.ckd').equals(before)).toBe(true);
  site.import(site.tape('B00001', [{ dsn: 'FITS' }]));
  expect(site.run(' COPY OUTDISK=DISK01\n SELECT DSN=FITS').copied).toBe(unused > 0 ? 1 : 0);
});

describe('a volume that is not safe to write is refused, with the way out', () => {
  const flagged = (at, bits) => (disk) => (disk.format4.set([bits], at), disk.ckd());
  test.each([
    ['an indexed VTOC', flagged(58, 0x01), 'BUILDIX'],
    ['an unfinished update', flagged(58, 0x04), 'repairs the VTOC'],
    ['SMS', flagged(60, 0xc0), 'managed by SMS'],
    ['compressed', (disk) => disk.cckd(), 'tapestack convert'],
    ['left open', (disk) => disk.cckd({ options: 0x80 }), 'Shut the emulator down'],
  ])('%s', (_, make, wayOut) => {
    const before = make(new TestDisk({ cylinders: 1 }).unused(5));
    const site = library([{ dsn: 'ONE' }], before);
    site.import('in', 'dasd');
    for (const result of [site.run(TO_DISK, '--sim'), site.run(TO_DISK)])
      expect([result.rc, result.text]).toEqual([12, expect.stringContaining(wayOut)]);
    expect(site.read('dasd/disk.ckd').equals(before)).toBe(true);
  });

  test.runIf(process.platform === 'linux')('open in another program, or under a shadow file', async () => {
    const disk = new TestDisk({ cylinders: 1 }).unused(5);
    const site = library([{ dsn: 'ONE' }], disk.ckd());
    site.import('in', 'dasd');
    const file = openSync(site.path('dasd/disk.ckd'), 'r+');
    const emulator = spawn('sleep', ['3600'], { stdio: ['ignore', file, 'ignore'] });
    onTestFinished(() => void emulator.kill());
    closeSync(file);
    expect(site.run(TO_DISK).text).toContain(`sleep (process ${emulator.pid}) has it open`);
    await new Promise((resolve) => emulator.on('close', resolve).kill());
    site.write('dasd/disk_1.sf', disk.cckd({ identifier: 'CKD_S370' }));
    expect(site.run(TO_DISK)).toMatchObject({ rc: 12, messages: [{ id: 'TPS254E' }] });
  });
});

/** Free space lies in single tracks, so a data set of five needs a format 3 DSCB. */
function fragmented() {
  const disk = new TestDisk({ device: 3330, cylinders: 1 });
  disk.add(
    'THEIRS',
    [3, 5, 7, 9, 11, 13, 15, 17].map((track) => [track, track]),
    [[block(80), EOF]],
  );
  return disk.unused(6).ckd();
}

test.each(['a full disk', 'a power cut'])(
  '%s at any point leaves the old volume or the new one',
  async (name) => {
    const data = { FIVE: blocks(5, 12_000), SMALL: blocks(1) };
    const site = library(
      Object.entries(data).map(([dsn, list]) => ({ dsn, data: list })),
      fragmented(),
    );
    site.import('in', 'dasd');
    const { library: folder } = site;
    const onDisk = async (when) => {
      const { rc, datasets } = await map(site.path('dasd/disk.ckd'));
      const wanted = [
        ['THEIRS', digest([block(80)])],
        ...Object.entries(data).map(([dsn, list]) => [dsn, digest(list)]),
      ];
      expect([rc, datasets.map(({ dsn, sha256 }) => [dsn, sha256]).sort()], when).toEqual([
        0,
        wanted.slice(0, datasets.length).sort(),
      ]);
      const expired = (await list({ library: folder })).datasets.filter(({ expires }) => expires);
      expect(names(datasets), when).toEqual(expect.arrayContaining(names(expired)));
      return datasets;
    };
    await sweep(site, {
      deck: ` COPY OUTDISK=DISK01,${MIGRATE}\n SELECT ALLDSN,VOL=A00001`,
      folder: 'dasd',
      disaster: DISASTERS[name],
      afterFault: onDisk,
      async afterRestart(when) {
        expect(await onDisk(when), when).toHaveLength(3);
        expect(
          [names((await audit({ library: folder })).records), (await verify([], { library: folder })).rc],
          when,
        ).toEqual([['FIVE', 'SMALL'], 0]);
      },
    });
  },
);

describeWith('dasdls', 'Hercules as the judge of disks', () => {
  const cards = (count) => Array.from({ length: count }, (_, i) => ebcdic(`CARD ${i}`.padEnd(80)));

  test.each(['3330', '3350', '3380', '3390'])(
    'dasdls and dasdseq read our %s, and cckdcdsk passes its CCKD',
    (device) => {
      const data = blocks(50, 6160);
      const site = library([{ dsn: 'MY.CARDS', data, blksize: 6160 }, { dsn: 'EMPTY' }]);
      site.json(['initdisk', 'disk.ckd', '--volser', 'DISK01', '--device', device, '--cylinders', '20']);
      site.import('in', 'disk.ckd');
      site.run(TO_DISK);
      expect(site.json(['convert', 'disk.ckd', 'disk.cckd']).rc).toBe(0);
      const before = site.read('disk.cckd');
      expect(hercules(site, 'cckdcdsk', '-3', '-ro', 'disk.cckd')).not.toMatch(/HHC\w+[WE]\b/);
      for (const image of ['disk.ckd', 'disk.cckd']) {
        expect(hercules(site, 'dasdls', image)).toMatch(/VOLSER=DISK01\s+MY.CARDS\s+EMPTY/);
        site.write('MY.CARDS', '');
        hercules(site, 'dasdseq', image, 'MY.CARDS');
        expect(site.read('MY.CARDS').equals(Buffer.concat(data))).toBe(true);
      }
      // The same check must be able to fail.
      site.write('bad.cckd', before.fill(0x55, before.length - 300, before.length - 200));
      expect(hercules(site, 'cckdcdsk', '-3', '-ro', 'bad.cckd')).toMatch(/HHC\w+[WE]\b/);
    },
  );

  test('dasdseq reads a data set that we spread over more than three extents', () => {
    const data = blocks(5, 12_000);
    const site = library([{ dsn: 'FIVE', data, blksize: 12_000 }], fragmented());
    site.import('in', 'dasd');
    site.run(TO_DISK);
    hercules(site, 'dasdseq', 'dasd/disk.ckd', 'FIVE');
    expect(site.read('FIVE').equals(Buffer.concat(data))).toBe(true);
  });

  function load(site, name, device, ...lines) {
    site.write(`${name}.ctl`, [`${name} ${device} 10`, ...lines, ''].join('\n'));
    hercules(site, 'dasdload', `${name}.ctl`, `${name}.ckd`, '0');
  }

  test('we read what dasdload and dasdcopy wrote, and add to it', () => {
    const site = library([{ dsn: 'ADDED', data: blocks(2) }]);
    const text = Buffer.concat(cards(2000));
    site.write('cards', text);
    load(
      site,
      'DISK01',
      3380,
      'MY.CARDS SEQ cards TRK 10 0 0 PS FB 80 3120',
      'MY.EMPTY EMPTY TRK 1 0 0 PS FB 80 800',
      'MY.PDS EMPTY TRK 2 0 5 PO FB 80 800',
    );
    for (const flag of ['-z', '-bz2']) hercules(site, 'dasdcopy', '-q', flag, 'DISK01.ckd', `disk${flag}`);
    site.write('disk-big', site.read('disk-z'));
    hercules(site, 'cckdswap', 'disk-big');
    expect(site.read('disk-big')[515] & 2).toBe(2);
    for (const image of ['DISK01.ckd', 'disk-z', 'disk-bz2', 'disk-big']) {
      expect(site.json(['map', image])).toMatchObject({
        rc: 0,
        datasets: [{ bytes: 160_000 }, { blocks: 0 }, { dsorg: 'PO' }],
      });
      expect(site.cli(['extract', image, '--dsn', 'MY.CARDS']).bytes.equals(text)).toBe(true);
    }
    site.import('in', 'DISK01.ckd');
    expect(site.run(TO_DISK).rc).toBe(0);
    expect(hercules(site, 'dasdls', 'DISK01.ckd')).toMatch(/MY.CARDS\s+MY.EMPTY\s+MY.PDS\s+ADDED/);
  });

  /** Copies a partitioned data set to tape, and has dasdload make a new one, on another device, of our unload. */
  function throughTape(site, image, dsn) {
    site.import(image);
    const [{ path }] = site.run(` COPY\n SELECT CATDSN=${dsn}`).outputs;
    site.write('ours.xmi', transmitted(site.cli(['extract', path, '--rdw']).bytes));
    load(site, 'AGAIN', 3390, `${dsn} XMIT ours.xmi TRK 100 0 40`);
    const membersOf = (from, out) => {
      expect(site.json(['extract', from, '--dsn', dsn, '--member', '*', '--out', out]).rc).toBe(0);
      return Object.fromEntries(
        readdirSync(site.path(out)).map((name) => [name, site.read(`${out}/${name}`).toString('hex')]),
      );
    };
    const members = membersOf(image, 'from-disk');
    expect([membersOf(path, 'from-tape'), membersOf('AGAIN.ckd', 'reloaded')]).toEqual([members, members]);
    return members;
  }

  test('dasdload and our reader recover every member of our unload', () => {
    const site = new Site();
    const members = {
      ALIAS: 'LONG',
      LONG: Array.from({ length: 40 }, (_, i) => block(800, i)),
      SHORT: cards(1),
    };
    site.write(
      'pds.rdw',
      Buffer.concat(
        unloadRecords(members).flatMap((record) => [
          Buffer.of((record.length + 4) >> 8, record.length + 4, 0, 0),
          record,
        ]),
      ),
    );
    site.write('pds.xmi', transmitted(site.read('pds.rdw')));
    load(site, 'DISK01', 3330, 'MY.PDS XMIT pds.xmi TRK 20 0 3');
    const hex = (list) => Buffer.concat(list).toString('hex');
    expect(throughTape(site, 'DISK01.ckd', 'MY.PDS')).toEqual({
      ALIAS: hex(members.LONG),
      LONG: hex(members.LONG),
      SHORT: hex(members.SHORT),
    });
    expect(hercules(site, 'dasdcat', '-i', 'AGAIN.ckd', 'MY.PDS/SHORT:a')).toContain('CARD 0');
  });

  describeWithCorpus('with a library from a real system', () => {
    test('every member that dasdcat lists is recovered', () => {
      const site = new Site();
      const image = site.write('work01', site.read(join(CORPUS, 'work01.151')));
      const listed = hercules(site, 'dasdcat', '-i', image, 'SYS1.OBJPDS/?')
        .toUpperCase()
        .match(/^[A-Z0-9$#@]{1,8}$/gm);
      expect(Object.keys(throughTape(site, image, 'SYS1.OBJPDS')).sort()).toEqual(listed.sort());
    });
  });
});

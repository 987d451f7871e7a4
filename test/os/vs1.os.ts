// OS/VS1 reads what the built program wrote, and writes for it. Each test starts it from a disk that `convert` restored.
import { expect, test } from 'vitest';
import { Site } from '../support/site.js';
import { block, blocks, ebcdic, readLabelled } from '../support/tapes.js';
import { spannedBlocks } from '../support/unloads.js';
import {
  compareLibraries,
  copyLibrary,
  copyRecords,
  fromTape,
  newOnDisk,
  onDisk,
  onResidence,
  type Operands,
  toTape,
} from './jcl.js';
import { RESIDENCE, restoreStarter, scratchTape, System } from './system.js';

function siteWithDisks(devices: Record<string, string>): Site {
  const site = new Site();
  restoreStarter(site);
  for (const [volser, device] of Object.entries(devices))
    site.json(['initdisk', `${volser}.ckd`, '--volser', volser, '--device', device, '--cylinders', '40']);
  return site;
}

function copy(site: Site, operands: string, ...cards: string[]): void {
  const result = site.run([`COPY ${operands}`, ...cards].map((card) => ` ${card}\n`).join(''));
  expect(result.rc, result.text).toBe(0);
}

test('libraries go from disk to tape to disk, and an overlay program runs from them', async () => {
  const site = siteWithDisks({ OURS01: '3350', WORK01: '3350' });
  site.write('source.ckd', site.read(RESIDENCE));
  expect(site.import('source.ckd', 'OURS01.ckd').rc).toBe(0);
  copy(site, 'OUTVOL=UNLOAD', 'SELECT DSN=(SYS1.LINKLIB,SYS1.MACLIB)');
  copy(site, 'OUTDISK=OURS01', 'SELECT ALLDSN,VOL=UNLOAD', 'RENAME DSN=SYS1.**,NEWNAME=OURS.**');
  const ours = (dsn: string, disp?: string) => onDisk(dsn, 'OURS01', '3350', disp);
  const work = (dsn: string) => newOnDisk(dsn, 'WORK01', '3350', '(CYL,(1,2,150))');
  const runFrom = (library: Operands, dsn: string) =>
    copyLibrary(onResidence('SYS1.PARMLIB'), work(dsn), { library });

  const system = await System.start(site, { 3350: ['OURS01.ckd', 'WORK01.ckd'] });
  system.tapes.set('THEIRS', scratchTape(site, 'THEIRS'));
  await system.run(
    runFrom(ours('OURS.LINKLIB'), 'RUN.ONE'),
    compareLibraries(onResidence('SYS1.MACLIB'), ours('OURS.MACLIB')),
    // The system adds a member to our library, and loads our unload itself.
    copyRecords(onResidence('SYS1.MACLIB(DCB)'), ours('OURS.MACLIB(ADDED)', 'OLD')),
    copyLibrary(fromTape('SYS1.LINKLIB', ['UNLOAD'], 1), work('THEIR.LINKLIB')),
    runFrom(onDisk('THEIR.LINKLIB', 'WORK01', '3350'), 'RUN.TWO'),
    copyLibrary(onResidence('SYS1.LINKLIB'), toTape('THEIR.UNLOAD', ['THEIRS'], 1)),
  );
  await system.stop();
  const member = (image: string, dsn: string, name: string) =>
    site.cli(['extract', image, '--dsn', dsn, '--member', name]).bytes;
  const original = member('source.ckd', 'SYS1.MACLIB', 'DCB');
  expect(original.length).toBeGreaterThan(0);
  for (const name of ['DCB', 'ADDED'])
    expect(member('OURS01.ckd', 'OURS.MACLIB', name).equals(original)).toBe(true);

  site.import('written', 'OURS01.ckd');
  copy(site, 'OUTDISK=OURS01', 'SELECT DSN=THEIR.UNLOAD');
  const again = await System.start(site, { 3350: ['OURS01.ckd', 'WORK01.ckd'] });
  await again.run(runFrom(ours('THEIR.UNLOAD'), 'RUN.THREE'));
  await again.stop();
});

const FIXED = { dsn: 'PAY.G0007V00', blksize: 3120, data: blocks(40, 3120) };
const STANDARD = {
  dsn: 'STANDARD',
  recfm: 'FBS',
  lrecl: 100,
  blksize: 1000,
  data: [...blocks(33, 1000), block(300)],
};
const LONG = {
  dsn: 'LONG',
  recfm: 'V',
  lrecl: 6004,
  blksize: 6008,
  data: spannedBlocks(blocks(4, 6000), 6000),
};

test('the system reads our stacks, our unlabelled tapes and our data sets on disk, and adds to those', async () => {
  const site = siteWithDisks({ OURS01: '3330' });
  site.tape('INPUT1', [FIXED, STANDARD, LONG]);
  site.write('cards', 'HELLO\nWORLD\n');
  site.json(['store', 'cards', '--text', '--label', 'NL', '--blksize', '800', '--out', 'plain.aws']);
  site.json(['store', 'cards', '--text', '--label', 'AL', '--dsn', 'ANSI', '--out', 'in/ansi.aws']);
  site.import('in', 'OURS01.ckd');
  copy(site, 'OUTVOL=ST0001,SPAN=YES,CAPACITY=70K', 'SELECT DSN=**');
  copy(site, 'OUTDISK=OURS01', 'SELECT CATDSN=**');
  const stacked = site.list().filter(({ volumes }) => volumes[0].startsWith('ST'));
  const onStack = (dsn: string) => {
    const { volumes, fileSeq } = stacked.find((entry) => entry.dsn === dsn);
    return fromTape(dsn, volumes, fileSeq);
  };
  const ours = (dsn: string, disp?: string) => onDisk(dsn, 'OURS01', '3330', disp);
  const cards = 'HELLO'.padEnd(80) + 'WORLD'.padEnd(80);
  const expected: [Operands, Buffer[]][] = [
    ...[FIXED, STANDARD, LONG].map(({ dsn, data }): [Operands, Buffer[]] => [onStack(dsn), data]),
    [ours(FIXED.dsn), FIXED.data],
    [ours(STANDARD.dsn), STANDARD.data],
    [ours(LONG.dsn), [...LONG.data, ...LONG.data]],
    // The note that a copy of an ISO/ANSI file has does not disturb the system.
    [onStack('ANSI'), [Buffer.from(cards)]],
    [ours('ANSI'), [Buffer.from(cards)]],
    [[...fromTape('PLAIN', ['PLAIN'], 1, 'NL'), 'DCB=(RECFM=FB,LRECL=80,BLKSIZE=800)'], [ebcdic(cards)]],
  ];

  const system = await System.start(site, { 3330: ['OURS01.ckd'] });
  system.tapes.set('RESULT', scratchTape(site, 'RESULT')).set('PLAIN', 'plain.aws');
  await system.run(
    copyRecords(onStack(LONG.dsn), [...ours(LONG.dsn, 'MOD'), 'SPACE=(TRK,(5,5))']),
    ...expected.map(([from], index) => copyRecords(from, toTape(`FILE${index}`, ['RESULT'], index + 1))),
  );
  await system.stop();
  const { files } = readLabelled(site.read('written/RESULT.aws'), true);
  expect(files.map(({ data }) => Buffer.concat(data))).toEqual(
    expected.map(([, data]) => Buffer.concat(data)),
  );
});

test('we join what the system spreads over tapes and over disks', async () => {
  const site = siteWithDisks({ FIRST1: '3330', OTHER1: '3330' });
  const big = { ...FIXED, dsn: 'BIG', data: blocks(70, 3120) };
  const input = site.tape('INPUT1', [big]);
  const system = await System.start(site, { 3330: ['FIRST1.ckd', 'OTHER1.ckd'] });
  system.tapes.set('INPUT1', input);
  const [all, own] = ['ALL', 'OWN'].map((set) => [1, 2, 3, 4].map((number) => `${set}00${number}`)) as [
    string[],
    string[],
  ];
  for (const volser of [...all, ...own])
    system.tapes.set(volser, `${scratchTape(site, volser)} maxsize=170000 eotmargin=20000`);
  const write = (to: Operands) => copyRecords(fromTape('BIG', ['INPUT1'], 1), to);
  // The second file of each set starts on volume 2. Its DD names all the volumes, or only those from there on.
  await system.run(
    write(toTape('ALL.ONE', all, 1)),
    write(toTape('ALL.TWO', all, 2)),
    write(toTape('OWN.ONE', own, 1)),
    write(toTape('OWN.TWO', own.slice(1), 2)),
    write(newOnDisk('ON.DISKS', '(FIRST1,OTHER1)', '(3330,2)', '(TRK,(1,1))')),
  );
  await system.stop();

  expect(site.import('written', 'FIRST1.ckd', 'OTHER1.ckd').rc).toBe(0);
  const entries = site.list();
  expect(entries.map(({ dsn, volumes }) => [dsn, volumes.length > 1])).toEqual(
    ['ALL.ONE', 'ALL.TWO', 'ON.DISKS', 'OWN.ONE', 'OWN.TWO'].map((dsn) => [dsn, true]),
  );
  for (const { dsn } of entries)
    expect(site.cli(['extract', '--dsn', dsn]).bytes.equals(Buffer.concat(big.data)), dsn).toBe(true);
});

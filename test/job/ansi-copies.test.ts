import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CalledSite } from '../support/calls.js';
import { labelled, MARK, readAws, simh } from '../support/tapes.js';

const ascii = (text) => Buffer.from(text, 'latin1');
const TEXT = 'hello\nworld\n';
const MOVE = 'VERIFY=YES,TMSINPUT=SCRATCH,ADDXDAY=0';

function ansiSite({ prefix = '00', block, ...spec }) {
  const site = new CalledSite();
  const encode = (text) =>
    ascii(/^(HDR|EOF)2/.test(text) ? text.slice(0, 50) + prefix + text.slice(52) : text);
  site.write(
    'in/a.tap',
    simh(labelled('ANSI01', [{ dsn: 'NOTES', system: 'DEC', data: [ascii(block)], ...spec }], encode)),
  );
  return site;
}

test.each([
  { recfm: 'D', block: '0009hello0009world^^^' },
  { recfm: 'S', block: '10008hel30007lo00010world' },
  { recfm: 'F', lrecl: 5, block: 'helloworld^^^^^' },
  { recfm: 'F', lrecl: 5, prefix: '04', block: '0014helloworld' },
])('$block extracts the same from each copy, on tape or disk, with no catalog or manifest', async (spec) => {
  const site = ansiSite(spec);
  await site.call('initdisk', site.path('in/disk.ckd'), { volser: 'DISK01', cylinders: 2, device: '3330' });
  await site.importing(['in']);
  for (const target of ['OUTVOL=T00001', 'OUTDISK=DISK01', 'OUTVOL=T00002']) {
    expect((await site.running(`COPY ${target},CAT=RECAT`, 'SELECT CATDSN=NOTES')).rc).toBe(0);
    expect((await site.extracted({ dsn: 'NOTES', text: true })).bytes.toString()).toBe(TEXT);
  }
  rmSync(site.path('tapelib/volumes/T00002.aws.manifest'));
  for (const image of ['in/a.tap', 'in/disk.ckd', 'tapelib/volumes/T00002.aws'])
    expect((await site.extracted({ image, text: true })).bytes.toString()).toBe(TEXT);
});

test('an ISO/ANSI tape does not go on the strength of a copy by release 1.0', async () => {
  const site = ansiSite({ recfm: 'D', block: '0009hello' });
  await site.importing(['in']);
  expect((await site.running(`COPY ${MOVE}`, 'SELECT DSN=NOTES')).freed).toEqual(['ANSI01']);
  await site.rewriteCatalog(`UPDATE section SET image = json_remove(image, '$.isAnsi')`);
  expect(await site.call('volumes', { expired: true })).toMatchObject({
    volumes: [],
    text: expect.stringContaining('copy it again'),
  });
  expect((await site.running(`COPY ${MOVE}`, 'SELECT ALLDSN,VOL=ANSI01')).freed).toEqual(['ANSI01']);
});

async function stored(options, content = TEXT) {
  const site = new CalledSite();
  const result = await site.call('store', [site.write('notes', content)], {
    text: true,
    out: site.path('t.aws'),
    ...options,
  });
  return { site, result };
}

test.each([
  [{ recfm: 'FB', lrecl: 10 }, '1', 'F0204000010', ['hello     world     ']],
  [{ recfm: 'D' }, '1', 'D0204802048', ['0009hello^^^^^^^^^', '0009world^^^^^^^^^']],
  [{ recfm: 'DBS', lrecl: 9, blksize: 18 }, '3', 'S0001800009', ['00010hello10008wor', '30007ld^^^^^^^^^^^']],
])('store --label AL writes %j as the standard says', async (format, version, label2, data) => {
  const { site } = await stored({ label: 'al', volser: 'A1', ...format });
  const [vol1, hdr1, hdr2, ...rest] = readAws(site.read('t.aws')).map(String);
  expect([vol1.slice(0, 11), vol1[79], hdr1.slice(21, 41), hdr1[53]]).toEqual([
    'VOL1A1     ',
    version,
    'A1    00010001000100',
    ' ',
  ]);
  expect([hdr2.slice(4, 15), hdr2.slice(50, 52), rest.slice(1, -5)]).toEqual([label2, '00', data]);
  expect((await site.extracted({ image: 't.aws', text: true })).bytes.toString()).toBe(TEXT);
});

test('store --label NL writes only the blocks, and its manifest says what they are', async () => {
  const { site } = await stored({ label: 'NL', expires: '2040-01-01', volser: 'N1' });
  expect(readAws(site.read('t.aws')).map((item) => (item === MARK ? item : item.length))).toEqual([
    160,
    MARK,
    MARK,
  ]);
  await site.importing(['t.aws']);
  expect(await site.entries()).toMatchObject([
    { dsn: 'NOTES', volumes: ['N1'], recfm: 'FB', expires: '2040-01-01' },
  ]);
  expect((await site.extracted({ dsn: 'NOTES', text: true })).bytes.toString()).toBe(TEXT);
});

test.each([
  [{ label: 'AL', recfm: 'VB' }, TEXT, 'have the formats'],
  [{ recfm: 'D' }, TEXT, 'needs --label AL'],
  [{ label: 'AL', lrecl: 2 }, '^^', 'padding'],
  [{ label: 'NL' }, '', 'it is empty'],
  [{ label: 'NL' }, 'VOL1X', 'taken for a label'],
])('store refuses %j of %j', async (options, content, why) => {
  expect((await stored(options, content)).result).toMatchObject({
    rc: 12,
    text: expect.stringContaining(why),
  });
});

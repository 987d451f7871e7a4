import { describe, expect, test } from 'vitest';
import { map } from '../../src/index.js';
import { Site } from '../support/site.js';
import { aws, blocks, digest, ENCODERS, labelled, MARK } from '../support/tapes.js';

const DATA = { ONE: blocks(4), TWO: blocks(6), THREE: blocks(5) };
const ITEMS = labelled(
  'A00001',
  Object.entries(DATA).map(([dsn, data]) => ({
    dsn,
    data,
    userHeaders: [`UHL1 ${dsn}`],
    userTrailers: [`UTL1 ${dsn}`],
  })),
);
const found = ({ datasets }) => datasets.map(({ dsn, sha256, salvaged }) => [dsn, sha256, salvaged]);

/** The image with everything from the start of one block to the middle of another wiped. */
function wiped(encode, first, last, items = ITEMS) {
  const [from, to] = [first, last].map((bytes) => encode(items.slice(0, items.indexOf(bytes))).length);
  return encode(items).fill(0x5a, from, to + 100);
}

describe.each(Object.entries(ENCODERS))('%s', (_, encode) => {
  const salvage = (image) => map(new Site().write('tape', image), { salvage: true });

  test('blocks on both sides of the damage, and whole data sets past it', async () => {
    expect(found(await salvage(wiped(encode, DATA.TWO[2], DATA.TWO[3])))).toEqual([
      ['ONE', digest(DATA.ONE), false],
      ['TWO', digest(DATA.TWO.toSpliced(2, 2)), true],
      ['THREE', digest(DATA.THREE), true],
    ]);
  });

  test('damage that takes the labels between two data sets does not join them', async () => {
    expect(found(await salvage(wiped(encode, DATA.TWO[4], DATA.THREE[0]))).slice(1)).toEqual([
      ['TWO', digest(DATA.TWO.slice(0, 4)), true],
      ['THREE', digest(DATA.THREE.slice(1)), true],
    ]);
  });

  test('what an overwritten tape still holds past its new end', async () => {
    const newer = blocks(1, 1234);
    const image = encode(ITEMS);
    const written = encode(labelled('A00001', [{ dsn: 'NEW', data: newer }])).copy(image);
    const left = DATA.ONE.filter((bytes) => encode(ITEMS.slice(0, ITEMS.indexOf(bytes))).length >= written);
    expect(found(await salvage(image))).toEqual([
      ['NEW', digest(newer), false],
      ['ONE', digest(left), true],
      ['TWO', digest(DATA.TWO), true],
      ['THREE', digest(DATA.THREE), true],
    ]);
  });

  test('unlabelled files stay apart when the damage ends at a tape mark', async () => {
    const items = [...DATA.ONE, MARK, ...DATA.TWO, MARK, MARK];
    expect(found(await salvage(wiped(encode, DATA.ONE[3], DATA.ONE[3], items)))).toEqual([
      [null, digest(DATA.ONE.slice(0, 3)), true],
      [null, digest(DATA.TWO), true],
    ]);
  });
});

test.each([
  ['before', ''],
  ['after', ',RECUSERL'],
])('COPY SALVAGE of a tape damaged %s its import marks the copies, and expires nothing', (when, recuserl) => {
  const site = new Site();
  if (when === 'after') site.import(site.write('a.aws', aws(ITEMS)));
  site.write('a.aws', wiped(aws, DATA.TWO[2], DATA.TWO[3]));
  if (when === 'before') site.json(['import', 'a.aws']);
  const before = site.list();
  expect(site.run(' COPY SALVAGE,TMSINPUT=SCRATCH\n SELECT ALLDSN,VOL=A00001').rc).toBe(12);

  const result = site.run(` COPY SALVAGE${recuserl},AUDIT=LOG,VERIFY=YES\n SELECT ALLDSN,VOL=A00001`);
  expect([result.rc, result.text]).toEqual([
    4,
    expect.stringContaining(
      'file 2 (TWO), from byte offset 3844: 4 blocks salvaged; its trailer label counts 6',
    ),
  ]);
  expect(result.freed).toEqual([]);
  const { files } = site.outputs(result)[0];
  expect(files).toMatchObject([
    { data: DATA.ONE },
    { name: 'TWO', data: DATA.TWO.toSpliced(2, 2) },
    { name: 'THREE', data: DATA.THREE },
  ]);
  expect(files.map(({ headers, trailers }) => headers.length + trailers.length)).toEqual(
    recuserl ? [6, 6, 6] : [6, 4, 4],
  );
  const marks = (entries) => entries.map(({ salvaged }) => salvaged);
  expect(marks(site.json(['audit']).records)).toEqual([false, true, true]);
  expect(marks(site.json(['map', result.outputs[0].path]).datasets)).toEqual([false, true, true]);
  expect(site.list().filter(({ volumes }) => volumes[0] === 'A00001')).toEqual(before);
  expect(site.json(['verify', 'T00001']).rc).toBe(0);
});

test('convert and extract salvage on request, and only then', () => {
  const site = new Site();
  site.write('a.aws', wiped(aws, DATA.TWO[2], DATA.TWO[3]));
  expect(site.json(['convert', 'a.aws', 'b.het']).rc).toBe(8);
  expect(site.json(['convert', 'a.aws', 'b.het', '--salvage'])).toMatchObject({ rc: 4, datasets: 3 });
  expect(found(site.json(['map', 'b.het']))).toEqual(found(site.json(['map', 'a.aws', '--salvage'])));
  expect(site.cli(['extract', 'a.aws', '--dsn', 'THREE'])).toMatchObject({ rc: 8, out: '' });
  expect(site.cli(['extract', 'a.aws', '--dsn', 'THREE', '--salvage'])).toMatchObject({
    rc: 4,
    bytes: Buffer.concat(DATA.THREE),
  });
});

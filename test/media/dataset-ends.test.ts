// Where a data set on a disk ends, when its VTOC entry and its tracks may say different things.
import { expect, test } from 'vitest';
import { CalledSite } from '../support/calls.js';
import { EOF, TestDisk } from '../support/disks.js';
import { blocks, digest, ebcdic } from '../support/tapes.js';

const [A, B, C] = blocks(3);
const MOVE = ['COPY VERIFY=YES,TMSINPUT=SCRATCH', 'SELECT ALLDSN,VOL=DISK01'];
/** DS1LSTAR and DS1TRBAL. A whole track of a 3390 has 58,786 bytes. */
const endingAt = (track, record, balance = 0) => ({ 98: [0, track, record, balance >> 8, balance & 255] });
const diskWith = (tracks, set, dsn = 'MY.DATA') => new TestDisk().add(dsn, [[2, 4]], tracks, set);

async function imported(disk) {
  const site = new CalledSite();
  site.write('in/disk', disk.cckd());
  return { site, result: await site.importing(['in']) };
}

test.each([
  [
    'no last block',
    [
      [A, B],
      [C, EOF],
    ],
    endingAt(0, 0, 4862),
    [A, B, C],
    'says that it is empty',
  ],
  [
    'a data set that was never closed',
    [[A, B, C]],
    { ...endingAt(0, 0, 58_786), 93: [0] },
    [A, B, C],
    'hold 3 blocks',
  ],
  [
    'blocks after the last',
    [
      [A, B],
      [C, EOF],
    ],
    endingAt(0, 2),
    [A, B, C],
    'go on to relative track 1, record 1',
  ],
  [
    'a last track that was wiped',
    [[A, B], [EOF]],
    endingAt(1, 1, 50_000),
    [A, B],
    'counts data on its last track',
  ],
])('%s: all is copied, with a warning, and the input stays', async (_, tracks, set, data, doubt) => {
  const { site, result } = await imported(diskWith(tracks, set));
  const sim = await site.running(MOVE[0].replace('COPY', 'SIM'), MOVE[1]);
  const copy = await site.running(...MOVE);
  const extracted = await site.extracted({ image: 'in/disk', dsn: 'MY.DATA' });
  for (const { rc, text } of [result, sim, copy, extracted])
    expect([rc, text]).toEqual([4, expect.stringContaining(doubt)]);
  expect(site.outputs(copy)[0].files[0].data).toEqual(data);
  expect(sim.planned[0].inputExpires).toBeNull();
  expect((await site.entries()).map(({ scratched }) => scratched)).toEqual([false, false]);
});

test.each([
  ['an early end-of-file record', [[A], [EOF], [C, EOF]], /head 3: an end-of-file record stands here/],
  ['an empty track', [[A], [], [C, EOF]], /head 3: its blocks end here/],
  ['a last track that is short', [[A], [B], [C]], /its blocks end here, but .* track 2, record 2/],
])('%s is damage, and is never copied', async (_, tracks, problem) => {
  const { site, result } = await imported(diskWith(tracks, endingAt(2, 2)));
  expect([result.rc, result.text]).toEqual([8, expect.stringMatching(problem)]);
  expect(await site.running(...MOVE)).toMatchObject({ rc: 8, copied: 0 });
});

test.each([
  ['the last block', [[A, B], [EOF]], endingAt(0, 2), 'MY.DATA'],
  ['the end-of-file record', [[A, B], [EOF]], endingAt(1, 1, 58_786 - 680), 'MY.DATA'],
  ['the end of the space of the error log', [[A, B]], endingAt(2, 2), 'SYS1.LOGREC'],
])('a VTOC that points at %s is no alarm', async (_, tracks, set, dsn) => {
  const { site, result } = await imported(diskWith(tracks, set, dsn));
  expect([result.rc, (await site.running(...MOVE)).rc]).toEqual([0, 0]);
  expect((await site.entries())[0]).toMatchObject({ scratched: true, sha256: digest([A, B]) });
});

test('the first volume of a data set has no last block in its VTOC, and is read to the end of its extents', async () => {
  const site = new CalledSite();
  site.write('in/a', diskWith([[A], [B], [C]], { ...endingAt(0, 0), 93: [0] }).cckd());
  site.write(
    'in/b',
    new TestDisk({ volser: 'DISK02' })
      .add('MY.DATA', [[2, 2]], [[A, EOF]], { 45: ebcdic('DISK01'), 52: [2] })
      .cckd(),
  );
  expect((await site.importing(['in'])).rc).toBe(0);
  expect(await site.entries()).toMatchObject([
    { volumes: ['DISK01', 'DISK02'], sha256: digest([A, B, C, A]) },
  ]);
});

test('a member that ends on a wiped track is in doubt', async () => {
  const entry = Buffer.concat([ebcdic('MEMBER  '), Buffer.of(0, 0, 3, 0)]);
  const directory = [
    Buffer.alloc(8, 0xff),
    Buffer.concat([Buffer.of(0, 26), entry, Buffer.alloc(8, 0xff)], 256),
  ];
  const library = (middle) => diskWith([[directory, EOF, A], middle, [C, EOF]], { 82: [2, 0] });
  expect((await imported(library([B]))).result.rc).toBe(0);
  expect((await imported(library([EOF]))).result).toMatchObject({
    rc: 4,
    text: expect.stringContaining('a member ends at cylinder 0, head 3'),
  });
});

test.each([
  [
    'as empty',
    endingAt(0, 0, 4862),
    `json_set(image, '$.blocks', 0, '$.bytes', 0, '$.sha256', '${digest([])}')`,
  ],
  ['with no doubt', endingAt(0, 2), 'image'],
])(
  'an entry that release 1.0 cataloged %s is not copied until it is imported again, which takes back its scratch',
  async (_, set, image) => {
    const { site } = await imported(
      diskWith(
        [
          [A, B],
          [C, EOF],
        ],
        set,
      ),
    );
    await site.rewriteCatalog(`UPDATE section SET image = json_remove(${image}, '$.doubt', '$.label');
    UPDATE dataset SET scratch_day = '2999-01-01'`);
    expect(await site.running(...MOVE)).toMatchObject({
      rc: 8,
      copied: 0,
      text: expect.stringContaining('import it again'),
    });
    await site.importing(['in']);
    expect(await site.entries()).toMatchObject([{ scratched: false, sha256: digest([A, B, C]) }]);
  },
);

test('a name that went to an empty copy comes back when the data set turns out to have blocks', async () => {
  const { site } = await imported(diskWith([[EOF]], endingAt(0, 0, 58_786)));
  await site.running('COPY CAT=RECAT', 'SELECT DSN=MY.DATA');
  site.write('in/disk', diskWith([[A, EOF]], endingAt(0, 0, 4862)).cckd());
  expect((await site.importing(['in'])).text).toContain('TPS314W');
  expect((await site.extracted({ dsn: 'MY.DATA' })).bytes).toEqual(A);
});

test('a search for members passes over VSAM, but not over a PDSE', async () => {
  const found = async (set) =>
    (await imported(diskWith([[A]], set))).site.extracted({ image: 'in/disk', list: true });
  expect([(await found({ 82: [0, 8] })).rc, (await found({ 78: [8], 82: [2, 0] })).rc]).toEqual([4, 8]);
});

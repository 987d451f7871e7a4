import { expect, test } from 'vitest';
import { CalledSite } from '../support/calls.js';
import { aws, blocks, digest, labelled, MARK, simh } from '../support/tapes.js';

const [A, B] = blocks(2, 80);
const padded = (image, hex, count) => Buffer.concat([image, Buffer.from(hex.repeat(count), 'hex')]);

async function imported(image) {
  const site = new CalledSite();
  site.write('x', image);
  return { site, result: await site.importing(['x']) };
}

test.each([
  ['the last block', simh([A, MARK, B]), 'ffff0000', 6],
  ['the last block, and long enough to frame', simh([A, MARK, B]), 'ffff0000', 40_000],
  ['one tape mark', simh([A, MARK, B, MARK]), 'ffff0000', 6],
  [
    'trailer labels',
    aws(
      labelled('A00001', [
        { dsn: 'A', data: [A] },
        { dsn: 'B', data: [B] },
      ]).slice(0, -2),
    ),
    '1a',
    50,
  ],
])('filler after %s is a warning, and the last file is whole', async (_, image, filler, count) => {
  const { site, result } = await imported(padded(image, filler, count));
  expect([result.rc, result.text]).toEqual([4, expect.stringContaining(`from byte offset ${image.length}`)]);
  const [{ files }] = site.outputs(await site.running('COPY', 'SELECT DSN=**'));
  expect(files.map(({ data }) => data)).toEqual([[A], [B]]);
});

test('zeros, and filler that something follows, are still damage', async () => {
  for (const image of [padded(aws([A]), '00', 50), padded(padded(simh([A]), 'ffff0000', 6), '01', 1)])
    expect((await imported(image)).result.rc).toBe(8);
});

test.each([0x60, 0xe0, 0x41])('a tape mark with the flags %i is a tape mark', async (flags) => {
  const image = aws([A, MARK, B, MARK]);
  image[90] = flags;
  const { site, result } = await imported(image);
  expect([result.rc, (await site.entries()).map(({ sha256 }) => sha256)]).toEqual([
    0,
    [digest([A]), digest([B])],
  ]);
});

test('verify tells a fault that was there at import from a change', async () => {
  const tape = (first) => padded(simh([first, MARK]), '40', 100);
  const { site } = await imported(tape(A));
  const verified = async () => (await site.call('verify', [], {})).messages.map(({ id }) => id);
  expect(await verified()).toEqual(['TPS712E']);
  site.write('x', tape(B));
  expect(await verified()).toEqual(['TPS710E']);
});

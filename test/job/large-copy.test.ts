// Data sets long enough for direct writes, for every thread, and for the digest's own.
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { command } from '../../src/index.js';
import { businessBlock } from '../bench/tapes.js';
import { describeWith, hercules } from '../support/needs.js';
import { PROGRAM, ROOT, Site, until } from '../support/site.js';
import { blocks, digest, ebcdic, het } from '../support/tapes.js';

const ALL = '\n SELECT ALLDSN,VOL=A*';

/** 69 MB, in which no stretch of a batch's length is like another. */
function largeData() {
  const pool = blocks(50, 32_720);
  return Array.from({ length: 2100 }, (_, i) => pool[i % 50].subarray(i % 47));
}

function siteWith(...lists) {
  const site = new Site();
  lists.forEach((data, i) => site.tape(`A0000${i}`, [{ dsn: `LARGE${i}`, data }]));
  site.import();
  return site;
}

const digestsOn = (site, result) =>
  site.outputs(result).flatMap(({ files }) => files.map(({ data }) => digest(data)));

test('a large data set that fails is cut off the tape, and leaves nothing in the digest of the next', () => {
  const lists = [blocks(3), largeData(), largeData(), largeData()];
  const site = siteWith(...lists);
  const [changed, damaged] = [1, 2].map((i) => site.read(`in/A0000${i}.aws`));
  changed[changed.length - 1000] ^= 1;
  site.write('in/A00001.aws', changed);
  site.write('in/A00002.aws', damaged.fill(0xff, 4e7, 4e7 + 70_000));
  const result = site.run(` COPY VERIFY=YES${ALL}`);
  expect(result).toMatchObject({ rc: 8, copied: 2 });
  expect(result.text).toMatch(/LARGE1.*no longer have their digest[^]*LARGE2.*unknown flags ffff/);
  expect(digestsOn(site, result)).toEqual([digest(lists[0]), digest(lists[3])]);
});

test('a large data set that is cancelled goes on from its checkpoint, and across volumes', async () => {
  const data = largeData();
  const site = siteWith(data);
  const gate = site.gate(['in/A00000.aws'], 1.5e7);
  const job = site.start(['run', '-', '--job', 'MOVE'], ` COPY CAPACITY=30M${ALL}`, gate);
  await until(async () => (await command('F MOVE,STATUS', { library: site.library })).doneBytes > 1e7);
  await command('C MOVE', { library: site.library });
  gate.open();
  expect((await job.ended).copied).toBe(0);
  const result = site.json(['restart', 'MOVE']);
  expect(result).toMatchObject({ rc: 0, copied: 1 });
  expect(site.json(['jobs']).jobs[0].savedBytes).toBeGreaterThan(1e7);
  const sections = site.outputs(result).map(({ files }) => files[0].data);
  expect([sections.length, digest(sections.flat())]).toEqual([3, digest(data)]);
});

test.each([
  ['a limit on file size that falls inside a direct write', 'ulimit -f 40001', 8],
  ['too few addresses for aligned memory', 'ulimit -v 4000000', 0],
])('%s loses nothing', (_, limit, rc) => {
  const data = largeData();
  const site = siteWith(data);
  site.write('deck', ` COPY OUTFMT=AWS${ALL}`);
  const args = [
    '-c',
    `trap '' XFSZ; ${limit}; exec "$@"`,
    'sh',
    process.execPath,
    PROGRAM,
    'run',
    'deck',
    '--job',
    'MOVE',
    '--json',
  ];
  const first = JSON.parse(spawnSync('sh', args, { cwd: site.folder }).stdout);
  expect(first.rc).toBe(rc);
  if (rc > 0) expect(JSON.stringify(first.messages)).toContain('file too large');
  expect(digestsOn(site, rc > 0 ? site.json(['restart', 'MOVE']) : first)).toEqual([digest(data)]);
});

test('the digest is right when an image cataloged as AWS has since been compressed, many times over', () => {
  const data = Array.from({ length: 1100 }, (_, i) => Buffer.alloc(65_000, i));
  const site = siteWith(data);
  // The first file keeps its place, so the catalog still finds it.
  const path = site.tape('A00000', [{ dsn: 'LARGE0', data }], (items) =>
    het(items, { pack: (bytes) => (bytes.length > 80 ? [deflateSync(bytes), 1] : [bytes, 0]) }),
  );
  expect(statSync(path).size).toBeLessThan(1e6);
  const result = site.run(` COPY OUTFMT=AWS${ALL}`);
  expect([result.rc, ...digestsOn(site, result)]).toEqual([0, digest(data)]);
});

test('the count of threads does not change the image', () => {
  const data = blocks(400, 32_720);
  const site = siteWith(data);
  const images = [1, 2, 5].map((tasks) => {
    const result = site.run(` COPY OUTFMT=HET,TASKS=${tasks}\n SELECT ALLDSN,VOL=A00000`);
    expect(digestsOn(site, result)).toEqual([digest(data)]);
    // Their labels differ in the serial.
    return site.read(result.outputs[0].path);
  });
  for (const image of images) expect(image.includes(images[0].subarray(1000, -1000))).toBe(true);
});

function programText() {
  const lines = readFileSync(`${ROOT}node_modules/typescript/lib/lib.es5.d.ts`, 'latin1').split(/\r?\n/);
  const cards = lines.map((line) => line.slice(0, 80).padEnd(80));
  return Array.from({ length: 10 }, (_, i) => ebcdic(cards.slice(409 * i, 409 * (i + 1)).join('')));
}

describeWith('hetupd', 'Hercules as the judge of compression', () => {
  test.each([
    ['business records', () => Array.from({ length: 10 }, () => businessBlock(409))],
    ['program text', programText],
  ])('%s come out at most 2% larger than from hetupd, which expands them again', (_, make) => {
    const pool = make();
    const data = Array.from({ length: 200 }, (_, i) => pool[i % pool.length]);
    const site = siteWith(data);
    const [{ path }] = site.run(` COPY OUTFMT=HET${ALL}`).outputs;
    hercules(site, 'hetupd', '-z', 'in/A00000.aws', 'theirs.het');
    expect(statSync(path).size).toBeLessThan(1.02 * statSync(site.path('theirs.het')).size);
    hercules(site, 'hetupd', '-d', path, 'back.aws');
    expect(digestsOn(site, { outputs: [{ path: site.path('back.aws') }] })).toEqual([digest(data)]);
  });
});

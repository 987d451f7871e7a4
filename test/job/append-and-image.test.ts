import { existsSync, readdirSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectMigrated, expectSafe, MIGRATE } from '../support/migration.js';
import { Site } from '../support/site.js';
import { DISASTERS, sweep } from '../support/sweep.js';
import {
  aws,
  blocks,
  ebcdic,
  het,
  labelled,
  MARK,
  readAws,
  readLabelled,
  simh,
  spanning,
  vol1,
} from '../support/tapes.js';

const ALL = '\n SELECT ALLDSN,VOL=A*';
const OLD = { dsn: 'OLD', data: blocks(3) };
const SCRATCH = [vol1('X00001'), ebcdic('HDR1'.padEnd(80, '0')), MARK];

function library(target) {
  const site = new Site();
  const data = { ONE: blocks(2), TWO: blocks(6, 12_000) };
  site.tape(
    'A00001',
    Object.entries(data).map(([dsn, list]) => ({ dsn, data: list })),
  );
  site.import('in', site.write('tapelib/volumes/X00001.aws', target));
  return { site, data, path: site.path('tapelib/volumes/X00001.aws') };
}

describe('APPEND', () => {
  test('goes on after the last file in the container the tape has, and on new volumes when it is full', () => {
    const before = het(labelled('X00001', [OLD]));
    const { site, data, path } = library(before);
    const deck = `APPEND=X00001,CAPACITY=50K,SPAN=YES\n SELECT ALLDSN,VOL=*`;
    const [sim, result] = [site.run(` SIM ${deck}`), site.run(` COPY ${deck}`)];
    expect(result).toMatchObject({ rc: 0, outputs: sim.outputs, bypassed: [{ dsn: 'OLD' }] });
    expect(site.outputs(result)).toMatchObject([
      {
        files: [
          { data: OLD.data },
          { fileSeq: 2, serial: 'X00001', data: data.ONE },
          { fileSeq: 3, end: 'EOV' },
        ],
      },
      { files: [{ fileSeq: 3, serial: 'X00001', volumeSeq: 2 }] },
    ]);
    expect(site.read(path).subarray(0, before.length - 6)).toEqual(before.subarray(0, -6));
    expect(site.read(path).length).toBeLessThan(20_000);
    expect(site.run(` COPY APPEND=X00001${ALL}`).text).toContain('goes on on another volume');
  });

  test('fills a scratch tape, and leaves one as it was if every data set fails', () => {
    const { site, path } = library(aws(SCRATCH));
    const good = site.read('in/A00001.aws');
    site.write('in/A00001.aws', Buffer.from(good).fill(0, 999, 1005).fill(0, 9999, 10_005));
    expect(site.run(` COPY APPEND=X00001${ALL}`, '--job', 'ADD')).toMatchObject({ rc: 8, copied: 0 });
    expect(site.read(path)).toEqual(aws(SCRATCH));
    expect(site.run(` COPY APPEND=X00001${ALL}`).messages[0].id).toBe('TPS411E');
    site.write('in/A00001.aws', good);
    expect(site.outputs(site.json(['restart', 'ADD']))).toMatchObject([
      { files: [{ fileSeq: 1 }, { fileSeq: 2 }] },
    ]);
  });

  test('refuses a tape that has changed, has no IBM labels, or is unknown', () => {
    const { site, path } = library(aws(labelled('X00001', [OLD])));
    const longer = aws(labelled('X00001', [OLD, { dsn: 'THEIRS' }]));
    site.write('tapelib/volumes/X00001.aws', longer);
    expect(site.run(` COPY APPEND=X00001${ALL}`)).toMatchObject({
      rc: 12,
      state: 'ENDED',
      messages: [{ text: expect.stringContaining('1 file that the catalog does not list') }],
    });
    expect(site.read(path)).toEqual(longer);
    site.import(site.write('NL.aws', aws([...blocks(1), MARK])));
    for (const volser of ['NL', 'NONE']) expect(site.run(` COPY APPEND=${volser}${ALL}`).rc).toBe(12);
  });

  test.each(['a crash', 'a power cut'])('loses no earlier file to %s at any point', async (name) => {
    const { site, data, path } = library(aws(labelled('X00001', [OLD])));
    const failed = await sweep(site, {
      deck: ` COPY ${MIGRATE},APPEND=X00001${ALL}`,
      disaster: DISASTERS[name],
      async afterFault(when) {
        expect(readLabelled(site.read(path), true).files[0].data, when).toEqual(OLD.data);
        await expectSafe(site, data, when);
      },
      afterRestart: (when) => expectMigrated(site, data, when),
    });
    expect(failed).toContain('truncate');
  });
});

describe('COPY IMAGE', () => {
  function chain() {
    const site = new Site();
    const data = { BIG: blocks(5), SOLO: blocks(2) };
    const tapes = [
      ...spanning(['A00002', 'A00001'], { dsn: 'BIG' }, [data.BIG.slice(0, 2), data.BIG.slice(2)]),
      ['A00003', [...labelled('A00003', [{ dsn: 'SOLO', data: data.SOLO }]), MARK]],
    ];
    for (const [volser, items] of tapes) site.write(`in/${volser}`, simh(items));
    site.import();
    return { site, data, tapes };
  }

  test('duplicates each volume block for block, past its logical end too', () => {
    const { site, tapes } = chain();
    tapes.push(['A00004', [...labelled('A00004', [{ dsn: 'MORE' }]), ...blocks(2), MARK]]);
    site.import(site.write('in/A00004', simh(tapes[3][1])));
    const result = site.run(` COPY IMAGE,OUTFMT=HET,CAT=RECAT${ALL}`);
    expect(result).toMatchObject({ rc: 0, copied: 3 });
    expect(result.outputs.map(({ path }) => readAws(site.read(path)))).toEqual(
      tapes.map(([, items]) => items),
    );
    expect(site.list('BIG')[1]).toMatchObject({ volumes: ['T00001', 'T00002'], cataloged: true });
    expect(site.run(' COPY\n SELECT CATDSN=BIG')).toMatchObject({ rc: 0, pull: ['T00001', 'T00002'] });
    rmSync(site.path('tapelib/catalog.db'));
    expect(site.import('tapelib/volumes').volumes.map(({ volser }) => volser)).toEqual([
      'T00001',
      'T00002',
      'T00003',
      'T00004',
      'T00005',
    ]);
  });

  test('takes a volume only with all that is on it', () => {
    const { site } = library(aws(SCRATCH));
    expect(site.run(` COPY IMAGE${ALL}\n EXCLUDE DSN=TWO`)).toMatchObject({
      rc: 4,
      bypassed: [{ dsn: 'ONE', reason: expect.stringContaining('TWO is not selected') }, { dsn: 'TWO' }],
    });
  });

  test('leaves nothing of a set in which one volume has changed', () => {
    const { site } = chain();
    site.write('in/A00001', site.read('in/A00001').fill(0, 999, 1005));
    expect(site.run(` COPY IMAGE${ALL}`)).toMatchObject({ rc: 8, copied: 1, remaining: 1 });
    expect(readdirSync(site.path('tapelib/volumes'))).toEqual(['T00003.aws', 'T00003.aws.manifest']);
  });

  test('survives a power cut at any point, with no partial tape under a final name', async () => {
    const { site, data, tapes } = chain();
    await sweep(site, {
      deck: ` COPY ${MIGRATE},IMAGE\n SELECT DSN=BIG`,
      disaster: DISASTERS['a power cut that keeps names but not bytes'],
      async afterFault(when) {
        for (const [index, name] of ['T00001.aws', 'T00002.aws'].entries()) {
          const names = existsSync(site.path('tapelib/volumes'))
            ? readdirSync(site.path('tapelib/volumes'))
            : [];
          if (names.includes(name))
            expect(site.read(`tapelib/volumes/${name}`), when).toEqual(aws(tapes[index][1]));
        }
        await expectSafe(site, { BIG: data.BIG }, when);
      },
      afterRestart: (when) => expectMigrated(site, { BIG: data.BIG }, when),
    });
  });
});

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CORPUS, describeWith, describeWithCorpus, hercules } from '../support/needs.js';
import { Site } from '../support/site.js';
import { blocks, digest } from '../support/tapes.js';

describeWith('hetmap', 'Hercules as the judge of tapes', () => {
  test.each(['AWS', 'HET'])('hetmap and hetget read our %s', (format) => {
    const site = new Site();
    const data = [blocks(3), blocks(90, 32_720)];
    data.forEach((list, i) =>
      site.tape(`A0000${i}`, [{ dsn: `PAY.FILE${i}`, data: list, blksize: list[0].length }]),
    );
    site.import();
    const [{ path }] = site.run(` COPY OUTFMT=${format}\n SELECT CATDSN=PAY.*`).outputs;
    const report = hercules(site, 'hetmap', '-d', path);
    expect(report).toMatch(
      /vol=T00001[^]*seq=1 [^]*dsn=PAY.FILE0 .*blocks=3\b[^]*seq=2 [^]*dsn=PAY.FILE1 .*blocks=90\b/,
    );
    data.forEach((list, i) => {
      hercules(site, 'hetget', path, `got${i}`, String(i + 1));
      expect(site.read(`got${i}`).equals(Buffer.concat(list))).toBe(true);
    });
  });

  test('hetget reads each section of a data set that we split', () => {
    const site = new Site();
    const data = blocks(10);
    site.import(site.tape('A00001', [{ dsn: 'BIG', data }]));
    const sections = site.run(' COPY CAPACITY=4K\n SELECT DSN=BIG').outputs.map(({ path }, i) => {
      hercules(site, 'hetget', path, `got${i}`, '1');
      return site.read(`got${i}`);
    });
    expect(sections).toHaveLength(2);
    expect(Buffer.concat(sections).equals(Buffer.concat(data))).toBe(true);
  });

  test.each([[[]], [['-d']]])('we read the scratch tape of hetinit %s', (flags) => {
    const site = new Site();
    hercules(site, 'hetinit', ...flags, 'new.het', 'SCR001', 'OWNER');
    expect(site.json(['map', 'new.het'])).toMatchObject({
      rc: 0,
      labels: 'SL',
      volser: 'SCR001',
      owner: 'OWNER',
      datasets: [],
      blocks: 2,
      tapeMarks: 1,
    });
  });

  test.each([[['-z']], [['-b']], [['-s']], [['-z', '-c', '4096']]])(
    'we read what hetupd %s writes',
    (flags) => {
      const site = new Site();
      const data = blocks(60, 32_000);
      hercules(site, 'hetupd', ...flags, site.tape('A00001', [{ dsn: 'DATA', data }]), 'other.het');
      expect(site.read('other.het').equals(site.read('in/A00001.aws'))).toBe(false);
      site.import('other.het');
      expect(digest(site.outputs(site.run(' COPY OUTFMT=HET\n SELECT DSN=DATA'))[0].files[0].data)).toBe(
        digest(data),
      );
    },
  );
});

describeWithCorpus('tapes written by MVS', () => {
  test('both test_tape images import and stack, with the same digests', () => {
    const site = new Site();
    site.import(join(CORPUS, 'test_tape.aws'), join(CORPUS, 'test_tape.het'));
    const result = site.run(' COPY VERIFY=YES\n SELECT DSN=**');
    expect(result).toMatchObject({ rc: 0, copied: 8 });
    const digests = site.outputs(result)[0].files.map(({ data }) => digest(data));
    const original = site.json(['map', join(CORPUS, 'test_tape.aws')]).datasets.map(({ sha256 }) => sha256);
    expect(digests).toEqual([...original, ...original]);
  });
});

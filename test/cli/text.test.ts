import { parse } from 'csv-parse/sync';
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cardsOf, jobstreamOf } from '../../src/dialog/draft/draft.js';
import { quotedIfNeeded } from '../../src/language/operands.js';
import { names, PROGRAM, Site } from '../support/site.js';
import { blocks } from '../support/tapes.js';

const ODD = ['../../ESCAPE', '/ROOTED', '\x1b[2J\x07', '{BOLD}X', `O'NEIL "Q"`, '=SUM(1)', '/*', 'A&SYSUID'];

function siteWithOddNames() {
  const site = new Site();
  site.tape(
    'A00001',
    ODD.map((dsn) => ({ dsn, job: '\x1b[31m', data: blocks(1) })),
  );
  site.write('in/more.csv', 'dsn,volser,fileseq,owner\n"=CMD(1)",B00001,1,@\x1b[1m\n');
  site.import();
  return site;
}

test('odd names reach no terminal as control characters, and no spreadsheet as formulas', () => {
  const site = siteWithOddNames();
  const copy = site.cli(['run', '-'], { input: ' COPY AUDIT=LOG\n SELECT ALLDSN,VOL=A00001' });
  const printed = [
    copy,
    ...[['map', 'in/A00001.aws'], ['list'], ['audit'], ['verify'], ['sql', 'select * from datasets']].map(
      (args) => site.cli(args),
    ),
  ];
  for (const { rc, out, err } of printed)
    expect([rc, /(?!\n)\p{Cc}/u.test(out + err)], out + err).toEqual([0, false]);
  expect(copy.out).toContain('{BOLD}X');
  for (const args of [['list'], ['audit'], ['sql', 'select dsn from datasets']]) {
    const cells = parse(site.cli([...args, '--csv']).out).flat();
    expect([
      cells.filter((cell) => /^[=+@]/.test(cell)),
      cells.includes("'=SUM(1)"),
      cells.includes(`O'NEIL "Q"`),
    ]).toEqual([[], true, true]);
  }
});

test('odd names make files only in the folder that was asked for', () => {
  const site = siteWithOddNames();
  expect(site.json(['extract', 'in/A00001.aws', '--dsn', '**', '--out', 'deep/er/out/']).rc).toBe(0);
  expect([
    readdirSync(site.folder),
    readdirSync(site.path('deep')),
    readdirSync(site.path('deep/er')),
  ]).toEqual([['deep', 'in', 'tapelib'], ['er'], ['out']]);
  const files = readdirSync(site.path('deep/er/out'));
  expect([files.length, files.filter((name) => !/^[\w$#@][\w$#@.-]*$/.test(name))]).toEqual([ODD.length, []]);
});

test('generated JCL selects an odd name and nothing else', () => {
  const site = siteWithOddNames();
  for (const [index, dsn] of ODD.entries()) {
    if (dsn.includes('\x1b')) continue;
    const fields = { DSN: quotedIfNeeded(dsn), VOL: 'A00001', FILESEQ: String(index + 1) };
    const draft = { options: {}, rows: [{ statement: 'SELECT', fields }] };
    expect(
      names(site.run(jobstreamOf(draft, 'ODD').join('\n'), '--sim').selected),
      cardsOf(draft, 'COPY').join(),
    ).toEqual([dsn]);
  }
});

test('a closed pipe neither ends a job nor makes noise', () => {
  const site = new Site();
  site.tape(
    'A00001',
    Array.from({ length: 1500 }, (_, i) => ({ dsn: `D${i}`, fileSeq: i + 1, data: blocks(1) })),
  );
  site.import();
  site.write('deck', ' COPY\n SELECT DSN=**');
  for (const command of ['run deck', 'list', 'map in/A00001.aws', 'extract in/A00001.aws --dsn "**"']) {
    const line = `'${process.execPath}' '${PROGRAM}' ${command} | head -c1 >/dev/null; exit \${PIPESTATUS[0]}`;
    expect(spawnSync('bash', ['-c', line], { cwd: site.folder, encoding: 'utf8' }), command).toMatchObject({
      status: 0,
      stderr: '',
    });
  }
  expect(site.json(['jobs']).jobs).toMatchObject([{ state: 'ENDED', copied: 1500 }]);
});

test('blanks and accents in a path', () => {
  const site = new Site('Bänder für später ');
  site.tape('A00001', [{ dsn: 'A', data: blocks(1) }]);
  site.import();
  const { rc, outputs } = site.run(" COPY OUTDIR='Été 2024/l''archive'\n SELECT DSN=A");
  expect([rc, outputs[0].path, site.json(['verify']).rc]).toEqual([
    0,
    site.path("Été 2024/l'archive/T00001.aws"),
    0,
  ]);
});

test('a read-only library can be read and simulated on; a copy is refused with the cause', () => {
  const site = new Site();
  site.tape('A00001', [{ dsn: 'A', data: blocks(1) }]);
  site.import();
  chmodSync(site.folder, 0o755);
  spawnSync('chmod', ['-R', 'a+rX,a-w', site.library]);
  // Permissions mean nothing to root, so the program gives that up once it has loaded.
  const script = `
    const api = await import(${JSON.stringify(PROGRAM.replace('bin/tapestack.js', 'index.js'))});
    await api.list();
    if (process.getuid() === 0) process.setuid(65534);
    const deck = ' COPY\\n SELECT DSN=A';
    console.log(JSON.stringify([await api.list(), await api.run({ deck, sim: true }), await api.run({ deck })]));`;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    cwd: site.folder,
    encoding: 'utf8',
  });
  spawnSync('chmod', ['-R', 'u+w', site.library]);
  expect(JSON.parse(stdout || '0'), stderr).toMatchObject([
    { rc: 0, datasets: [{ dsn: 'A' }] },
    { rc: 0, selected: [{ dsn: 'A' }] },
    { rc: 16, copied: 0, messages: [{ text: expect.stringMatching(/read-?only|permission/i) }] },
  ]);
});

test.each([
  ['Icelandic', Buffer.from('Þór\nÆðey\nÝr\n'), 'Þór\nÆðey\nÝr\n'],
  ['German', Buffer.from('ÄÖÜäöüß\n'), 'ÄÖÜäöüß\n'],
  ['German in Windows-1252', Buffer.from('ÄÖÜäöüß\r\n', 'latin1'), 'ÄÖÜäöüß\n'],
  ['Russian, which the code page lacks,', Buffer.from('Иванов;Москва\n'), ''],
])('%s with no blank is not taken for EBCDIC', (_, bytes, text) => {
  const site = new Site();
  const { rc } = site.json([
    'store',
    site.write('text', bytes),
    '--text',
    '--dsn',
    'MY.TEXT',
    '--out',
    'a.aws',
  ]);
  expect([rc, site.cli(['extract', 'a.aws', '--file', '1', '--text']).out]).toEqual([text ? 0 : 12, text]);
});

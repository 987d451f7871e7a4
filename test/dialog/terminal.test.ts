import { expect, onTestFinished, test } from 'vitest';
import { command } from '../../src/index.js';
import { expectMigrated } from '../support/migration.js';
import { describeWith } from '../support/needs.js';
import { CRAWL, names, Site, until } from '../support/site.js';
import { blocks, ebcdic } from '../support/tapes.js';
import { Terminal } from '../support/terminal.js';

/** Once tmux shows this, it has also taken in all that the dialog wrote before. */
const LEFT = /left with \d/;

async function open(site, options) {
  const terminal = new Terminal(site, options);
  await terminal.enter('tapestack panels; echo "left with $?"').shows('Primary Menu');
  /** Goes to an option from wherever the dialog is. */
  const jump = (option, title) => terminal.press('Home').enter(`=${option}`).shows(title);
  const tab = (count) => terminal.press(...Array(count).fill('Tab'));
  return { terminal, jump, tab };
}

test('without a terminal, it says so and exits 12', () => {
  expect(new Site().cli(['panels'])).toMatchObject({ rc: 12, err: expect.stringContaining('terminal') });
});

describeWith('tmux', 'the panels', () => {
  test('go from an empty library to a finished, audited copy', async () => {
    const site = new Site();
    const data = Object.fromEntries(Array.from({ length: 6 }, (_, i) => [`PAY.D${i}`, blocks(50)]));
    site.tape(
      'A00001',
      Object.entries(data).map(([dsn, list]) => ({ dsn, data: list })),
    );
    const tell = (text) => command(text, { library: site.library });
    // The job is no child of the test, and would crawl on after a failure.
    onTestFinished(() => tell('C STACK1'));
    const { terminal, jump, tab } = await open(site);
    await terminal.enter('1').shows('Import -');
    await terminal.enter('in').shows('A00001');
    await jump('2.3', 'Selection Rows');
    await terminal.enter('pay.**').shows('CAT');

    await jump('4.1', 'Output Options');
    await tab(1).enter('zip').shows('Invalid');
    await terminal.press('F1').shows('FAKETAPE');
    // The cursor is on the field in error, so this types over it.
    await terminal.enter('aws').shows('Options saved');
    await jump('4.2', 'Retention Options');
    terminal.type('recat');
    tab(2).type('scratch');
    tab(5).enter('log');
    await jump('4.3', 'Running Options');
    tab(1).enter(CRAWL.replace('RATE=', '').toLowerCase());

    await jump('6', '6 data sets, 1 volume out');
    await terminal.enter('find estimate').shows(/T00001.*\[[#.]+\]/);
    await jump('5', 'Cards and JCL');
    await terminal.press('Home').enter('jcl').shows('EXEC PGM=TAPESTACK');
    await terminal.enter('save job.jcl').shows('Saved');
    expect(names(site.json(['run', 'job.jcl', '--sim', '--job', 'BATCH']).selected)).toEqual(
      Object.keys(data),
    );

    await jump('7', 'Submit -');
    await terminal.enter().shows('Inputs will expire');
    await terminal.enter('yes').shows(/STACK1.*RUNNING.*\[#+\.+\]/);
    terminal.enter('p');
    await until(async () => (await tell('F STACK1,STATUS')).activity === 'STOPPING');
    // This holds only for this run, so the restart crawls again.
    await tell('F STACK1,RATE=NONE');
    await terminal.shows(/STACK1.*STOPPED/);
    // The console waits until the job has let go of its lock, which the restart needs.
    await tell('F STACK1,STATUS');
    await terminal.press('Home');
    await tab(2).enter('r').shows('Restart STACK1');
    await terminal.enter('yes').shows(/STACK1.*RUNNING/);

    // The job outlives the dialog, and the entries are remembered.
    await jump('X', 'left with 0');
    await terminal.enter('tapestack panels 4.2').shows(/TMSINPUT +===> SCRATCH/);
    await jump('C', 'Operator Console');
    await terminal.enter('f stack1,rate=1g').shows(/STACK1.*ENDED/);
    await jump('9', 'Audit -');
    await terminal.enter().shows('PAY.D5');
    await expectMigrated(site, data, 'the panels');
  });

  test('a list leads to records, which stay text whatever they hold', async () => {
    const site = new Site();
    site.tape('A00001', [{ dsn: '{bold}X{/bold}', data: [ebcdic('{red-fg}HELLO\x1b[2J &ZCMD'.padEnd(80))] }]);
    site.import();
    const { terminal, jump, tab } = await open(site);
    await jump('3.1', /\{bold\}X\{\/bold\}/i);
    await terminal.press('Home');
    await tab(3)
      .enter('b')
      .shows(/\{red-fg\}HELLO.{1,4}\[2J &ZCMD/);
    await terminal.enter('hex').shows('CCDDD');
    await terminal.press('F12').shows(/Command ===> hex/i);
  });

  test.each(['xterm', 'xterm-256color', 'tmux-256color', 'screen', 'vt100'])(
    'under %s they follow a resize and leave the terminal as it was',
    async (term) => {
      const site = new Site();
      const terminal = new Terminal(site, { environment: `TERM=${term} NO_COLOR=1` });
      await terminal
        .enter('stty -g >before; tapestack panels 2>noise; stty -g >after; echo "left with $?"')
        .shows(/Primary Menu[^]*F1=Help/);
      // eslint-disable-next-line no-control-regex
      expect(terminal.tmux('capture-pane', '-pe')).not.toMatch(/\x1b\[(\d+;)*3[0-8][;m]/);
      terminal.tmux('resize-window', '-x', 120, '-y', 40);
      await terminal.shows(/-{45} TAPESTACK Primary Menu -{45}(.*\n){39} F1=Help/);
      await terminal.enter('x').shows(LEFT);
      expect([site.read('noise').toString(), site.read('after')]).toEqual(['', site.read('before')]);
      expect(terminal.tmux('display', '-p', '#{alternate_on} #{cursor_flag}').trim()).toBe('0 1');
    },
  );

  test('a signal restores the terminal too', async () => {
    const site = new Site();
    const terminal = new Terminal(site);
    await terminal
      .enter('stty -g >before; tapestack panels; stty -g >after; echo "left with $?"')
      .shows('Primary Menu');
    const shell = terminal.tmux('display', '-p', '#{pane_pid}').trim();
    terminal.tmux('run-shell', `pkill -TERM -P ${shell}`);
    await terminal.shows(LEFT);
    expect([site.read('after'), terminal.tmux('display', '-p', '#{alternate_on}').trim()]).toEqual([
      site.read('before'),
      '0',
    ]);
  });
});

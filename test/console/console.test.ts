import { renameSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { JobLock } from '../../src/catalog/job-lock.js';
import { command, run } from '../../src/index.js';
import { Mailbox } from '../../src/job/operator/mailbox.js';
import { expectMigrated, MIGRATE } from '../support/migration.js';
import { describeWith } from '../support/needs.js';
import { CRAWL, Site, until } from '../support/site.js';
import { blocks } from '../support/tapes.js';
import { Terminal } from '../support/terminal.js';

function library(firstBlocks = 40) {
  const site = new Site();
  const data = { ONE: blocks(firstBlocks, 8000), TWO: blocks(40, 8000), THREE: blocks(40, 8000) };
  Object.entries(data).forEach(([dsn, list], i) => site.tape(`A0000${i + 1}`, [{ dsn, data: list }]));
  site.import();
  return { site, data, tell: (text) => command(text, { library: site.library }) };
}

/** The job stays in its first data set until it is told otherwise. */
async function slowJob(operands = CRAWL, made = library()) {
  const job = made.site.start(
    ['run', '-', '--job', 'MOVE'],
    ` COPY ${MIGRATE},${operands}\n SELECT ALLDSN,VOL=A*`,
  );
  await until(async () => (await made.tell('F MOVE,STATUS')).doneBytes > 0);
  return { ...made, job };
}

test('D A and STATUS show a job in mid-copy', async () => {
  // Even at this rate, ONE takes longer than a test may.
  const { site } = await slowJob('RATE=1K');
  expect(site.json(['console', 'f move, status'])).toMatchObject({
    rc: 0,
    copied: 0,
    remaining: 3,
    current: 'ONE',
    totalBytes: 960_000,
    rateLimit: 1024,
    checkpoint: '2S',
  });
  expect(site.cli(['console', 'F MOVE,STATUS']).out).toMatch(
    /copied 0, remaining 3[^]*Current +ONE[^]*Rate[^]*Time left/,
  );
  expect(site.cli(['console', 'D', 'A']).out).toMatch(/MOVE +RUNNING +0 +3 .* ONE/);
  expect(site.json(['jobs']).jobs).toMatchObject([{ job: 'MOVE', state: 'RUNNING', restartable: false }]);
});

test.each([['P MOVE'], ['F MOVE,STOP'], ['SIGINT']])(
  '%s ends after the current data set, with the tape closed',
  async (how) => {
    const { site, data, job, tell } = await slowJob();
    if (how === 'SIGINT') job.child.kill(how);
    else await tell(how);
    await until(async () => (await tell('F MOVE,STATUS')).activity === 'STOPPING');
    await tell('F MOVE,RATE=NONE');
    const result = await job.ended;
    expect(result).toMatchObject({ rc: 8, state: 'STOPPED', copied: 1, remaining: 2 });
    expect(site.outputs(result)).toMatchObject([{ files: [{ data: data.ONE }] }]);
    expect(await tell('F MOVE,STATUS')).toMatchObject({ rc: 4, copied: 1, remaining: 2 });
  },
);

test.each([['C MOVE'], ['a second SIGINT']])(
  '%s ends at once, and restart goes on inside the data set',
  async (how) => {
    const { site, data, job, tell } = await slowJob();
    if (how === 'C MOVE') await tell(how);
    else {
      job.child.kill('SIGINT');
      await until(() => job.err.includes('TPS620I'));
      job.child.kill('SIGINT');
    }
    expect(await job.ended).toMatchObject({ rc: 8, state: 'CANCELLED', copied: 0, remaining: 3 });
    const again = site.start(['restart', 'MOVE']);
    await until(async () => (await tell('F MOVE,RATE=1G')).rc === 0);
    expect((await again.ended).text).toContain('ONE goes on from its last checkpoint');
    await expectMigrated(site, data, 'restart');
  },
);

test('PAUSE holds the job until RESUME, and CHECKPT takes effect at once', async () => {
  // ONE is written in one piece, so once the rate has been lifted for it, the job crawls on only in TWO.
  const { job, tell } = await slowJob(`${CRAWL},CHECKPT=9999S`, library(4));
  await tell('F MOVE,PAUSE');
  await tell('F MOVE,RATE=NONE');
  const before = await tell('F MOVE,STATUS');
  // Each reply takes a tick of the job's own clock, in which it could have gone on.
  for (let tick = 0; tick < 6; tick++)
    expect(await tell('F MOVE,STATUS')).toMatchObject({
      activity: 'PAUSED',
      current: 'ONE',
      doneBytes: before.doneBytes,
    });
  for (const text of [CRAWL, 'CHECKPT=1', 'RESUME']) await tell(`F MOVE,${text}`);
  const status = await until(async () => ((found) => found.copied > 0 && found)(await tell('F MOVE,STATUS')));
  expect(status).toMatchObject({ activity: 'RUNNING', checkpoint: '1' });
  await tell('F MOVE,RATE=NONE');
  expect((await job.ended).rc).toBe(0);
});

test('MOUNT=ASK raises a request, which RETRY and SKIP answer', async () => {
  const { site, tell } = library();
  for (const volser of ['A00001', 'A00002'])
    renameSync(site.path(`in/${volser}.aws`), site.path(`${volser}.aws`));
  const job = site.start(['run', '-', '--job', 'MOVE'], ' COPY MOUNT=ASK\n SELECT ALLDSN,VOL=A*');
  const request = (volser) =>
    until(async () => (await tell('D R')).requests.find((one) => one.volser === volser));
  const { number } = await request('A00001');
  expect(site.cli(['console', 'D R']).out).toMatch(/\*01 Job MOVE needs volume A00001[^]*R 01,RETRY/);
  expect((await tell('R 77,SKIP')).rc).toBe(12);
  site.import('A00001.aws');
  await tell(`R ${number},RETRY`);
  await request('A00002');
  await tell(`R ${number},SKIP`);
  expect((await job.ended).copies.map(({ dsn, status }) => `${dsn} ${status}`).sort()).toEqual([
    'ONE COPIED',
    'THREE COPIED',
    'TWO FAILED',
  ]);
});

test('wrong commands are code 12, and a script of commands gives the worst code', () => {
  const { site } = library();
  for (const text of ['Z EOD', 'D X', 'F MOVE', 'F MOVE,RATE=5', 'P', 'P NOSUCH', 'R 1,MAYBE', 'C ../X'])
    expect(site.json(['console', text]).rc, text).toBe(12);
  expect(site.cli(['console'], { input: 'HELP\nnonsense\nD A\n' })).toMatchObject({
    rc: 12,
    out: expect.stringMatching(/D GRS[^]*TPS628E[^]*no active jobs/),
  });
});

describeWith('tmux', 'on a terminal', () => {
  test('the console shows live messages, and keeps its history', async () => {
    const { site } = await slowJob();
    const terminal = new Terminal(site, { columns: 120, rows: 40 }).enter('tapestack console');
    await terminal.shows(/MOVE +RUNNING[^]*===>/);
    await terminal.enter('F MOVE,RATE=NONE').shows(/MOVE TPS500I THREE is copied to T00001[^]*MOVE is ENDED/);
    await terminal.enter('END').shows(/\$ *\n*$/);
    await terminal.enter('clear; tapestack console').shows(/no active jobs[^]*===>/);
    expect(await terminal.press('Up', 'Up').shows('===> F MOVE,RATE=NONE')).not.toContain('TPS500I');
  });

  test('a copy shows a progress bar, which gives way to the listing', async () => {
    const { site, tell } = library();
    site.write('deck', ` COPY ${CRAWL}\n SELECT ALLDSN,VOL=A*`);
    const terminal = new Terminal(site, { columns: 160, rows: 60 }).enter('tapestack run deck --job MOVE');
    await terminal.shows(/\[#+\.+\] \d+% .* of 938 KiB/);
    // The job's answer hides the bar. Some limit must stay, so that it is drawn again before the end.
    await tell('F MOVE,RATE=1M');
    expect(await terminal.shows('Return code 0')).not.toContain('of 938 KiB');
  });
});

test('a command sent the moment that a job shows as running is answered', async () => {
  const { site } = library();
  const { take } = JobLock;
  const unanswered = new AbortController();
  let sent;
  const spy = vi.spyOn(JobLock, 'take').mockImplementation((folder) => {
    const lock = take.call(JobLock, folder);
    sent ??= new Mailbox(folder)
      .send({ verb: 'CANCEL' }, () => true, 60_000)
      .then((reply) => reply ?? unanswered.abort());
    return lock;
  });
  onTestFinished(() => spy.mockRestore());
  const result = await run({
    deck: ` COPY ${CRAWL}\n SELECT ALLDSN,VOL=A*`,
    cancel: unanswered.signal,
    library: site.library,
    job: 'MOVE',
  });
  expect(await sent).toBeDefined();
  expect(result.remaining).toBeGreaterThan(0);
});

// The program's commands, as a person would give them. Each notes what that person has thereby asked for.
import { writeFileSync } from 'node:fs';
import { audit, importFiles, list, restart, run, sql, verify, volumes } from '../../../src/index.js';
import { FaultyIo } from '../../support/faulty-io.js';
import { migrationDeck, randomDeck } from './decks.js';
import {
  FOREVER,
  GONE,
  lifeCutShort,
  losses,
  NO_WISH,
  owed,
  Shelf,
  tapesThatMayGo,
  WHOLE,
} from './oracle.js';
import { CREATED } from './world.js';

/** Gives a command, and one time in `1 / killPercent` kills it at some write. */
async function give(world, words, command, killPercent = 0) {
  const faulty =
    world.dice.chance(killPercent) &&
    new FaultyIo(world.path('none'), 1 + world.dice.below(22), { crash: true, code: 'EIO' });
  try {
    const result = await command({ ...world.options, ...(faulty && { io: faulty.io }) });
    const notes = result.messages.filter(({ rc }) => rc > 0).map(({ id, text }) => `\n      ${id} ${text}`);
    world.story.push(
      `${words.replaceAll('\n', ' /')}${faulty.failed ? ` (killed at ${faulty.failed})` : ''} -> ${result.rc}${notes.join('')}`,
    );
    if (result.messages.some(({ id }) => id === 'TPS031S') || (result.rc === 16 && !faulty.failed))
      throw new Error('the command broke down');
    return { ...result, wasKilled: Boolean(faulty.failed) };
  } finally {
    if (faulty) faulty.end();
  }
}

/** People destroy the tapes that are called freed or expired, so doing that must lose nothing. */
function checkOffer(world, what, volsers) {
  if (world.hasRot || volsers.length === 0) return;
  const shelf = new Shelf();
  const before = new Map(world.data.map((data) => [data, shelf.best(data)]));
  const [lost] = losses(
    world.data,
    before,
    new Shelf(volsers.map((volser) => world.tapeNamed(volser))),
    world.today,
  );
  if (lost)
    throw new Error(`${what} offers ${volsers.join(' ')}, and with them the last good copy of ${lost.dsn}`);
  const tapes = volsers.flatMap((volser) => world.tapeNamed(volser) ?? []);
  const untouchable = tapes.find((tape) => world.whyUntouchable(tape));
  if (untouchable)
    throw new Error(`${what} offers ${untouchable.volser}, though ${world.whyUntouchable(untouchable)}`);
  const shortened = lifeCutShort(world.data, shelf, new Shelf(tapes), world.today);
  if (shortened)
    throw new Error(
      `${what} offers ${volsers.join(' ')}, and no other copy of ${shortened.dsn} is kept as long`,
    );
  world.count(`offered by ${what}`);
}

/** What a job had committed when it was killed. Its result may not say. */
async function committedBy(world, job) {
  const { records } = await audit({ ...world.options, job });
  const written = (await volumes(world.options)).volumes.filter(({ volser }) =>
    records.some(({ outputVolumes }) => outputVolumes.includes(volser)),
  );
  return { outputs: written, copies: records.slice(world.audited.get(job) ?? 0) };
}

async function noteJob(world, result, deck) {
  const { outputs, copies } = result.wasKilled && result.job ? await committedBy(world, result.job) : result;
  world.audited.set(result.job, (world.audited.get(result.job) ?? 0) + copies.length);
  for (const { volser, path } of outputs) if (!world.tapeNamed(volser)) world.tapes.push({ volser, path });
  const shelf = new Shelf();
  for (const done of copies.filter(({ status }) => status === 'COPIED')) {
    const input = world.copyAt(done.dsn, done.volumes, done.fileSeq);
    const tapes = done.outputVolumes.map((volser) => world.tapeNamed(volser));
    const { data } = input;
    if (!data || done.sha256 !== data.sha256) {
      for (const tape of tapes) tape.isInDoubt = true;
      continue;
    }
    // The catalog may not know a new label yet.
    const inherited = input.isRelabelled ? NO_WISH : input.retention;
    const retention = deck.date ?? inherited;
    const isHeld = retention !== NO_WISH && (retention <= world.today || (input.isHeld && !deck.date));
    const copy = world.addCopy(data, tapes, done.outputFileSeq, { retention, isHeld });
    if (tapes.some(({ isInDoubt }) => isInDoubt) || input.isStranger)
      for (const tape of tapes) world.doubt(tape);
    else if (shelf.stateOf(copy) !== WHOLE)
      throw new Error(`the copy of ${data.dsn} is not on ${done.outputVolumes}`);
    if (!done.inputExpires) continue;

    const until = deck.date > world.today ? deck.date : null;
    const [owedBefore, wasHeld] = [owed(input), input.isHeld && !input.until];
    // The date that the job chose passes back to those that were scratched for the sake of this input.
    for (const kin of until ? data.copies.filter(({ scratchDay }) => scratchDay) : []) {
      const isHeldStill = kin.isHeld && !kin.until;
      const isCovered =
        (owed(kin) <= owedBefore || owed(kin) <= world.today) &&
        (!isHeldStill || wasHeld || owedBefore === FOREVER);
      if ((isCovered || data.isInDoubt) && (isHeldStill || owed(kin) > until)) kin.until = until;
    }
    Object.assign(input, { scratchDay: done.inputExpires, until });
  }
  if (result.job && result.state !== 'ENDED' && result.state !== 'ABANDONED')
    world.unfinished.set(result.job, {
      ...deck,
      needs: result.remaining > 0 ? [...(deck.needs ?? []), ...result.pull] : [],
    });
  else world.unfinished.delete(result.job);
  checkOffer(world, 'COPY', result.freed);
}

async function copy(world, deck = randomDeck(world)) {
  const job = `J${world.story.length}`;
  const mode = world.dice.weighted({ alone: 3, afterSim: 2, plan: 1 });
  const plan = mode === 'plan' ? `PLAN=${job},` : '';
  const sim =
    mode !== 'alone' &&
    (await give(world, `SIM ${plan}${deck.text}`, (options) =>
      run({ ...options, deck: ` SIM ${plan}${deck.text}` }),
    ));
  const request = plan ? { plan: job } : { deck: ` COPY ${deck.text}` };
  const result = await give(
    world,
    `${job}: COPY ${deck.text}`,
    (options) => run({ ...options, ...request, job }),
    deck.isAudited ? 20 : 0,
  );
  await noteJob(world, result, deck);
  if (sim && sim.rc < 8 && result.state === 'ENDED' && result.rc < 8 && !result.wasKilled)
    compare(world, sim, result, deck);
}

const outcomeOf = (copy) => [
  copy.dsn,
  copy.outputDsn,
  copy.outputVolumes,
  copy.catalogAction,
  copy.inputExpires,
];

/** SIM must have shown what COPY then did. */
function compare(world, sim, result, deck) {
  const shown = sim.planned.map(outcomeOf);
  const done = result.copies.map(outcomeOf);
  // What salvage has saved whole is known only afterwards.
  const isFreedAlike = sim.freed.join() === result.freed.join() || deck.text.includes('SALVAGE');
  if (JSON.stringify(shown) !== JSON.stringify(done) || !isFreedAlike)
    throw new Error(
      `SIM showed ${JSON.stringify([shown, sim.freed])}, and COPY did ${JSON.stringify([done, result.freed])}`,
    );
}

async function goOn(world, abandon) {
  const [job, deck] = world.dice.pick([...world.unfinished]) ?? [];
  if (!job) return;
  const result = await give(
    world,
    `restart ${job}${abandon ? ' --abandon' : ''}`,
    (options) => restart(job, { ...options, abandon }),
    deck.isAudited ? 15 : 0,
  );
  if (result.job) await noteJob(world, result, deck);
  // An abandon that was killed may have given up its inputs already.
  if (abandon && world.unfinished.has(job)) world.unfinished.get(job).needs = [];
}

async function erase(world) {
  const { dice } = world;
  const { volser } = dice.pick(world.tapes);
  const operands = dice.weighted({
    'VOL=*': 10,
    'VOL=A*': 2,
    'VOL=T*': 2,
    [`VOL=${volser}`]: 3,
    [`VOL=${volser},ALLOWDAMAGE`]: 2,
    'VOL=*,RESIDUAL': 1,
    'VOL=*,SIM': 1,
  });
  const isSure = operands === 'VOL=*' && world.unfinished.size === 0;
  const due = isSure ? tapesThatMayGo(world.tapes, world.data, new Shelf(), world.today) : [];
  const job = `J${world.story.length}`;
  world.isErasing = true;
  world.givesUpUnseen = /ALLOWDAMAGE|RESIDUAL/.test(operands);
  const result = await give(
    world,
    `${job}: ERASE ${operands}`,
    (options) => run({ ...options, job, deck: ` ERASE ${operands}` }),
    10,
  );
  if (result.job && result.state !== 'ENDED' && !operands.includes('SIM'))
    world.unfinished.set(job, { givesUpUnseen: world.givesUpUnseen, isAudited: true });
  if (result.wasKilled) {
    // No tape that it may have begun on counts as a copy any more.
    for (const tape of world.tapes) world.doubt(tape);
    return;
  }
  const shelf = new Shelf();
  for (const tape of due) {
    const left = world.data
      .flatMap(({ copies }) => copies)
      .find((one) => one.tapes.length === 1 && one.tapes[0] === tape && shelf.stateOf(one) !== GONE);
    const refusal = result.erased.find((entry) => entry.volser === tape.volser)?.refused;
    if (left || refusal) throw new Error(`${tape.volser} may go, but was kept: ${refusal}`);
    world.count('gone as it should');
  }
}

/** A person dates one entry. That ends what was asked for copies which have been erased or lost. */
async function setDate(world) {
  const entry = world.dice.pick((await list(world.options)).datasets.filter(({ hasImage }) => hasImage));
  if (!entry) return;
  const column = world.dice.pick(['expires', 'expires', 'retention']);
  const date = world.dice.pick([FOREVER, world.dayAfter(-1), world.dayAfter(-1), world.dayAfter(50)]);
  if (entry[column] === date) return;
  const statements = `UPDATE datasets SET ${column} = '${date}' WHERE id = ${entry.id}`;
  await give(world, `${statements} (${entry.dsn} on ${entry.volumes})`, (options) =>
    sql({ ...options, update: true, statements }),
  );

  const copy = world.copyAt(entry.dsn, entry.volumes, entry.fileSeq);
  if (!copy.data) return;
  if (column === 'expires' && entry.scratched && date !== FOREVER) {
    if (date > entry.expires && date > owed(copy) && !copy.mayBeLost)
      Object.assign(copy, { retention: [copy.retention, date].sort()[1], until: copy.until && date });
    copy.scratchDay = date;
    return;
  }
  const shelf = new Shelf();
  for (const other of copy.data.copies.filter(
    (one) => one !== copy && (one.mayBeLost || shelf.stateOf(one) !== WHOLE),
  )) {
    // A chain that has lost a volume still has its entry, and what that asks for.
    if (other.tapes.length > 1) copy.data.isInDoubt = true;
    if (!other.isRelabelled) Object.assign(other, { retention: NO_WISH, until: null, isHeld: false });
  }
  if (copy.isRelabelled) copy.retention = NO_WISH;
  // An entry for other bytes under this name can end a wish, but makes none for these.
  const isThisData = entry.sha256 === copy.data.sha256 && !copy.isRelabelled;
  Object.assign(copy, {
    retention: isThisData ? date : [date, copy.retention].sort()[0],
    until: null,
    isHeld: false,
    isDated: true,
  });
  if (column === 'expires') copy.scratchDay = null;
}

/** A true row gives an original a longer life. The others are out of date, and must not shorten it. */
async function importInventory(world) {
  // Where a label has no date, a row is believed most readily.
  const undated = world.data.filter(({ labelDate, copies }) => labelDate === ' 00000' && copies.length === 1);
  const original = (world.dice.pick(undated) ?? world.dice.pick(world.data)).copies[0];
  const { data, tapes, fileSeq } = original;
  const kind = world.dice.pick(['true', 'of an earlier use', 'older', 'of a lost century']);
  if (kind === 'older' && data.labelDate === ' 00000') return;
  // Of a tape that the library was never shown, a false row is all it could know.
  if (tapes.some(({ isUnseen }) => isUnseen)) return;
  const isFresh =
    !data.isInDoubt &&
    !original.isDated &&
    data.copies.length === 1 &&
    new Shelf().stateOf(original) === WHOLE;
  if (kind === 'true' && !(isFresh && original.retention < '2032-01-01')) return;
  const [created, expires] = {
    true: [CREATED.day, '2032-01-01'],
    'of an earlier use': ['2019-01-31', '2019-03-02'],
    older: ['', '2024-12-01'],
    'of a lost century': [CREATED.day, '10-Apr-74'],
  }[kind];
  const path = world.path('in', `${world.story.length}.csv`);
  writeFileSync(
    path,
    `DSNAME,VOLUME,FSEQ,CDATE,EXPDT\n${data.dsn},${tapes.map(({ volser }) => volser).join(' ')},${fileSeq},${created},${expires}\n`,
  );
  await give(world, `import a row for ${data.dsn} that is ${kind}`, (options) =>
    importFiles([path], options),
  );
  if (kind === 'true') original.retention = expires;
  // Once the tape is erased, the row brings an entry with no image, which keeps the tape.
  for (const tape of tapes) tape.isInDoubt = true;
  if (kind !== 'true') for (const tape of tapes) world.doubt(tape);
}

export function importAll(world, killPercent = 5) {
  const folders = world.story.length > 0 ? ['in', 'filed', 'links', 'real', 'tapelib'] : ['in'];
  for (const tape of world.tapes) Object.assign(tape, { hasUnseenLabel: false, isUnseen: false });
  return give(
    world,
    'import',
    (options) =>
      importFiles(
        folders.map((name) => world.path(name)),
        options,
      ),
    killPercent,
  );
}

export const COMMANDS = {
  copy,
  migrate: (world) => copy(world, migrationDeck(world)),
  erase,
  restart: (world) => goOn(world, false),
  abandon: (world) => goOn(world, true),
  import: importAll,
  inventory: importInventory,
  verify: (world) => give(world, 'verify', (options) => verify([], options)),
  date: setDate,
  async expired(world) {
    const result = await give(world, 'volumes --expired', (options) =>
      volumes({ ...options, expired: true }),
    );
    checkOffer(
      world,
      'volumes --expired',
      result.volumes.map(({ volser }) => volser),
    );
  },
};

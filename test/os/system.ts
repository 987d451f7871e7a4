import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'vitest';
import type { Site } from '../support/site.js';
import { aws, ebcdic, MARK, vol1 } from '../support/tapes.js';
import { Emulator } from './emulator.js';

/** The image of the system's own disk, whose serial is DLIBA1. */
export const RESIDENCE = 'dliba1.ckd';

/** The addresses at which the starter system knows each kind of disk. */
const ADDRESSES = { 3330: ['151', '152', '153'], 3350: ['149', '14A'] };
const MACHINE = [
  ...['ARCHMODE S/370', 'CPUMODEL 3158', 'CPUSERIAL 000001', 'NUMCPU 1', 'MAINSIZE 8', 'OSTAILOR QUIET'],
  // The system does not know the years after 1999, and the calendar repeats every 28.
  ...['SYSEPOCH 1900 -28', 'CODEPAGE 819/037'],
  ...['001F 3215-C /', '000C 3505 job.jcl ascii eof', '000E 1403 printer.txt'],
  ...['0180 3420 *', '0181 3420 *', `0150 3330 ${RESIDENCE}`],
];

/** What the system asks as it starts: its storage, its parameters, and a tape for dumps. */
const START: [question: RegExp, answer: string][] = [
  [/IEA760A/, ''],
  [/IEA101A/, "r 00,'auto=starter,page=(v=dliba1,blk=4096),q=(,f)'"],
  [/IEA135A/, ''],
];

/** Restores the starter system's disk from its tape, with `convert`. */
export function restoreStarter(site: Site): void {
  const tape = process.env.TAPESTACK_STARTER;
  if (!tape || !existsSync(tape))
    throw new Error('set TAPESTACK_STARTER to the starter tape of OS/VS1 6.0 for the 3330, as an AWS image');
  expect(site.json(['convert', resolve(tape), RESIDENCE, '--file', '2']).rc).toBe(0);
}

/** A labelled tape with nothing on it, for the system to write. */
export function scratchTape(site: Site, volser: string): string {
  return site.write(`written/${volser}.aws`, aws([vol1(volser), ebcdic('HDR1'.padEnd(80, '0')), MARK]));
}

/** OS/VS1, with an operator who mounts tapes and answers its questions. */
export class System {
  /** What to mount for a serial, as Hercules's devinit takes it. Any other is looked for in the library. */
  readonly tapes = new Map<string, string>();
  private hasReader = false;

  private constructor(
    private readonly site: Site,
    private readonly emulator: Emulator,
  ) {}

  static async start(site: Site, disks: Partial<Record<keyof typeof ADDRESSES, string[]>>): Promise<System> {
    site.write('job.jcl', '');
    const attached = Object.entries(disks).flatMap(([device, images]) =>
      images.map((image, index) => `0${ADDRESSES[device][index]} ${device} ${image}`),
    );
    const system = new System(site, await Emulator.start(site.folder, [...MACHINE, ...attached]));
    await system.load();
    return system;
  }

  /** Runs the steps as one job, and gives its listing. Each step must end with code 0. */
  async run(...steps: string[]): Promise<string> {
    const { emulator, site } = this;
    const listed = site.read('printer.txt').length;
    site.write('job.jcl', ['//TEST JOB 1,TEST,MSGLEVEL=(1,1)', ...steps, '//', ''].join('\n'));
    emulator.command('devinit 00c job.jcl ascii eof');
    if (!this.hasReader) await emulator.type('sf ,00c', true);
    this.hasReader = true;
    await this.operate();
    await emulator.until(/WTR WAITING/);
    const listing = readFileSync(site.path('printer.txt'), 'latin1').slice(listed);
    const codes = [...listing.matchAll(/COND CODE (\d{4})/g)].map(([, code]) => code);
    expect(codes, `${emulator.systemLines.slice(-30).join('\n')}\n${listing.slice(0, 8000)}`).toEqual(
      steps.map(() => '0000'),
    );
    return listing;
  }

  stop(): Promise<void> {
    return this.emulator.quit();
  }

  private async load(): Promise<void> {
    const { emulator } = this;
    await emulator.until(/HHCAO001I/);
    emulator.command('ipl 150');
    for (const [question, answer] of START) {
      await emulator.until(question);
      await emulator.type(answer, false);
    }
    for (;;) {
      const [, number, id] = await emulator.until(/(\d\d) (IEF068A|IEC107D)|WAITING FOR WORK/);
      if (!number) break;
      // The spool is formatted, and its old data sets may be overwritten.
      await emulator.type(`r ${number},${id === 'IEF068A' ? "'formatv'" : 'u'}`, true);
    }
    await emulator.type('sf ,00e', true);
    await emulator.until(/WTR WAITING/);
  }

  /** Until the job's listing is being printed. */
  private async operate(): Promise<void> {
    const { emulator } = this;
    // A request for a tape, or word that its drive is not ready after all; a question; or the end.
    const event =
      /(?:IE[CF]\d{3}[AD] M|IEA000A) +(18\d),(?:INT REQ.*,,)?(\w+)|\*(\d\d) (I\w+).*|IEF049I TEST/;
    let said = await emulator.until(event);
    for (;;) {
      const [line, unit, volser, reply, id] = said;
      if (unit && volser) {
        said = await emulator.mount(unit, this.tapes.get(volser) ?? `tapelib/volumes/${volser}.aws`, event);
        continue;
      }
      if (!reply) return;
      // It asks before it changes a data set that has not expired.
      if (id !== 'IEC107D') throw new Error(`the system asks: ${line}`);
      await emulator.type(`r ${reply},u`, true);
      said = await emulator.until(event);
    }
  }
}

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';

/** Only keeps a failure from hanging. */
const PATIENCE_MS = 60_000;
const NUDGE_MS = 2000;
const SETTLE_MS = 150;

/** How much of the log a search has passed. */
interface Cursor {
  lines: number;
}

/** Hercules always listens for terminals, so it gets a port that is free, on the loopback address. */
async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Hercules, worked through its own console. It lasts no longer than the test. */
export class Emulator {
  private readonly log: string[] = [];
  private readonly read: Cursor = { lines: 0 };
  private readonly prompted: Cursor = { lines: 0 };
  /** For each drive, how many lines the system had said when its tape was mounted. */
  private readonly mounted = new Map<string, number>();
  private wake: (() => void) | undefined;
  private readonly ended: Promise<unknown>;

  private constructor(private readonly child: ChildProcessWithoutNullStreams) {
    this.ended = once(child, 'close');
    child.stdin.on('error', () => undefined);
    child.stderr.resume();
    createInterface({ input: child.stdout.setEncoding('latin1') }).on('line', (line) => {
      this.log.push(line);
      this.wake?.();
    });
    onTestFinished(async () => {
      child.kill('SIGKILL');
      await this.ended;
    });
  }

  static async start(folder: string, statements: string[]): Promise<Emulator> {
    const configuration = [`CNSLPORT 127.0.0.1:${await freePort()}`, ...statements, ''];
    writeFileSync(join(folder, 'hercules.cnf'), configuration.join('\n'));
    return new Emulator(spawn('hercules', ['-f', 'hercules.cnf', 'EXTERNALGUI'], { cwd: folder }));
  }

  command(text: string): void {
    this.child.stdin.write(`${text}\n`);
  }

  /** Reads on to a line that matches. An interrupt can get lost, so `nudge` is called whenever the console is quiet. */
  until(pattern: RegExp, nudge?: () => void): Promise<RegExpExecArray> {
    return this.search(this.read, pattern, nudge);
  }

  /** Answers the system's next read of its console. With `isUnasked`, the request key is pressed first. */
  async type(text: string, isUnasked: boolean): Promise<void> {
    const request = isUnasked ? () => this.command('i 01f') : undefined;
    await this.settle();
    request?.();
    await this.search(this.prompted, /HHC1C001A/, request);
    // Hercules prompts just before it waits, and loses what is typed in between.
    await this.settle();
    this.command(`/${text}`);
  }

  /** Mounts a tape, and waits for the next line that matches. The drive calls again until the system has said something. */
  async mount(unit: string, tape: string, next: RegExp): Promise<RegExpExecArray> {
    // The system unloads the drive after it has asked.
    await this.settle();
    this.mounted.set(unit, this.systemLines.length);
    this.command(`devinit ${unit} ${tape}`);
    return this.until(next, () => {
      for (const [drive, saidBefore] of this.mounted) {
        const isUnnoticed = this.systemLines.slice(saidBefore).every((line) => /WAITING| M 18/.test(line));
        if (isUnnoticed) this.command(`i ${drive}`);
      }
    });
  }

  /** The log, without Hercules's own messages and commands. */
  get systemLines(): string[] {
    return this.log.filter((line) => !/^(HHC|devinit |i )/.test(line));
  }

  /** Ends it in order, so that its images are whole and closed. */
  async quit(): Promise<void> {
    this.command('quit');
    // Hercules 3.13 sometimes hangs after it has closed its devices.
    await Promise.race([this.ended, this.until(/HHCIN902I/).catch(() => undefined)]);
    this.child.kill('SIGKILL');
    await this.ended;
  }

  private async search(cursor: Cursor, pattern: RegExp, nudge?: () => void): Promise<RegExpExecArray> {
    for (let quietMs = 0; quietMs < PATIENCE_MS;) {
      while (cursor.lines < this.log.length) {
        const match = pattern.exec(this.log[cursor.lines++] ?? '');
        if (match) return match;
      }
      if (await this.hasNewLine(NUDGE_MS)) continue;
      quietMs += NUDGE_MS;
      nudge?.();
    }
    throw new Error(`no line matched ${pattern}:\n${this.systemLines.slice(-25).join('\n')}`);
  }

  private async settle(): Promise<void> {
    while (await this.hasNewLine(SETTLE_MS));
  }

  private hasNewLine(withinMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, withinMs, false).unref();
      this.wake = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }
}

import type { Command } from 'commander';
import { define, flagsOf, load } from '../define.js';

export function workerCommand(program: Command): void {
  define(program, 'worker', 'copy volume sets for jobs that run with --queue on other machines', [
    'worker --queue redis://queue-host --root /mnt/tapes',
  ])
    .requiredOption('--queue <url>', 'the Redis server that holds the queue')
    .option('--root <dir...>', 'the folders below which it may read and write (at least one)')
    .option('--lease <seconds>', 'silence after which its set goes to another worker (default: 30)')
    .action(async (_: unknown, command: Command) => {
      const flags = flagsOf<{ queue: string; root?: string[]; lease?: string }>(command);
      const [{ api, present }, { attend }] = await Promise.all([load(), import('../attend.js')]);
      const result = await attend(flags, (attendance) =>
        api.worker({ ...flags, ...attendance, roots: flags.root ?? [] }),
      );
      if (!flags.json) await present(result, flags);
    });
}

import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load } from '../define.js';

export function verifyCommand(program: Command): void {
  define(program, 'verify [serials...]', 'read volumes, and check them against the catalog', [
    'verify',
    "verify B00001 'C*'",
  ])
    .option(...CSV_OPTION)
    .action(async (volsers: string[], _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, verifyView } = await load();
      await printResult(await api.verify(volsers, flags), flags, verifyView);
    });
}

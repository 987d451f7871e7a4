import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load } from '../define.js';

export function savingsCommand(program: Command): void {
  define(
    program,
    'savings [file]',
    'the checkpoint/restart savings worksheet, and what restarts have saved here',
    ['savings controls/savings.txt', 'savings'],
  )
    .option(...CSV_OPTION)
    .action(async (file: string | undefined, _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, savingsView } = await load();
      await printResult(await api.savings({ ...flags, file }), flags, savingsView);
    });
}

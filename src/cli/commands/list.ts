import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load } from '../define.js';

export function listCommand(program: Command): void {
  define(program, 'list [mask]', 'show every copy of the data sets whose names match', [
    "list 'PAY.**'",
    'list --csv > catalog.csv',
  ])
    .option('--mask', 'hide all but the first qualifier of each name, and user ids')
    .option(...CSV_OPTION)
    .action(async (dsn: string | undefined, _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, listView } = await load();
      await printResult(await api.list({ ...flags, dsn }), flags, listView);
    });
}

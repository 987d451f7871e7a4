import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load } from '../define.js';

export function auditCommand(program: Command): void {
  define(program, 'audit [mask]', 'report what was copied, failed and erased', [
    "audit 'PAY.**' --from TODAY-7",
    'audit --job PAYCOPY --csv',
    'audit --check',
  ])
    .option('--name <mask>', 'only these audit data sets')
    .option('--job <mask>', 'only these jobs')
    .option('--volume <serials>', 'only records with this input or output volume')
    .option('--from <date>', 'only from this day on')
    .option('--to <date>', 'only up to this day')
    .option('--check', 'check that no record has been changed or removed')
    .option('--mask', 'hide all but the first qualifier of each name, and user ids')
    .option(...CSV_OPTION)
    .action(async (dsn: string | undefined, _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, auditView } = await load();
      await printResult(await api.audit({ ...flags, dsn }), flags, auditView);
    });
}

import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load } from '../define.js';

export function jobsCommand(program: Command): void {
  define(program, 'jobs [mask]', 'show the jobs, running, dead and ended, and where their time went', [
    'jobs',
    "jobs 'PAY*' --json",
  ])
    .option(...CSV_OPTION)
    .action(async (job: string | undefined, _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, jobsView } = await load();
      await printResult(await api.jobs({ ...flags, job }), flags, jobsView);
    });
}

import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load } from '../define.js';

export function volumesCommand(program: Command): void {
  define(program, 'volumes [serials]', 'show the volumes: all, or a serial, mask or range', [
    'volumes A00001-A00020',
    'volumes --expired',
  ])
    .option('--expired', 'only volumes that may go: all on them has expired, or has a sound copy')
    .option(...CSV_OPTION)
    .action(async (volume: string | undefined, _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, volumesView } = await load();
      await printResult(await api.volumes({ ...flags, volume }), flags, volumesView);
    });
}

import type { Command } from 'commander';
import { CSV_OPTION, define, flagsOf, load, SHADOW_OPTION } from '../define.js';

export function mapCommand(program: Command): void {
  define(program, 'map <image>', 'show what an image holds, and what is wrong with it', [
    'map old.het',
    'map old.tap --json',
  ])
    .option('--salvage', 'show what salvage would find')
    .option(...SHADOW_OPTION)
    .option(...CSV_OPTION)
    .action(async (image: string, _: unknown, command: Command) => {
      const flags = flagsOf(command);
      const { api, printResult, mapView } = await load();
      await printResult(await api.map(image, flags), flags, mapView);
    });
}

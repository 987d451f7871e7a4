import type { Command } from 'commander';
import { define, flagsOf } from '../define.js';

export function panelsCommand(program: Command): void {
  define(program, 'panels [option]', 'the full-screen dialog, in the manner of ISPF', [
    'panels',
    'panels 3.1',
  ]).action(async (option: string | undefined, _: unknown, command: Command) => {
    const { runPanels } = await import('../../dialog/panels.js');
    await runPanels(flagsOf(command), option);
  });
}

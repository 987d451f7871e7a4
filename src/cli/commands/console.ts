import type { Command } from 'commander';
import { define, flagsOf, load } from '../define.js';

export function consoleCommand(program: Command): void {
  define(program, 'console [command...]', 'give one operator command, or open the console', [
    "console 'F PAYCOPY,STATUS'",
    'console HELP',
    'console',
  ]).action(async (words: string[], _: unknown, command: Command) => {
    const flags = flagsOf(command);
    if (words.length === 0) {
      if (flags.json) command.error('--json needs an operator command');
      const { interactiveConsole } = await import('../../console/interactive.js');
      process.exitCode = await interactiveConsole(flags);
      return;
    }
    const { api, printResult, consoleView } = await load();
    await printResult(await api.command(words.join(' '), flags), flags, consoleView);
  });
}

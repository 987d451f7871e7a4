import type { Command } from 'commander';
import type { Flags } from './flags.js';

export const CSV_OPTION = ['--csv', 'print the table as CSV'] as const;

export const QUEUE_OPTION = [
  '--queue <url>',
  'have workers do the copying, through this Redis server',
] as const;

export function define(parent: Command, usage: string, description: string, examples: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  tapestack ${example}`).join('\n')}`);
}

/** A command's own options, and those that stand before it. */
export function flagsOf<Own = unknown>(command: Command): Flags & Own {
  return command.optsWithGlobals();
}

/** What nearly every command needs once it runs. */
export async function load() {
  const [api, output, views] = await Promise.all([
    import('../index.js'),
    import('./output.js'),
    import('../report/index.js'),
  ]);
  return { api, ...output, ...views };
}

/** Ctrl-C lets a command take away its half-written file. A second one ends it at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  process.once('SIGINT', () => controller.abort()).once('SIGTERM', () => controller.abort());
  return controller.signal;
}

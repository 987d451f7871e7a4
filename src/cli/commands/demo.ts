import type { Command } from 'commander';
import { relative } from 'node:path';
import { define, flagsOf, load } from '../define.js';

export function demoCommand(program: Command): void {
  define(program, 'demo [dir]', 'build a sample library of real images, and run SIM and COPY on it', [
    'demo',
    'demo /tmp/trial',
  ]).action(async (dir: string | undefined, _: unknown, command: Command) => {
    const flags = flagsOf(command);
    const [{ api, printResult, writeLines }, { watchJob }] = await Promise.all([
      load(),
      import('../watch-job.js'),
    ]);
    const result = await watchJob({ ...flags, library: dir ?? flags.library }, (watch) => api.demo(watch));
    if (flags.json) return;
    if (!result.library || !result.copy) return printResult(result, flags);
    const library = (dir ?? flags.library) === undefined ? '' : ` -L ${shown(result.library)}`;
    const steps = [
      "list 'PAY.**'",
      `map ${shown(result.copy.outputs[0]?.path ?? '')}`,
      'audit --check',
      'verify',
      `run ${shown(`${result.controls}ledger-sim.deck`)}`,
    ];
    // npm runs the demo from a checkout, where the program is not on the path.
    const name = process.env.npm_lifecycle_event === 'demo' ? 'npx tapestack' : 'tapestack';
    await writeLines([
      '',
      'Try next:',
      ...steps.map((step) => `  ${name} ${step}${step.startsWith('map') ? '' : library}`),
    ]);
  });
}

/** A path as it can be pasted into a shell. */
function shown(path: string): string {
  const near = relative('', path);
  const short = near.startsWith('..') ? path : near || '.';
  return /^[\w./:\\-]+$/.test(short) ? short : `'${short.replaceAll("'", "'\\''")}'`;
}

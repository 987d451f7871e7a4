#!/usr/bin/env node
import { CommanderError } from 'commander';
import { buildProgram } from './program.js';

// A reader that has gone, as with `| head`, must not end a job or change its return code.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

async function fail(error: unknown): Promise<void> {
  const [{ explainError }, { message, outcomeOf }, { printResult }] = await Promise.all([
    import('../library/explain-error.js'),
    import('../core/messages.js'),
    import('./output.js'),
  ]);
  const isUsage = error instanceof CommanderError;
  const reason = !isUsage
    ? ''
    : error.code === 'commander.help'
      ? 'a command is needed'
      : error.message
          .replace(/^error: /, '')
          .replace(/\.?\n/g, ' ')
          // A mistyped option is repeated, and may hold a URL's password.
          .replace(/\/\/\S*@/g, '//');
  await printResult(outcomeOf(isUsage ? [message('badCall', { reason })] : explainError(error)), {
    json: process.argv.includes('--json'),
  });
}

process.on('uncaughtException', (error) => void fail(error).finally(() => process.exit(16)));

// Node would end with code 0 if the command were left waiting for something that can no longer happen.
const stall = () => void fail(new Error('the command stalled before it had ended'));
process.once('beforeExit', stall);

buildProgram()
  .parseAsync()
  .catch(async (error: unknown) => {
    if (!(error instanceof CommanderError) || error.exitCode !== 0) await fail(error);
  })
  .finally(() => process.off('beforeExit', stall));

// Node takes about a millisecond to load each module, so the program is joined into a few files.
// The API stays as tsc wrote it.
import { chmodSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

const common = {
  platform: 'node',
  external: (id, importer) => importer !== undefined && /^[\w@]/.test(id) && !isAbsolute(id),
};

await build({
  ...common,
  input: { tapestack: 'dist/cli/main.js' },
  output: { dir: 'dist/bin', cleanDir: true },
});
chmodSync('dist/bin/tapestack.js', 0o755);

// A copy waits for its threads, and one of CommonJS starts sooner.
for (const name of ['recode-worker', 'tally-worker']) {
  await build({
    ...common,
    input: `dist/media/blocks/${name}.js`,
    output: { file: `dist/bin/${name}.cjs`, format: 'cjs' },
  });
}

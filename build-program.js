// Node takes about a millisecond to load each module, so the program is joined into a few files.
// The API stays as tsc wrote it.
import { chmodSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

await build({
  input: { tapestack: 'dist/cli/main.js' },
  platform: 'node',
  external: (id, importer) => importer !== undefined && /^[\w@]/.test(id) && !isAbsolute(id),
  output: { dir: 'dist/bin', cleanDir: true },
});
chmodSync('dist/bin/tapestack.js', 0o755);

import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.js';
import { ROOT, Site } from '../support/site.js';
import { Terminal } from '../support/terminal.js';

const sh = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/**
 * Installs with the checkout's SQLite binding standing in for the download, since compiling one takes minutes.
 * Another version is still compiled, with the optimiser off.
 */
function install(site, source) {
  const sqlite = `${ROOT}node_modules/better-sqlite3`;
  const { version } = JSON.parse(readFileSync(`${sqlite}/package.json`, 'utf8'));
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  sh(sqlite, 'tar', '-czf', site.path(name), 'build/Release/better_sqlite3.node');
  execFileSync('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', source], {
    cwd: site.path('user'),
    env: {
      ...process.env,
      npm_config_better_sqlite3_local_prebuilds: site.folder,
      CFLAGS: '-O0',
      CXXFLAGS: '-O0',
    },
    stdio: 'pipe',
  });
}

/** The working tree as a repository of its own, so that what is not yet committed is tested too. */
function repository(site) {
  const files = sh(ROOT, 'git', 'ls-files', '-coz', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && existsSync(ROOT + name)))
    cpSync(ROOT + file, site.path('source', file));
  const git = (...args) =>
    sh(site.path('source'), 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args);
  git('init');
  git('add', '.');
  git('commit', '-m', 'Source');
  return `git+file://${site.path('source')}`;
}

function tarball(site) {
  // dist/ is built already, and other tests may be running it.
  for (const name of ['package.json', 'README.md', 'LICENSE', 'dist', 'controls', 'panels', 'docs'])
    cpSync(ROOT + name, site.path('source', name), { recursive: true });
  sh(site.path('source'), 'npm', 'pkg', 'delete', 'scripts.prepare');
  return site.path('source', sh(site.path('source'), 'npm', 'pack', '--silent').trim());
}

describeWith('tmux', 'installed outside the checkout', () => {
  test.each([
    ['the packed tarball', tarball],
    ['the git URL', repository],
  ])('%s runs the demo and the panels, and gives a typed API', { timeout: 900_000 }, async (_, source) => {
    const site = new Site();
    const user = site.path('user');
    site.write('user/package.json', '{ "type": "module" }');
    install(site, source(site));
    expect(readdirSync(`${user}/node_modules/tapestack`)).toEqual(
      expect.arrayContaining(['LICENSE', 'docs', 'panels']),
    );
    expect(sh(user, 'node_modules/.bin/tapestack', 'demo')).toContain('B00001');
    await new Terminal(site).enter('cd user; node_modules/.bin/tapestack panels 3.2').shows('A00001');

    const program = (field) =>
      `import { list } from 'tapestack';\nconsole.log((await list({ dsn: 'PAY.**' })).datasets[0]?.${field});`;
    const compile = (field) => {
      site.write('user/use.ts', program(field));
      const options = [
        '--strict',
        '--module',
        'nodenext',
        '--target',
        'es2023',
        '--types',
        'node',
        '--typeRoots',
        `${ROOT}node_modules/@types`,
      ];
      return spawnSync(`${ROOT}node_modules/.bin/tsc`, [...options, 'use.ts'], {
        cwd: user,
        encoding: 'utf8',
      }).stdout;
    };
    expect(compile('nonesuch')).toContain("Property 'nonesuch' does not exist");
    expect([compile('dsn'), sh(user, process.execPath, 'use.js')]).toEqual([
      '',
      expect.stringMatching(/^PAY\./),
    ]);
  });
});

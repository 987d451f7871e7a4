import { defineConfig } from 'vitest/config';
import { DRIVER } from './src/catalog/sqlite.js';

export default defineConfig({
  // Tests that open a catalog themselves need the version of the driver that runs on this Node.
  resolve: { alias: { 'better-sqlite3': DRIVER.name } },
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Many tests wait for a child process, so more of them than cores can run at once.
    maxWorkers: 3,
    testTimeout: 180_000,
    hookTimeout: 120_000,
  },
});

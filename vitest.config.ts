import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The install tests are the longest, and would end after the rest unless they start first. */
class InstallFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => Number(!moduleId.endsWith('install.test.ts'));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    sequence: { sequencer: InstallFirst },
    // Many tests wait for a child process, so more of them than cores can run at once.
    maxWorkers: 3,
    testTimeout: 180_000,
    hookTimeout: 120_000,
  },
});

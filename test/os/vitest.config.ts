import { defineConfig } from 'vitest/config';

// These files are not named *.test.ts, so that `npm test` leaves them alone.
export default defineConfig({
  test: {
    include: ['test/os/*.os.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 600_000,
  },
});

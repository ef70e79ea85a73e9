import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['e2e/test/*.test.js'],
    globalSetup: 'e2e/support/release.js',
    // The files share one operator and one Redis, and some tests restart those.
    fileParallelism: false,
    maxConcurrency: 3,
    reporters: ['verbose'],
    testTimeout: 240_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 90_000, interval: 500 } },
  },
});

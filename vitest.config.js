import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{runtime,operator,bench}/test/**/*.test.{js,ts}'],
    // Task threads and executors load the build, so the tests load that same copy, untransformed.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

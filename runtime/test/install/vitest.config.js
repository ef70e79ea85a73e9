import { defineConfig } from 'vitest/config';

// These install from the npm registry, so `npm test` leaves them out.
export default defineConfig({ test: { include: ['runtime/test/install/*.install.js'], testTimeout: 600_000 } });

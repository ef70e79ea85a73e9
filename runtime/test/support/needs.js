import { spawnSync } from 'node:child_process';
import { test } from 'vitest';

/** `test` where the command works. Elsewhere the tests are skipped with a notice or, in CI, fail. */
export function testWith(what, command, args) {
  if (spawnSync(command, args).status === 0) return test;
  if (process.env.CI) throw new Error(`These tests need ${what}, and CI skips nothing.`);
  return (name, ...rest) => {
    process.stderr.write(`Skipped for want of ${what}: ${name}\n`);
    test.skip(name, ...rest);
  };
}

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const COUNTER = fileURLToPath(new URL('scale/count-work.js', import.meta.url));

test.each([
  ['tasks and executors', 100_000],
  ['tasks and executors, with every policy on', 100_000],
  ['tasks that wait for one host', 10_000],
  ['lost executors', 20_000],
  ['concurrent jobs', 8000],
  ['a chain of stages', 4002],
  ['a chain of nodes', 4],
  ['a chain of diamonds', 4],
  ['a chain of diamonds of stages', 4002],
])('four times the size is about four times the work: %s', async (workload, tasks) => {
  // Optimised code does not count every call.
  const { stdout } = await promisify(execFile)(process.execPath, ['--max-opt=1', COUNTER, workload]);
  const { small, large } = JSON.parse(stdout);
  expect(large.tasks).toBe(tasks);
  expect(large.blocks / small.blocks).toBeGreaterThan(3.5);
  expect(large.blocks / small.blocks).toBeLessThan(4.5);
});

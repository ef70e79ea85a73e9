import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WorkQueue } from '#operator/reconcile/work-queue';

beforeEach(() => vi.useFakeTimers({ now: 0 }));
afterEach(() => vi.useRealTimers());

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `started` lists each key with the time at which its handler was called. */
function queueOf(workers, handle) {
  const started = [];
  const failed = vi.fn();
  const record = (key) => (started.push(`${key}@${Date.now()}`), handle(key));
  return { queue: new WorkQueue({ workers, handle: record, failed }), started, failed };
}

test('keys are handled in order, so many at a time, and wait only once', async () => {
  const { queue, started } = queueOf(2, () => pause(10));
  for (const key of 'abcdc') queue.add(key);
  expect(queue.depth).toBe(2);
  await vi.runAllTimersAsync();
  expect(started).toEqual(['a@0', 'b@0', 'c@10', 'd@10']);
});

test('a key that is added while it is handled is handled again afterwards', async () => {
  const { queue, started } = queueOf(4, () => pause(10));
  for (const key of 'aaab') queue.add(key);
  await vi.runAllTimersAsync();
  expect(started).toEqual(['a@0', 'b@0', 'a@10']);
});

test('failures are retried with growing pauses, which a success resets', async () => {
  const outcomes = ['fail', 'fail', 'fail', 100, 'fail', undefined];
  const { queue, started, failed } = queueOf(1, () => {
    const outcome = outcomes.shift();
    if (outcome === 'fail') throw new Error('no');
    return outcome;
  });
  queue.add('a');
  await vi.runAllTimersAsync();
  expect(started).toEqual(['a@0', 'a@250', 'a@750', 'a@1750', 'a@1850', 'a@2100']);
  expect(failed).toHaveBeenCalledTimes(4);
});

test('stopping waits for the work in hand, and leaves no timer', async () => {
  const { queue, started } = queueOf(1, () => pause(10).then(() => 1000));
  for (const key of 'ab') queue.add(key);
  const stopped = queue.stop().then(() => Date.now());
  await vi.advanceTimersByTimeAsync(20);
  expect([await stopped, started, vi.getTimerCount()]).toEqual([10, ['a@0'], 0]);
});

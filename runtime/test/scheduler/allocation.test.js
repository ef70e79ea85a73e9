import { expect, test } from 'vitest';
import { shuffle, source } from './graphs.js';
import { Harness } from './harness.js';

const DEFAULTS = { min: 0, initial: 0, max: Infinity, executorCores: 2, backlogTimeoutMs: 1000, idleTimeoutMs: 60_000 };

const elastic = (allocation, executors = {}, options = {}) =>
  new Harness(executors, { allocation: { ...DEFAULTS, ...allocation }, ...options });
const totals = (h) => h.all('requestExecutors').map(({ total }) => total);
const released = (h) => h.all('releaseExecutor').map(({ executorId }) => executorId);

test('without dynamic allocation, executors are left alone', () => {
  const h = new Harness({ a: 1 });
  h.submit(source(5));
  h.finish();
  expect(totals(h)).toEqual([]);
  expect(h.scheduler.nextWakeUp()).toBeUndefined();
});

test('the first event asks for the initial number, which stands until the idle timeout', () => {
  const h = elastic({ initial: 3, min: 1 });
  expect(h.send({ kind: 'wakeUp' })).toEqual([{ kind: 'requestExecutors', total: 3 }]);
  h.advance(59_999);
  expect(totals(h)).toEqual([3]);
  h.advance(1);
  expect(totals(h)).toEqual([3, 1]);
});

test('the first executor is asked for at once, then more in doubling steps up to what the tasks need', () => {
  const h = elastic();
  h.submit(source(39));
  h.advance(999);
  expect(totals(h)).toEqual([1]);
  h.advance(60_000);
  expect(totals(h)).toEqual([1, 3, 7, 15, 20]);
  expect(h.scheduler.nextWakeUp()).toBeUndefined();
});

test.each([
  [{ max: 4 }, {}, 4],
  [{ executorCores: 5 }, { taskCpus: 2 }, 5],
])('the ramp ends at the maximum, and counts whole tasks per executor: %j %j', (allocation, options, total) => {
  const h = elastic(allocation, {}, options);
  h.submit(source(10));
  h.advance(60_000);
  expect(totals(h).at(-1)).toBe(total);
});

test('a stage that waits for its parent asks for nothing', () => {
  const h = elastic();
  h.submit(shuffle(source(2), 100));
  h.advance(60_000);
  expect(totals(h)).toEqual([1]);
});

test('the total falls with the need, and the next ramp starts small from the executors that are there', () => {
  const h = elastic();
  h.submit(source(6));
  h.advance(1000);
  for (const id of 'ab') h.add(id, 2);
  h.finish();
  expect(totals(h)).toEqual([1, 3, 2, 1, 0]);
  h.submit(source(100));
  h.advance(2000);
  expect(totals(h).slice(5)).toEqual([2, 3, 5]);
});

test('idle executors are released down to the minimum, and get no more tasks', () => {
  const h = elastic({ min: 1, initial: 3 }, { a: 2, b: 2, c: 2 });
  h.submit(source(1));
  h.advance(10_000);
  h.finish();
  h.advance(49_999);
  expect(released(h)).toEqual([]);
  h.advance(600_000);
  expect(released(h)).toEqual(['b', 'c']);
  h.submit(source(3));
  expect(h.placed()).toEqual(['0@a', '1@a']);
});

test('an executor stays while it holds a shuffle output or a block, and goes as soon as it holds neither', () => {
  const h = elastic({}, { a: 2 });
  const cached = source(1, { cached: true });
  const shuffled = shuffle(cached, 1);
  h.submit(shuffled);
  h.finish();
  h.advance(600_000);
  h.send({ kind: 'nodeUnpersisted', nodeId: cached.id });
  expect(released(h)).toEqual([]);
  h.send({ kind: 'shuffleReleased', shuffleId: shuffled.id });
  expect(released(h)).toEqual(['a']);
  expect(h.scheduler.shuffleOutputs(shuffled.id)).toBeUndefined();
  h.submit(source(1));
  expect(totals(h).slice(-2)).toEqual([0, 1]);
});

test('an executor is not idle while a killed task runs on it', () => {
  const h = elastic({}, { a: 2 });
  h.cancel(h.submit(source(1)));
  h.advance(600_000);
  h.end(h.running()[0], { kind: 'killed' });
  expect(released(h)).toEqual([]);
  h.advance(60_000);
  expect(released(h)).toEqual(['a']);
});

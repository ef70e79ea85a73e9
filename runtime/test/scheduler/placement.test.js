import { describe, expect, test } from 'vitest';
import { map, range, source } from './graphs.js';
import { Harness, kinds } from './harness.js';

describe('sharing cores', () => {
  /** How many of 12 cores each job gets. */
  function shares(mode, pools, jobPools) {
    const settings = Object.entries(pools).map(([name, pool]) => [
      name,
      { weight: 1, minShare: 0, mode: 'FIFO', ...pool },
    ]);
    const h = new Harness({}, { mode, pools: new Map(settings) });
    const nodes = jobPools.map(() => source(100));
    nodes.forEach((node, index) => h.submit(node, { pool: jobPools[index] }));
    h.add('a', 12);
    const count = () => nodes.map((node) => h.running(node).length);
    const atFirst = count();
    for (let round = 0; round < 30; round++) h.succeed(h.running()[0]);
    expect(count()).toEqual(atFirst);
    return atFirst;
  }

  test.each([
    ['FIFO ignores pools', 'FIFO', { b: { minShare: 5 } }, ['a', 'b'], [12, 0]],
    ['pools that nobody configured are equal', 'FAIR', {}, ['a', 'b', undefined], [4, 4, 4]],
    ['weights divide the cores', 'FAIR', { b: { weight: 3 } }, ['a', 'b'], [3, 9]],
    ['a minimum share comes before weight', 'FAIR', { a: { weight: 100 }, b: { minShare: 5 } }, ['a', 'b'], [7, 5]],
    ['minimum shares shrink in proportion', 'FAIR', { a: { minShare: 20 }, b: { minShare: 10 } }, ['a', 'b'], [8, 4]],
    ['a pool is FIFO inside', 'FAIR', {}, ['a', 'a', 'b'], [6, 0, 6]],
    ['or FAIR', 'FAIR', { a: { mode: 'FAIR' } }, ['a', 'a', 'b'], [3, 3, 6]],
  ])('%s', (_, mode, pools, jobPools, expected) => {
    expect(shares(mode, pools, jobPools)).toEqual(expected);
  });

  test('a later job uses the cores that an earlier one leaves, and gives way to its retry', () => {
    const h = new Harness({ a: 2 });
    const [early, late] = [source(1), source(5)];
    h.submit(early);
    h.submit(late);
    h.fail(h.running(early)[0]);
    expect(h.running().map((task) => task.node)).toEqual([late, early]);
  });
});

describe('locality', () => {
  const on = (...ids) => source(ids.length, { hosts: (partition) => [`host-${ids[partition]}`] });

  test('a task goes to the host of its input, or before that to the executor with its cached block', () => {
    const h = new Harness({ a: 2, b: 2 });
    const cached = map(on('b', 'a'), { cached: true });
    h.submit(cached);
    expect(h.placed()).toEqual(['1@a', '0@b']);
    h.finish();
    h.add('c', 2);
    h.submit(map(cached, { hosts: () => ['host-c'] }));
    expect(h.placed().sort()).toEqual(['0@b', '1@a']);
  });

  test('a stage waits once for its data, however many local tasks it launches meanwhile', () => {
    const h = new Harness({ a: 1, b: 1 });
    h.submit(on('a', 'a', 'a', 'a', 'a'));
    h.advance(2999);
    h.succeed(h.running()[0]);
    expect(h.placed()).toEqual(['1@a']);
    h.advance(1);
    expect(h.placed()).toEqual(['1@a', '2@b']);
    h.succeed(h.running()[1]);
    expect(h.placed()).toEqual(['1@a', '3@b']);
    expect(h.scheduler.nextWakeUp()).toBeUndefined();
  });

  test('with no wait, tasks still go to their data where they can', () => {
    const h = new Harness({ a: 1, b: 1, c: 1 }, { localityWaitMs: 0 });
    h.submit(on('c', 'c', 'b'));
    expect(h.placed()).toEqual(['2@b', '0@c', '1@a']);
  });

  test('a core that one stage turns down goes to the next', () => {
    const h = new Harness({ a: 1, b: 1 });
    const anywhere = source(1);
    h.submit(on('a', 'a'));
    h.submit(anywhere);
    expect(h.placed(anywhere)).toEqual(['0@b']);
  });

  test('nothing waits for a host that has no executor, or has lost it', () => {
    const h = new Harness({ a: 1, b: 3 });
    h.submit(on('a', 'a', 'nowhere'));
    expect(h.placed()).toEqual(['0@a', '2@b']);
    h.lose('a');
    expect(h.placed()).toEqual(['2@b', '0@b', '1@b']);
  });

  test('nothing waits for the blocks of a lost executor', () => {
    const h = new Harness({ a: 1 });
    const cached = source(2, { cached: true });
    h.submit(cached);
    h.finish();
    h.add('b', 2);
    h.submit(cached);
    expect(h.placed()).toEqual(['0@a']);
    h.lose('a');
    expect(h.placed()).toEqual(['0@b', '1@b']);
  });
});

describe('speculation', () => {
  const speculation = { quantile: 0.75, multiplier: 3, minRuntimeMs: 100 };

  /** Four tasks on one executor, of which the first few finish after these times. */
  function straggling(...durations) {
    const h = new Harness({ a: 4 }, { speculation });
    const job = h.submit(source(4));
    h.add('b', 1);
    for (const duration of durations) {
      h.advance(duration - h.now);
      h.succeed(h.running()[0]);
    }
    return { h, job };
  }

  test('waits for the quantile, then for a multiple of the median, and no less than the least runtime', () => {
    expect(straggling(10, 200).h.scheduler.nextWakeUp()).toBeUndefined();
    expect(straggling(10, 200, 500).h.scheduler.nextWakeUp()).toBe(600);
    expect(straggling(1, 2, 3).h.scheduler.nextWakeUp()).toBe(100);
  });

  test.each([0, 1])('makes one copy elsewhere; attempt %d wins and the other is killed', (winner) => {
    const { h, job } = straggling(1, 2, 3);
    h.advance(10_000);
    const attempts = h.running();
    expect(attempts).toMatchObject([
      { partition: 3, executorId: 'a', attempt: 0, speculative: false },
      { partition: 3, executorId: 'b', attempt: 1, speculative: true },
    ]);
    expect(h.succeed(attempts[winner]).slice(0, 2)).toMatchObject([
      { kind: 'taskAccepted', taskId: attempts[winner].taskId },
      { kind: 'killTask', taskId: attempts[1 - winner].taskId },
    ]);
    expect(h.succeed(attempts[1 - winner])).toEqual([]);
    expect(h.result(job)).toBe('succeeded');
  });

  test('makes no copy until there is another executor', () => {
    const { h } = straggling(1, 2, 3);
    h.lose('b');
    h.advance(10_000);
    expect(h.placed()).toEqual(['3@a']);
    h.add('c', 1);
    expect(h.placed()).toEqual(['3@a', '3@c']);
  });

  test('does not retry a task while its other attempt runs', () => {
    const { h } = straggling(1, 2, 3);
    h.advance(100);
    expect(h.fail(h.running()[0])).toEqual([]);
    expect(kinds(h.fail(h.running()[0]))).toEqual(['launchTask']);
  });
});

describe('exclusion', () => {
  const exclusion = { taskAttempts: 1, stageTasks: 2, applicationTasks: 2, timeoutMs: 60_000 };
  const failOn = (h, id) => h.fail(h.running().find((task) => task.executorId === id));

  test('keeps a task, then its stage, then the application for a time, from an executor', () => {
    const h = new Harness({ bad: 1, good: 1 }, { exclusion });
    h.submit(source(4));
    failOn(h, 'bad');
    expect(h.placed()).toEqual(['1@good', '2@bad']);
    failOn(h, 'bad');
    expect(h.finish().map((task) => task.executorId)).toEqual(Array(4).fill('good'));
    h.submit(source(2));
    h.advance(59_999);
    expect(h.placed()).toEqual(['0@good']);
    h.advance(1);
    expect(h.placed()).toEqual(['0@good', '1@bad']);
  });

  test.each([
    [59_999, 1],
    [60_000, 2],
  ])('adds up failures in stages %d ms apart only within the timeout', (gap, usable) => {
    const h = new Harness({ bad: 1, good: 1 }, { exclusion });
    for (const pause of [0, gap]) {
      h.advance(pause);
      h.submit(source(2));
      failOn(h, 'bad');
      h.finish();
    }
    h.submit(source(2));
    expect(h.running()).toHaveLength(usable);
  });

  test('does not blame an executor for a stage that never succeeds', () => {
    const h = new Harness({ bad: 1, good: 1 }, { exclusion });
    const job = h.submit(source(4));
    for (const _ of range(2)) failOn(h, 'bad');
    h.cancel(job);
    h.submit(source(1));
    expect(h.placed()).toContain('0@bad');
  });

  test('aborts a job whose task can run nowhere, with the last error', () => {
    const h = new Harness({ a: 1, b: 1 }, { exclusion });
    const job = h.submit(source(1));
    failOn(h, 'a');
    failOn(h, 'b');
    expect(h.result(job).message).toMatch(/Task 0 of stage 0 can run nowhere.*boom/);
  });

  test('aborts a job when only excluded executors are left', () => {
    const h = new Harness({ bad: 1, good: 1 }, { exclusion: { ...exclusion, applicationTasks: 1 } });
    h.submit(source(1));
    failOn(h, 'bad');
    h.finish();
    const job = h.submit(source(1));
    h.lose('good');
    expect(h.result(job).message).toContain('can run nowhere');
  });

  test.each([true, false])('with dynamic allocation, asks for another executor first (it comes: %s)', (comes) => {
    const allocation = { min: 0, initial: 1, max: 5, executorCores: 1, backlogTimeoutMs: 1000, idleTimeoutMs: 60_000 };
    const h = new Harness({ a: 1 }, { exclusion, allocation });
    const job = h.submit(source(1));
    failOn(h, 'a');
    h.advance(1000);
    expect(h.all('requestExecutors').at(-1).total).toBe(2);
    if (comes) h.add('b', 1);
    h.advance(120_000);
    h.finish();
    expect(h.result(job)).toEqual(
      comes ? 'succeeded' : { kind: 'aborted', message: expect.stringContaining('nowhere') },
    );
  });
});

import { describe, expect, test } from 'vitest';
import { map, shuffle, source } from './graphs.js';
import { ERROR, Harness, kinds, of, work } from './harness.js';

describe('a task that fails', () => {
  test('runs again before later partitions, and fails the job at the limit', () => {
    const h = new Harness({ a: 1 }, { maxTaskFailures: 3 });
    const job = h.submit(source(2));
    for (const attempt of [0, 1, 2]) {
      expect(h.running()).toMatchObject([{ partition: 0, attempt }]);
      h.fail(h.running()[0]);
    }
    expect(kinds(h.log).slice(-2)).toEqual(['stageEnded', 'jobFailed']);
    expect(h.result(job)).toMatchObject({
      kind: 'taskFailed',
      partition: 0,
      failures: 3,
      executorId: 'a',
      error: ERROR,
    });
  });

  test('beyond retry fails every job that waits for its stage, and no other', () => {
    const h = new Harness({ a: 3 });
    const shuffled = shuffle(source(2), 1);
    const jobs = [h.submit(shuffled), h.submit(shuffle(shuffled, 1)), h.submit(source(1))];
    expect(kinds(h.fail(h.running()[0], false))).toEqual(['killTask', 'stageEnded', 'jobFailed', 'jobFailed']);
    expect(jobs.map((job) => h.result(job)?.failures)).toEqual([1, 1, undefined]);
  });

  test('to report its map output fails the job', () => {
    const h = new Harness({ a: 1 });
    const job = h.submit(shuffle(source(1), 1));
    h.end(h.running()[0], { kind: 'succeeded' });
    expect(h.result(job).message).toContain('succeeded without writing shuffle');
  });

  test('by being killed unasked is retried, but not for ever', () => {
    const h = new Harness({ a: 1 }, { maxTaskFailures: 1 });
    const job = h.submit(source(1));
    for (let round = 0; round < 3; round++) h.end(h.running()[0], { kind: 'killed' });
    expect(h.result(job).error.message).toContain('killed the task unasked');
  });
});

describe('a lost executor', () => {
  test('costs only its own map outputs, and results stay', () => {
    const h = new Harness({ a: 1, b: 1 });
    const input = source(2);
    const output = shuffle(input, 3);
    const job = h.submit(output);
    h.finish(input);
    h.succeed(h.running()[1]);
    const { epoch } = h.scheduler.shuffleOutputs(output.id);
    h.lose('b');
    expect(h.scheduler.shuffleOutputs(output.id)).toBeUndefined();
    expect(work(h.finish())).toEqual([...of(output, [0]), ...of(input, [1]), ...of(output, [2])]);
    expect(h.scheduler.shuffleOutputs(output.id).epoch).toBeGreaterThan(epoch);
    expect(h.all('stageStarted').map(({ stage, numTasks }) => [stage.id, numTasks])).toEqual([
      [0, 2],
      [1, 3],
      [0, 1],
    ]);
    expect(h.result(job)).toBe('succeeded');
  });

  test('in mid-stage puts its finished map tasks back', () => {
    const h = new Harness({ a: 1, b: 1 });
    const input = source(2);
    h.submit(shuffle(input, 1));
    h.succeed(h.running()[0]);
    h.lose('a');
    expect(work(h.finish(input))).toEqual(of(input, [1, 0]));
    expect(h.all('stageEnded')).toHaveLength(1);
  });

  test('causes no recomputation of what nothing needs any more', () => {
    const h = new Harness({ a: 1 });
    const input = source(1);
    const middle = shuffle(input, 1);
    const output = shuffle(middle, 2);
    h.submit(output);
    h.add('b', 1);
    h.finish(input);
    expect(h.placed()).toEqual(['0@b']);
    h.finish(middle);
    h.lose('a');
    expect(h.finish().map((task) => task.node)).toEqual([output, output]);
  });

  test('is forgiven twice, even where a task has only one try', () => {
    const h = new Harness({ a: 1, b: 1, c: 1 }, { maxTaskFailures: 1 });
    const job = h.submit(source(1));
    h.lose('a');
    h.lose('b');
    h.finish();
    expect(h.result(job)).toBe('succeeded');
  });

  test('each time that one task runs ends the job, naming that task and not its neighbour', () => {
    const h = new Harness();
    const job = h.submit(source(2));
    const crasherRuns = () => h.running().some((task) => task.partition === 1);
    for (const executorId of 'abcdef') {
      h.add(executorId, 2);
      // The neighbour is too slow to finish beside the crasher.
      if (!crasherRuns()) h.succeed(h.running()[0]);
      h.lose(executorId);
    }
    expect(h.result(job)).toMatchObject({ kind: 'taskFailed', partition: 1, failures: 6 });
    expect(h.result(job).error.message).toMatch(/was lost \(exit code 137\)\. 6 attempts/);
  });
});

describe('a failed fetch', () => {
  function reducing(reducers, options) {
    const h = new Harness({ a: reducers, b: reducers }, { maxTaskFailures: 1, ...options });
    const input = source(4);
    const output = shuffle(input, reducers);
    const job = h.submit(output);
    h.finish(input);
    return { h, input, output, job };
  }

  test('recomputes one output, or all of an unreachable executor', () => {
    for (const [unreachable, partitions] of [
      [false, [1]],
      [true, [1, 3]],
    ]) {
      const { h, input, output } = reducing(2);
      h.end(h.running()[0], h.fetchFailure(output.id, 1, unreachable));
      expect(work(h.running(input))).toEqual(of(input, partitions));
    }
  });

  test('in many reducers is one attempt, and a stale one unregisters nothing', () => {
    const { h, input, output, job } = reducing(8, { maxStageAttempts: 2 });
    const failure = h.fetchFailure(output.id, 0, true);
    const [late, ...others] = h.running();
    for (const task of others) h.end(task, failure);
    h.finish(input);
    const before = h.scheduler.shuffleOutputs(output.id);
    h.end(late, failure);
    expect(h.scheduler.shuffleOutputs(output.id)).toBe(before);
    expect(h.finish().map((task) => task.stageAttempt)).toEqual(Array(8).fill(1));
    expect(h.result(job)).toBe('succeeded');
  });

  test.each([
    ['a fetch', (h, id) => h.fetchFailure(id, 0), 'connection refused'],
    ['a fetch from stale locations', (h, id) => ({ ...h.fetchFailure(id, 0), mapTaskId: -1 }), 'connection refused'],
    ['a look-up', (_, shuffleId) => ({ kind: 'inputMissing', shuffleId }), 'were not found'],
    ['a look-up of an unknown shuffle', () => ({ kind: 'inputMissing', shuffleId: -1 }), 'were not found'],
  ])('ends the job when %s always fails', (_, outcome, cause) => {
    const { h, input, output, job } = reducing(1);
    for (let round = 0; round < 4; round++) {
      expect(h.result(job)).toBeUndefined();
      h.end(h.running()[0], outcome(h, output.id));
      h.finish(input);
    }
    expect(h.result(job).message).toContain('in 4 attempts in a row');
    expect(h.result(job).message).toContain(cause);
  });

  test('is forgotten when the stage gets further', () => {
    const { h, input, output, job } = reducing(6, { maxStageAttempts: 2 });
    for (let round = 0; round < 6; round++) {
      h.end(h.running(output).at(-1), h.fetchFailure(output.id, 0));
      h.finish(input);
      h.succeed(h.running(output)[0]);
    }
    expect(h.result(job)).toBe('succeeded');
  });

  test('is not forgotten for progress that a rollback undoes', () => {
    const { h, input, output, job } = reducing(2);
    for (let round = 0; round < 4; round++) {
      h.succeed(h.running()[0]);
      h.end(h.running()[0], h.fetchFailure(output.id, 0));
      h.finish(input, `run ${round}`);
    }
    expect(h.result(job).message).toContain('in 4 attempts in a row');
  });

  test('is excused when its executor turns out to have died, up to a point', () => {
    const h = new Harness({ reader: 1 }, { maxTaskFailures: 2, maxStageAttempts: 2 });
    const input = source(1, { hosts: () => ['frail'] });
    const output = map(shuffle(input, 1), { hosts: () => ['host-reader'] });
    h.add('e0', 1, 'frail');
    const job = h.submit(output);
    let rounds = 0;
    while (!h.result(job) && rounds < 20) {
      h.finish(input);
      h.add(`e${++rounds}`, 1, 'frail');
      const failure = h.fetchFailure(output.dependencies[0].parent.id, 0, true);
      h.lose(`e${rounds - 1}`);
      h.end(h.running(output)[0], failure);
    }
    expect(h.result(job).message).toContain('in 6 attempts in a row');
  });
});

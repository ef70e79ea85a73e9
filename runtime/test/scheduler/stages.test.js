import { describe, expect, test } from 'vitest';
import { map, shuffle, source, union, zip } from './graphs.js';
import { Harness, kinds, of, work } from './harness.js';

describe('stages', () => {
  test('a job is cut at its shuffles, and each stage ends before what follows from it', () => {
    const h = new Harness({ a: 1 });
    const input = map(source(2));
    const output = map(shuffle(input, 1));
    h.submit(output);
    expect(work(h.finish())).toEqual([...of(input), ...of(output)]);
    expect(kinds(h.log).join(' ')).toBe(
      'stageStarted launchTask taskAccepted launchTask taskAccepted stageEnded ' +
        'stageStarted launchTask taskAccepted stageEnded jobSucceeded',
    );
  });

  test('the two sides of a join run side by side, and the join is told both epochs', () => {
    const h = new Harness({ a: 4 });
    const [left, right] = [source(1), source(1)];
    const sides = [shuffle(left, 1), shuffle(right, 1)];
    h.submit(zip(...sides));
    expect(work(h.running())).toEqual([...of(left), ...of(right)]);
    h.finish(left);
    expect(work(h.running())).toEqual(of(right));
    h.finish(right);
    expect(h.running()[0].shuffleEpochs).toEqual({ [sides[0].id]: 0, [sides[1].id]: 0 });
  });

  test('a later job skips a finished stage, and concurrent jobs share a running one', () => {
    const h = new Harness({ a: 8 });
    const input = source(2);
    const shuffled = shuffle(input, 1);
    const jobs = [h.submit(map(shuffled)), h.submit(map(shuffled))];
    expect(h.finish().filter((task) => task.node === input)).toHaveLength(2);
    jobs.push(h.submit(shuffled));
    expect(work(h.finish())).toEqual(of(shuffled));
    expect(jobs.map((job) => h.result(job))).toEqual(['succeeded', 'succeeded', 'succeeded']);
  });

  test('a job on some partitions runs those once each, in order, and only the shuffles that they read', () => {
    const h = new Harness({ a: 1 });
    const both = union(source(4), shuffle(source(2), 2));
    const job = h.submit(both, { partitions: [3, 1, 3] });
    expect(work(h.finish())).toEqual(of(both, [1, 3]));
    expect(h.result(job)).toBe('succeeded');
  });

  test('a job with no partitions succeeds at once, with no executor', () => {
    const h = new Harness();
    h.submit(shuffle(source(3), 0));
    h.submit(source(3), { partitions: [] });
    expect(kinds(h.log)).toEqual(['jobSucceeded', 'jobSucceeded']);
  });

  test('a shuffle with no map tasks is complete from the start', () => {
    const h = new Harness({ a: 1 });
    const shuffled = shuffle(source(0), 1);
    h.submit(shuffled);
    expect(h.running()).toMatchObject([{ node: shuffled, shuffleEpochs: { [shuffled.id]: 0 } }]);
    expect(h.scheduler.shuffleOutputs(shuffled.id)).toEqual({ epoch: 0, outputs: [] });
  });

  test.each([-1, 2, 0.5, NaN])('partition %d of 2 is refused', (partition) => {
    const h = new Harness({ a: 1 });
    const job = h.submit(source(2), { partitions: [0, partition] });
    expect(h.result(job).message).toContain(`partition ${partition} of an RDD that has 2`);
    expect(h.running()).toEqual([]);
  });

  test('progress lists the stages that have started', () => {
    const h = new Harness({ a: 2 });
    h.submit(shuffle(source(5), 1));
    const [first] = h.running();
    h.succeed(first);
    expect(h.scheduler.progress()).toEqual([{ stageId: first.stageId, total: 5, done: 1, running: 2 }]);
    h.finish();
    expect(h.scheduler.progress()).toEqual([]);
  });

  test('a task takes spark.task.cpus cores', () => {
    const h = new Harness({ a: 5, b: 2 }, { taskCpus: 2 });
    h.submit(source(9));
    expect(h.placed()).toEqual(['0@a', '1@b', '2@a']);
  });
});

describe('cancellation', () => {
  test('kills the tasks, which hold their cores until they end, and accepts nothing from them', () => {
    const h = new Harness({ a: 1 });
    const job = h.submit(shuffle(source(2), 1));
    const next = source(1);
    h.submit(next);
    const [task] = h.running();
    expect(kinds(h.cancel(job))).toEqual(['killTask', 'stageEnded', 'jobFailed']);
    expect(h.result(job)).toEqual({ kind: 'cancelled', reason: 'by the user' });
    expect(kinds(h.succeed(task))).toEqual(['launchTask']);
    expect(work(h.running())).toEqual(of(next));
    expect(h.cancel(job)).toEqual([]);
  });

  test('spares the stages that another job needs, and they go on in its name', () => {
    const h = new Harness({ a: 1 });
    const shared = shuffle(shuffle(source(1), 1), 1);
    const [first, second] = [h.submit(shared), h.submit(map(shared))];
    expect(kinds(h.cancel(first))).toEqual(['jobFailed']);
    expect(h.finish()).toHaveLength(3);
    expect(h.all('stageStarted').map(({ jobId }) => jobId)).toEqual([first, second, second]);
  });

  test('keeps the map outputs so far for the next job', () => {
    const h = new Harness({ a: 1 });
    const input = source(3);
    const shuffled = shuffle(input, 1);
    const job = h.submit(shuffled);
    h.succeed(h.running()[0]);
    h.cancel(job);
    h.end(h.running()[0], { kind: 'killed' });
    h.submit(shuffled);
    expect(h.running()).toMatchObject([{ partition: 1, attempt: 1, stageAttempt: 1 }]);
    expect(work(h.finish())).toEqual([...of(input, [1, 2]), ...of(shuffled)]);
  });
});

describe('late and repeated events', () => {
  test('change nothing', () => {
    const h = new Harness({ a: 1, b: 1 });
    const input = source(3);
    const job = h.submit(input);
    const [onA, onB] = h.running();
    const submission = { kind: 'jobSubmitted', jobId: job, node: input, partitions: [0] };
    h.succeed(onA);
    h.lose('b');
    const repeats = () => [
      ...h.succeed(onA),
      ...h.fail(onA, false),
      ...h.succeed(onB),
      ...h.lose('b'),
      ...h.add('a', 1),
      ...h.add('b', 1),
      ...h.send(submission),
      ...h.send({ kind: 'shuffleReleased', shuffleId: -1 }),
      ...h.send({ kind: 'nodeUnpersisted', nodeId: -1 }),
      ...h.send({ kind: 'wakeUp' }),
    ];
    expect(repeats()).toEqual([]);
    expect(work(h.finish())).toEqual(of(input, [2, 1]));
    expect(h.result(job)).toBe('succeeded');
    expect(repeats()).toEqual([]);
  });

  test('an executor that is reported lost before it is reported added is never used', () => {
    const h = new Harness();
    h.submit(source(1));
    h.lose('a');
    expect(h.add('a', 1)).toEqual([]);
  });
});

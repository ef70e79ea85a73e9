import { describe, expect, test } from 'vitest';
import { map, shuffle, source, zip } from './graphs.js';
import { Harness, kinds, of, work } from './harness.js';

/** Damages a shuffle's first output and has a job of its own find out. Leaves the map task running. */
function damage(h, shuffled) {
  const job = h.submit(shuffled, { partitions: [0] });
  h.end(h.running(shuffled).at(-1), h.fetchFailure(shuffled.id, 0));
  return job;
}

/** A job on `output` has its first task accepted, its second running and its third waiting for a lost map output. */
function midway(build = (shuffled) => shuffled) {
  const h = new Harness({ a: 8 });
  const input = source(2);
  const shuffled = shuffle(input, 3);
  const output = build(shuffled);
  const job = h.submit(output);
  h.finish(input);
  const [first, second, third] = h.running();
  h.succeed(first);
  h.end(third, h.fetchFailure(shuffled.id, 0));
  return { h, input, shuffled, output, job, second };
}

describe('a recomputed map output', () => {
  test('with the same fingerprint undoes nothing', () => {
    const { h, input, output } = midway();
    h.finish(input);
    expect(work(h.finish())).toEqual(of(output, [1, 2]));
    expect(h.all('killTask')).toEqual([]);
    expect(h.all('jobSucceeded')).toMatchObject([{ inputVersion: 0 }]);
  });

  test('that differs redoes every result, and the running task counts for nothing', () => {
    const { h, input, output, second } = midway();
    h.finish(input, 'other');
    expect(h.all('killTask')).toMatchObject([{ taskId: second.taskId }]);
    expect(h.succeed(second)).toEqual([]);
    expect(work(h.finish())).toEqual(of(output));
    expect(h.all('jobSucceeded')).toMatchObject([{ inputVersion: 1 }]);
    expect(h.all('stageStarted').filter(({ stage }) => stage.node === output)).toHaveLength(1);
  });

  test('that differs redoes every map task that read it', () => {
    const { h, input, shuffled, second } = midway((shuffled) => shuffle(shuffled, 1));
    h.finish(input, 'other');
    h.end(second, { kind: 'killed' });
    expect(work(h.finish(shuffled))).toEqual(of(shuffled));
  });

  test('that differs makes the blocks that came from it stale, through other caches too', () => {
    const { h, input, output, second } = midway((shuffled) => map(map(shuffled, { cached: true }), { cached: true }));
    const block = { nodeId: output.id, version: second.blockVersions[output.id], partition: 0 };
    expect(h.scheduler.blockLocations(block)).toEqual(['a']);
    h.finish(input, 'other');
    const { blockVersions } = h.running().at(-1);
    const drops = h.all('dropBlocks');
    expect(Object.fromEntries(drops.map(({ nodeId, belowVersion }) => [nodeId, belowVersion]))).toEqual(blockVersions);
    expect(blockVersions[output.id]).toBeGreaterThan(block.version);
    expect(h.send({ kind: 'blockAdded', executorId: 'a', block })).toEqual([drops[1]]);
    expect(h.scheduler.blockLocations(block)).toEqual([]);
    expect(h.scheduler.blockLocations({ ...block, version: blockVersions[output.id] })).toEqual([]);
  });

  test('that differs before anything could read it changes no version', () => {
    const h = new Harness({ a: 1, b: 1 });
    h.submit(shuffle(source(2), 1));
    h.succeed(h.running()[0]);
    h.lose('a');
    h.finish(undefined, 'other');
    expect(h.all('jobSucceeded')).toMatchObject([{ inputVersion: 0 }]);
  });
});

describe('a change between jobs', () => {
  /** Three shuffles in a row, all complete, and then the first comes out differently. */
  function changed(between = (first) => first, meanwhile = () => {}) {
    const h = new Harness({ a: 8 });
    const first = shuffle(source(2), 2);
    const middle = between(first);
    const second = shuffle(middle, 2);
    const third = shuffle(second, 2);
    h.submit(third);
    h.finish();
    meanwhile(h, middle);
    damage(h, first);
    h.finish(undefined, 'other');
    return { h, first, middle, second, third };
  }

  test('stops cascading at a shuffle that comes out the same', () => {
    const { h, first, third } = changed();
    const joined = zip(first, third);
    h.submit(joined);
    expect(work(h.finish())).toEqual([...of(first), ...of(joined)]);
  });

  test('cascades through shuffles that come out differently, before anything joins old with new', () => {
    const { h, first, second, third } = changed();
    const joined = zip(first, third);
    h.submit(joined);
    expect(work(h.finish(undefined, 'other'))).toEqual([...of(first), ...of(second), ...of(joined)]);
  });

  test('reaches a shuffle that was computed through a cache since unpersisted', () => {
    const { h, second } = changed(
      (first) => map(first, { cached: true }),
      (h, middle) => h.send({ kind: 'nodeUnpersisted', nodeId: middle.id }),
    );
    expect(h.scheduler.shuffleOutputs(second.id)).toBeUndefined();
  });
});

describe('a checkpoint that cuts off a shuffle', () => {
  const cut = (node) => ({ ...node, dependencies: [] });
  const withParent = (node, parent) => ({ ...node, dependencies: [{ ...node.dependencies[0], parent }] });

  function afterRun(build, fingerprint) {
    const h = new Harness({ a: 8 });
    const shuffled = shuffle(source(1), 2);
    h.submit(shuffled);
    h.finish();
    damage(h, shuffled);
    h.finish(undefined, fingerprint);
    const output = build(shuffled);
    h.submit(output);
    h.finish();
    return { h, shuffled, later: withParent(output, cut(shuffled)) };
  }

  test.each([
    ['same', [0]],
    ['other', [0, 1]],
  ])('adds to map outputs from before only if the shuffle never changed (%s)', (fingerprint, partitions) => {
    const { h, shuffled, later } = afterRun((shuffled) => shuffle(shuffled, 1), fingerprint);
    damage(h, later);
    expect(work(h.running())).toEqual(of(shuffled, partitions));
  });

  test.each([
    ['same', false],
    ['other', true],
  ])('adds to blocks from before only if the shuffle never changed (%s)', (fingerprint, dropped) => {
    const { h, later } = afterRun((shuffled) => map(shuffled, { cached: true }), fingerprint);
    h.submit(later);
    expect(kinds(h.log).includes('dropBlocks')).toBe(dropped);
  });
});

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { map, shuffle, source, zip } from './graphs.js';
import { Harness, of, work } from './harness.js';

/** A cached node whose blocks are on `keeper`, behind a shuffle whose outputs are lost. */
function cachedOnly() {
  const h = new Harness({ mapper: 1 });
  const input = source(1);
  const shuffled = shuffle(input, 2);
  const cached = map(shuffled, { cached: true, hosts: () => ['host-keeper'] });
  h.submit(shuffled);
  h.finish();
  h.add('keeper', 1);
  h.submit(cached);
  const [{ blockVersions }] = h.finish();
  h.lose('mapper');
  const block = (partition) => ({ nodeId: cached.id, version: blockVersions[cached.id], partition });
  const evict = (partition) => h.send({ kind: 'blockRemoved', executorId: 'keeper', block: block(partition) });
  return { h, input, shuffled, cached, block, evict };
}

describe('a shuffle behind a cache', () => {
  test('is skipped while the blocks that the job needs are there', () => {
    const { h, input, cached, evict } = cachedOnly();
    evict(1);
    h.submit(cached, { partitions: [0] });
    expect(h.running()[0].shuffleEpochs).toEqual({});
    expect(work(h.finish())).toEqual(of(cached, [0]));
    h.submit(cached);
    expect(work(h.finish())).toEqual([...of(input), ...of(cached)]);
  });

  test('is computed if another path goes round the cache, or the snapshot does not use it', () => {
    for (const read of [
      ({ cached, shuffled }) => zip(cached, shuffled),
      ({ cached }) => ({ ...cached, cached: false }),
    ]) {
      const setup = cachedOnly();
      setup.h.submit(read(setup));
      expect(work(setup.h.running())).toEqual(of(setup.input));
    }
  });

  test('is computed when a block goes in mid-stage', () => {
    const { h, input, cached, evict } = cachedOnly();
    h.submit(cached);
    evict(1);
    expect(work(h.finish())).toEqual([...of(cached, [0]), ...of(input), ...of(cached, [1])]);
  });

  test('is computed when a task misses it, with no word of the block, and no attempt is used up', () => {
    const { h, input, shuffled, cached } = cachedOnly();
    const job = h.submit(cached);
    h.end(h.running()[0], { kind: 'inputMissing', shuffleId: shuffled.id });
    const tasks = h.finish();
    expect(work(tasks)).toEqual([...of(input), ...of(cached)]);
    expect(tasks.at(-1).stageAttempt).toBe(0);
    expect(h.result(job)).toBe('succeeded');
  });
});

describe('blocks', () => {
  test('go with their executor, and its later reports are ignored', () => {
    const { h, block } = cachedOnly();
    expect(h.scheduler.blockLocations(block(0))).toEqual(['keeper']);
    h.lose('keeper');
    h.send({ kind: 'blockAdded', executorId: 'keeper', block: block(0) });
    expect(h.scheduler.blockLocations(block(0))).toEqual([]);
  });

  test('stored after an unpersist are dropped, and are never those of a later persist', () => {
    const h = new Harness({ a: 1 });
    const cached = source(2, { cached: true });
    h.submit(cached);
    h.send({ kind: 'nodeUnpersisted', nodeId: cached.id });
    const versions = h.finish().map((task) => task.blockVersions[cached.id]);
    const drop = { kind: 'dropBlocks', nodeId: cached.id, belowVersion: versions[1] + 1 };
    expect(h.all('dropBlocks')).toEqual([drop, drop]);
    h.submit(cached);
    expect(h.running()[0].blockVersions[cached.id]).toBeGreaterThanOrEqual(drop.belowVersion);
  });
});

describe('snapshots', () => {
  test('a stage keeps the node that it started with, and its next run takes the later one', () => {
    const h = new Harness({ a: 1 });
    const input = source(2);
    const output = shuffle(input, 1);
    const later = { ...input, cached: true };
    const laterOutput = { ...output, dependencies: [{ ...output.dependencies[0], parent: later }] };
    h.submit(output);
    h.submit(laterOutput);
    expect(h.finish(input).map((task) => task.blockVersions)).toEqual([{}, {}]);
    h.finish();
    h.lose('a');
    h.add('b', 1);
    h.submit(laterOutput);
    expect(h.running()).toMatchObject([{ stageId: 0, node: later, blockVersions: { [input.id]: expect.any(Number) } }]);
  });

  test('none is kept once its job is over, even while killed tasks run', async () => {
    setFlagsFromString('--expose-gc');
    const h = new Harness({ a: 2 });
    const references = (() => {
      const input = source(1, { cached: true });
      const output = shuffle(input, 3);
      const job = h.submit(output);
      h.finish(input);
      h.cancel(job);
      return [input, output].map((node) => new WeakRef(node));
    })();
    expect(h.running()).toHaveLength(2);
    h.log = [];
    h.tasks.clear();
    h.stages.clear();
    await new Promise((resolve) => setTimeout(resolve));
    runInNewContext('gc')();
    expect(references.map((reference) => reference.deref())).toEqual([undefined, undefined]);
    expect(h.scheduler.progress()).toEqual([]);
  });
});

import { join as joinPath } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Settings } from '#runtime/base/settings/settings';
import { zeroMetrics } from '#runtime/lineage/task-scope';
import { cogroup } from '#runtime/shuffle/aggregator';
import { join } from '#runtime/shuffle/hash-join';
import { sortEntries } from '#runtime/shuffle/sorter';
import { spool } from '#runtime/shuffle/spool';
import { testFolder, upTo } from '../support/context.js';

let files = 0;

/** A task whose memory is short at the checks that `pattern` marks, and at no others. */
function taskWith(folder, pattern, keepOrder = false) {
  let checks = 0;
  return {
    keepOrder,
    settings: new Settings(),
    metrics: zeroMetrics(),
    memory: { relieve: (spill) => pattern[checks++] && spill() },
    scratchFile: () => joinPath(folder, String(files++)),
    onEnd: () => {},
  };
}

const key = fc.oneof(fc.nat(12), fc.constantFrom('a', '', null), fc.tuple(fc.nat(2)));
const pairs = fc.array(fc.tuple(key, fc.nat(99)), { maxLength: 30, size: 'max' });
const pattern = fc.array(fc.boolean(), { maxLength: 40, size: 'max' });
const SEEDED = { seed: 3, numRuns: 60 };

/** Three entries a batch. */
const entriesOf = (list) => upTo(Math.ceil(list.length / 3)).map((i) => list.slice(3 * i, 3 * i + 3).flat());
const all = (stream) => [...stream].flat();
const bag = (records) => records.map((record) => JSON.stringify(record)).sort();
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const valuesAt = (list, wanted) => list.filter(([other]) => same(other, wanted)).map(([, value]) => value);
const keysOf = (list) => [...new Set(list.map(([other]) => JSON.stringify(other)))].map((text) => JSON.parse(text));

test('grouping keeps every value, in order, whenever it spills', () => {
  const folder = testFolder();
  fc.assert(
    fc.property(pairs, pairs, pattern, (left, right, spills) => {
      const groups = (task) => all(cogroup(task, [entriesOf(left), entriesOf(right)]));
      const expected = keysOf([...left, ...right]).map((k) => [k, [valuesAt(left, k), valuesAt(right, k)]]);
      expect(bag(groups(taskWith(folder, spills)))).toEqual(bag(expected));
      expect(groups(taskWith(folder, spills, true))).toEqual(groups(taskWith(folder, [], true)));
    }),
    SEEDED,
  );
});

test('every kind of join gives the same pairs whenever it spills', () => {
  const folder = testFolder();
  fc.assert(
    fc.property(pairs, pairs, pattern, fc.boolean(), fc.boolean(), (left, right, spills, leftOuter, rightOuter) => {
      const joined = (task) =>
        all(
          join(task, { entries: entriesOf(left), outer: leftOuter }, { entries: entriesOf(right), outer: rightOuter }),
        );
      const expected = [
        ...left.flatMap(([k, v]) => valuesAt(right, k).map((w) => [k, [v, w]])),
        ...left.filter(([k]) => leftOuter && valuesAt(right, k).length === 0).map(([k, v]) => [k, [v, null]]),
        ...right.filter(([k]) => rightOuter && valuesAt(left, k).length === 0).map(([k, w]) => [k, [null, w]]),
      ];
      expect(bag(joined(taskWith(folder, spills)))).toEqual(bag(expected));
      const ordered = joined(taskWith(folder, spills, true));
      expect(bag(ordered)).toEqual(bag(expected));
      expect(ordered).toEqual(joined(taskWith(folder, [], true)));
    }),
    SEEDED,
  );
});

test('sorting is stable whenever it spills', () => {
  const folder = testFolder();
  const numbered = fc.array(fc.tuple(fc.nat(9), fc.nat(99)), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(numbered, pattern, fc.boolean(), (list, spills, up) => {
      const expected = list.toSorted(([a], [b]) => (up ? a - b : b - a)).flat();
      expect(all(sortEntries(taskWith(folder, spills), entriesOf(list), up))).toEqual(expected);
    }),
    SEEDED,
  );
});

test('more runs than can be open at once are merged in passes', () => {
  const list = upTo(900).map((i) => [(i * 37) % 50, i]);
  const task = taskWith(testFolder(), upTo(300).fill(true));
  expect(all(sortEntries(task, entriesOf(list), true))).toEqual(list.toSorted(([a], [b]) => a - b).flat());
});

test('memory that is always short still ends, with one hot key on both sides', () => {
  const hot = upTo(9).map((i) => ['hot', i]);
  const task = taskWith(testFolder(), upTo(1000).fill(true));
  const side = () => ({ entries: entriesOf(hot), outer: false });
  expect(new Set(bag(all(join(task, side(), side())))).size).toBe(81);
  expect(task.metrics.diskBytesSpilled).toBeGreaterThan(0);
});

test('a spool can be read twice, from memory or from disk', () => {
  for (const spills of [[], [false, true]]) {
    const { value } = spool(taskWith(testFolder(), spills), [[1], [2, 3], [4]]).next();
    expect([all(value), all(value)]).toEqual([upTo(5).slice(1), upTo(5).slice(1)]);
  }
});

import { eachBatch, isWait, type Stream } from '../base/stream.js';
import { KeyIndex } from '../codec/key-index.js';
import type { TaskScope } from '../lineage/task-scope.js';
import { cogroup } from './aggregator.js';
import { BATCH } from './combiner-table.js';
import { BUCKET_COUNT, Buckets, MAX_BUCKET_DEPTH } from './spill-file.js';

export interface JoinSide {
  readonly entries: Stream;
  /** Whether entries with no partner are kept, beside `null`. */
  readonly outer: boolean;
}

/** `[key, [left value, right value]]` for each match. */
export function join(task: TaskScope, left: JoinSide, right: JoinSide): Stream {
  return task.keepOrder ? joinGroups(task, left, right) : hashJoin(task, left, right, false, 0);
}

/** The entries of one side. Those of a key are chained, so that a key with one value needs no list. */
class BuildTable {
  readonly index = new KeyIndex();
  readonly values: unknown[] = [];
  /** By key: its first and last value. By value: the key's next one, or -1. */
  readonly first: number[] = [];
  readonly #last: number[] = [];
  readonly next: number[] = [];

  insertAll(entries: readonly unknown[]): void {
    for (let i = 0; i < entries.length; i += 2) {
      const key = this.index.add(entries[i]);
      const value = this.values.push(entries[i + 1]) - 1;
      this.next.push(-1);
      if (key === this.first.length) this.first.push(value);
      else this.next[this.#last[key]!] = value;
      this.#last[key] = value;
    }
  }

  spillTo(buckets: Buckets): void {
    this.index.keys.forEach((key, at) => {
      for (let value = this.first[at]!; value >= 0; value = this.next[value]!) buckets.write(key, this.values[value]);
    });
  }
}

/** Holds `build` in memory and streams `probe` past it. If it does not fit, both are split into buckets first. */
function* hashJoin(task: TaskScope, probe: JoinSide, build: JoinSide, swapped: boolean, depth: number): Stream {
  let held = new BuildTable() as BuildTable | Buckets;
  const spill = () => {
    if (held instanceof Buckets || depth >= MAX_BUCKET_DEPTH) return;
    const buckets = new Buckets(task, depth);
    held.spillTo(buckets);
    held = buckets;
  };
  yield* eachBatch(build.entries, (batch) => {
    if (held instanceof Buckets) return held.writeAll(batch);
    held.insertAll(batch);
    task.memory.relieve(spill);
  });
  if (held instanceof BuildTable) return yield* probeTable(held, probe, build.outer, swapped);

  held.seal();
  const probeBuckets = new Buckets(task, depth);
  yield* eachBatch(probe.entries, (batch) => probeBuckets.writeAll(batch));
  probeBuckets.seal();
  for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
    const [probeFile, buildFile] = [probeBuckets.files[bucket], held.files[bucket]];
    const probePart = { entries: probeFile?.drain() ?? [], outer: probe.outer };
    const buildPart = { entries: buildFile?.drain() ?? [], outer: build.outer };
    // Holding the smaller side lets a key that is hot on either one stream.
    if ((buildFile?.seal() ?? 0) <= (probeFile?.seal() ?? 0)) {
      yield* hashJoin(task, probePart, buildPart, swapped, depth + 1);
    } else yield* hashJoin(task, buildPart, probePart, !swapped, depth + 1);
  }
}

function* probeTable(table: BuildTable, probe: JoinSide, buildOuter: boolean, swapped: boolean): Stream {
  const { index, values, first, next } = table;
  const matched = new Uint8Array(buildOuter ? first.length : 0);
  // Then a key's index is its value's, and the chains need not be read.
  const unique = values.length === first.length;
  let out: unknown[] = [];
  const emit = (key: unknown, probed: unknown, built: unknown) =>
    out.push([key, swapped ? [built, probed] : [probed, built]]) >= BATCH;
  const take = () => {
    const batch = out;
    out = [];
    return batch;
  };
  // A function of its own, and not this generator's loop, is what V8 gets to optimise early.
  function* probeBatch(entries: unknown[]): Stream {
    const found = index.findAll(entries);
    for (let i = 0; i < entries.length; i += 2) {
      const key = entries[i];
      const at = found[i >> 1]!;
      if (at < 0) {
        if (probe.outer) emit(key, entries[i + 1], null);
        continue;
      }
      if (buildOuter) matched[at] = 1;
      for (let value = unique ? at : first[at]!; value >= 0; value = unique ? -1 : next[value]!) {
        if (emit(key, entries[i + 1], values[value])) yield take();
      }
    }
    yield take();
  }
  for (const step of probe.entries) {
    if (isWait(step)) yield step;
    else yield* probeBatch(step);
  }
  for (let at = 0; buildOuter && at < first.length; at++) {
    if (matched[at]) continue;
    for (let value = first[at]!; value >= 0; value = next[value]!) {
      if (emit(index.keys[at], null, values[value])) yield take();
    }
  }
  yield out;
}

/** Slower, but in one order whether or not it spills. */
function* joinGroups(task: TaskScope, left: JoinSide, right: JoinSide): Stream {
  let out: unknown[] = [];
  for (const step of cogroup(task, [left.entries, right.entries])) {
    if (isWait(step)) {
      yield step;
      continue;
    }
    for (const [key, [lefts, rights]] of step as [unknown, [unknown[], unknown[]]][]) {
      if (lefts.length === 0 && right.outer) lefts.push(null);
      else if (rights.length === 0 && left.outer) rights.push(null);
      for (const a of lefts) {
        for (const b of rights) {
          if (out.push([key, [a, b]]) < BATCH) continue;
          yield out;
          out = [];
        }
      }
    }
  }
  yield out;
}

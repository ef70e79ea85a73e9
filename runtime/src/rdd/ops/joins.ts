import { mapBatches, type Stream } from '../../base/stream.js';
import type { LineageNode } from '../../lineage/node.js';
import { defineOperator, type Input } from '../../lineage/operator.js';
import { toEntries } from '../../lineage/pairs.js';
import type { TaskScope } from '../../lineage/task-scope.js';
import { cogroup as cogroupEntries } from '../../shuffle/aggregator.js';
import { join as joinEntries } from '../../shuffle/hash-join.js';
import { computeBy, reshape } from './build.js';
import { aggregated, combineByKey, combineLocally } from './combining.js';
import { byKey, type PlacementChoice } from './partitioning.js';

/** Operations that bring the same keys of several RDDs together. */

const cogrouped = defineOperator(import.meta.url, 'cogrouped', ({ inputs, task }) =>
  cogroupEntries(
    task,
    inputs.map((input) => input.entries()),
  ),
);

const OUTER_SIDES = {
  join: [false, false],
  leftOuterJoin: [true, false],
  rightOuterJoin: [false, true],
  fullOuterJoin: [true, true],
} as const;

export type JoinKind = keyof typeof OUTER_SIDES;

const joined = defineOperator<JoinKind>(import.meta.url, 'joined', ({ args: kind, inputs, task }) => {
  const side = (i: 0 | 1) => ({ entries: inputs[i]!.entries(), outer: OUTER_SIDES[kind][i] });
  return joinEntries(task, side(0), side(1));
});

/** `key, true` once for each key. */
function distinctKeys(task: TaskScope, input: Input): Stream {
  const seen = () => true;
  return mapBatches(aggregated(task, input.entries(), { create: seen, add: seen, merge: seen }), toEntries);
}

type Match = [key: unknown, values: [left: unknown, right: true | null]];

const unmatched = defineOperator(import.meta.url, 'unmatched', ({ inputs, task }) => {
  const left = { entries: inputs[0]!.entries(), outer: true };
  return mapBatches(joinEntries(task, left, { entries: distinctKeys(task, inputs[1]!), outer: false }), (batch) =>
    (batch as Match[]).filter(([, [, right]]) => right === null).map(([key, [value]]) => [key, value]),
  );
});

const common = defineOperator(import.meta.url, 'common', ({ inputs, task }) => {
  const side = (i: number) => ({ entries: distinctKeys(task, inputs[i]!), outer: false });
  return joinEntries(task, side(0), side(1));
});

export function cogroup(parents: LineageNode[], choice: PlacementChoice): LineageNode {
  return byKey('cogroup', parents, choice, computeBy('cogroup', cogrouped, undefined));
}

export function join(kind: JoinKind, left: LineageNode, right: LineageNode, choice: PlacementChoice): LineageNode {
  return byKey(kind, [left, right], choice, computeBy(kind, joined, kind));
}

export function subtractByKey(
  name: string,
  left: LineageNode,
  right: LineageNode,
  choice: PlacementChoice,
): LineageNode {
  return byKey(name, [left, right], choice, computeBy(name, unmatched, undefined));
}

const asKeySet = (name: string, node: LineageNode) =>
  combineLocally(name, reshape(name, node, 'asKey'), { kind: 'first' });

export function subtract(left: LineageNode, right: LineageNode, choice: PlacementChoice): LineageNode {
  const name = 'subtract';
  return reshape(name, subtractByKey(name, reshape(name, left, 'asKey'), asKeySet(name, right), choice), 'keys');
}

export function intersection(left: LineageNode, right: LineageNode, choice: PlacementChoice): LineageNode {
  const name = 'intersection';
  const sides = [asKeySet(name, left), asKeySet(name, right)];
  return reshape(name, byKey(name, sides, choice, computeBy(name, common, undefined)), 'keys');
}

export function distinct(parent: LineageNode, choice: PlacementChoice): LineageNode {
  const name = 'distinct';
  return reshape(name, combineByKey(name, reshape(name, parent, 'asKey'), { kind: 'first' }, choice), 'keys');
}

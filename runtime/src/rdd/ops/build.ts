import { capture, type Shipment } from '../../closure/index.js';
import { type Computation, type Layout, LineageNode, narrowOn } from '../../lineage/node.js';
import type { Operator } from '../../lineage/operator.js';
import type { StepKind } from '../../lineage/pipeline.js';
import { checkFunction, isAsync } from '../arguments.js';

/** The few ways in which every operation makes its nodes. `name` is the method that the user called. */

type Traits = Pick<Computation, 'waits' | 'goesByPosition'>;

/** Captures `args` now, as they are when the user's call is made. */
export function computeBy<Args, Split>(
  name: string,
  operator: Operator<Args, Split>,
  args: Args,
  traits: Traits = {},
): Computation {
  const { module } = operator;
  return { kind: 'operator', operator: { module, name: operator.name }, shipment: ship(name, args), ...traits };
}

export function ship(name: string, value: unknown): Shipment | undefined {
  if (value === undefined) return undefined;
  return capture(value, typeof value === 'function' ? `the function given to ${name}` : `what was given to ${name}`);
}

/** A node with one partition for each of its parent's. */
export function oneToOne(name: string, parent: LineageNode, computation: Computation, keepsKeys = false): LineageNode {
  return new LineageNode(name, [parent], ([layout]) => sameShape(parent, layout!, computation, keepsKeys));
}

export function sameShape(parent: LineageNode, from: Layout, computation: Computation, keepsKeys: boolean): Layout {
  const placement = keepsKeys ? from.placement : undefined;
  return { numPartitions: from.numPartitions, dependencies: [narrowOn(parent)], computation, placement };
}

export function apply<Args>(
  name: string,
  parent: LineageNode,
  operator: Operator<Args, undefined>,
  args: Args,
): LineageNode {
  return oneToOne(name, parent, computeBy(name, operator, args));
}

const KEEPS_KEYS: readonly StepKind[] = ['filter', 'mapValues', 'flatMapValues'];

/** A step that calls a user's function for each record. */
export function step(name: string, parent: LineageNode, kind: StepKind, f: unknown, keepsKeys = false): LineageNode {
  const shipment = ship(name, checkFunction(name, f));
  return oneToOne(
    name,
    parent,
    { kind: 'step', step: kind, shipment, waits: isAsync(f) },
    keepsKeys || KEEPS_KEYS.includes(kind),
  );
}

/** A step that only rearranges each record. */
export function reshape(name: string, parent: LineageNode, kind: 'keys' | 'values' | 'asKey'): LineageNode {
  return oneToOne(name, parent, { kind: 'step', step: kind, shipment: undefined });
}

/** A node that reads nothing but its splits. */
export function sourceLayout(computation: Computation, splits: readonly unknown[]): Layout {
  return { numPartitions: splits.length, split: (partition) => splits[partition], dependencies: [], computation };
}

/** Where the `part`th of `parts` even slices of `length` items starts. */
export const sliceStart = (length: number, part: number, parts: number): number =>
  Number((BigInt(length) * BigInt(part)) / BigInt(parts));

export const upTo = (end: number, start = 0): number[] => Array.from({ length: end - start }, (_, i) => start + i);

import type { Shipment } from '../closure/index.js';
import { type Part, partKey, type PlanNode, type StagePlan } from '../executor/protocol.js';
import type { ShuffleDependency } from '../lineage/node.js';
import type { StepKind } from '../lineage/pipeline.js';
import type { FrozenNode } from './snapshot.js';

/** Turns the narrow part of a lineage into what executors run. */
export class PlannedStage {
  readonly plan: StagePlan;
  /** All that the plan's captured bytes refer to. */
  readonly shipments: Shipment[] = [];
  /** By the id of a plan's node: the first of the lineage nodes that were fused into it. */
  readonly #firsts = new Map<number, FrozenNode>();

  constructor(root: FrozenNode, shuffle: ShuffleDependency | undefined, localProperties: StagePlan['localProperties']) {
    const nodes = new Map<number, PlanNode>();
    let keepOrder = false;
    const pending = [root];
    for (let node; (node = pending.pop());) {
      if (nodes.has(node.id)) continue;
      const fused = fusedInto(node);
      const first = fused[0]!;
      this.#firsts.set(node.id, first);
      nodes.set(node.id, planNode(fused));
      for (const { shipment, goesByPosition = false } of fused.map(({ layout }) => layout.computation)) {
        if (shipment) this.shipments.push(shipment);
        keepOrder ||= goesByPosition;
      }
      for (const { kind, parent } of first.dependencies) if (kind === 'narrow') pending.push(parent);
    }
    if (shuffle?.placement.shipment) this.shipments.push(shuffle.placement.shipment);
    const output = shuffle && { shuffleId: shuffle.shuffleId, routing: shuffle.placement.routing };
    this.plan = { nodes, root: root.id, shuffle: output, keepOrder, localProperties };
  }

  /** What one task needs beyond the plan. */
  partsFor(rootPartition: number): Map<string, Part> {
    const parts = new Map<string, Part>();
    const seen = new Set<string>();
    const pending: [nodeId: number, partition: number][] = [[this.plan.root, rootPartition]];
    for (let next; (next = pending.pop());) {
      const [nodeId, partition] = next;
      const key = partKey(nodeId, partition);
      if (seen.has(key)) continue;
      seen.add(key);
      const { layout, dependencies } = this.#firsts.get(nodeId)!;
      const parents = dependencies.map((edge) => {
        if (edge.kind === 'shuffle') return [partition];
        const partitions = edge.parentPartitions(partition);
        for (const parent of partitions) pending.push([edge.parent.id, parent]);
        return partitions;
      });
      const oneToOne = parents.every((partitions) => partitions.length === 1 && partitions[0] === partition);
      if (layout.split || !oneToOne) parts.set(key, { split: layout.split?.(partition), parents });
    }
    return parts;
  }
}

const isStep = (node: FrozenNode) => node.layout.computation.kind === 'step';

/** `last` and the steps that lead up to it, in order. A cached node ends a loop, as its records have to be stored. */
function fusedInto(last: FrozenNode): FrozenNode[] {
  const fused = [last];
  for (let node = last; isStep(node); fused.push(node)) {
    node = node.dependencies[0]!.parent;
    if (!isStep(node) || node.cached) break;
  }
  return fused.reverse();
}

function planNode(fused: readonly FrozenNode[]): PlanNode {
  const { layout, cached, level, waits } = fused.at(-1)!;
  const { computation } = layout;
  const steps = fused.map((node) => node.layout.computation as { step: StepKind; shipment: Shipment | undefined });
  return {
    body:
      computation.kind === 'operator'
        ? { kind: 'operator', operator: computation.operator, code: computation.shipment?.bytes }
        : { kind: 'steps', steps: steps.map(({ step, shipment }) => ({ step, code: shipment?.bytes })) },
    inputs: fused[0]!.dependencies.map((edge) =>
      edge.kind === 'narrow' ? { nodeId: edge.parent.id } : { shuffleId: edge.shuffleId },
    ),
    storage: cached ? level : undefined,
    waits,
  };
}

import { deserialize } from 'node:v8';
import { prepare } from '../../closure/index.js';
import { loadOperator, type Operator } from '../../lineage/operator.js';
import type { StepFunction, StepKind } from '../../lineage/pipeline.js';
import { prepareRouter, type Router } from '../../lineage/placement.js';
import { BLOB, type PlanNode, type StagePlan } from '../protocol.js';
import type { Host } from './host.js';

/** A plan whose modules are loaded. Each `revive` gives a fresh copy of what was captured. */
export interface Stage {
  readonly plan: StagePlan;
  readonly bodies: ReadonlyMap<number, Body>;
  readonly createRouter: (() => Router) | undefined;
}

export type Body =
  | { readonly kinds: readonly StepKind[]; revive(): (StepFunction | undefined)[] }
  | { readonly operator: Operator<unknown, unknown>; revive(): unknown };

export async function loadStage(host: Host, planKey: string): Promise<Stage> {
  const plan = deserialize(host.call('blob', planKey)) as StagePlan;
  const loadCode = (hash: string) => deserialize(host.call('blob', BLOB.code(hash))) as string;
  const reviver = async (code: Uint8Array | undefined) => (code ? prepare(code, loadCode) : () => undefined);

  async function loadBody({ body }: PlanNode): Promise<Body> {
    if (body.kind === 'operator') {
      return { operator: await loadOperator(body.operator), revive: await reviver(body.code) };
    }
    const revivers: (() => unknown)[] = [];
    for (const { code } of body.steps) revivers.push(await reviver(code));
    return {
      kinds: body.steps.map(({ step }) => step),
      revive: () => revivers.map((revive) => revive() as StepFunction | undefined),
    };
  }

  const bodies = new Map<number, Body>();
  for (const [id, node] of plan.nodes) bodies.set(id, await loadBody(node));
  return { plan, bodies, createRouter: plan.shuffle && (await prepareRouter(plan.shuffle.routing, loadCode)) };
}

import type { Settings } from '../base/settings/settings.js';
import type { Shipment } from '../closure/index.js';
import type { OperatorName } from './operator.js';
import type { StepKind } from './pipeline.js';
import type { Placement } from './placement.js';
import { StorageLevel } from './storage-level.js';

/**
 * All that the engine knows of a dataset, in Spark's five properties: its partitions, what they depend on,
 * how one is computed, how keys are placed, and where each is best computed.
 */
export interface Layout {
  readonly numPartitions: number;
  /** Plain data that a partition's task needs, such as a file's byte range. */
  readonly split?: (partition: number) => unknown;
  readonly dependencies: readonly Dependency[];
  readonly computation: Computation;
  readonly placement?: Placement;
  readonly preferredHosts?: (partition: number) => readonly string[];
}

export type Dependency = NarrowDependency | ShuffleDependency;

export interface NarrowDependency {
  readonly kind: 'narrow';
  readonly parent: LineageNode;
  /** Default: the partition of the same number. */
  readonly parentPartitions?: (partition: number) => readonly number[];
}

/** The parent's records are pairs. The shuffle's files live as long as this object can be reached. */
export interface ShuffleDependency {
  readonly kind: 'shuffle';
  readonly parent: LineageNode;
  readonly shuffleId: number;
  readonly placement: Placement;
}

export type Computation = {
  /** The step's function, or the operator's arguments. */
  readonly shipment: Shipment | undefined;
  /** It may wait for a promise after its first batch. */
  readonly waits?: boolean;
  /** Its result depends on the order of its input, and must agree between evaluations. */
  readonly goesByPosition?: boolean;
} & (
  { readonly kind: 'step'; readonly step: StepKind } | { readonly kind: 'operator'; readonly operator: OperatorName }
);

/** Runs jobs on behalf of one action. */
export interface JobRunner {
  readonly settings: Settings;
  /** The records of the given partitions, by default all. */
  run<T>(node: LineageNode, partitions?: readonly number[]): Promise<JobResult<T>>;
}

export interface JobResult<T> {
  readonly partitions: T[][];
  /** Differs between two jobs on one node if its input was recomputed in between, and came out differently. */
  readonly inputVersion: number;
}

/** Works out a layout from the parents'. It may list files or run jobs. */
export type Planner = (parents: readonly Layout[], jobs: JobRunner) => Layout | Promise<Layout>;

let nextNodeId = 0;
let nextShuffleId = 0;

/** A dataset in the making. Building one does no I/O: its layout is worked out, once, when an action needs it. */
export class LineageNode {
  readonly id = nextNodeId++;
  storageLevel = StorageLevel.NONE;
  /** Set while a checkpoint is due: stores the partitions, and gives the layout that reads them back. */
  checkpoint: ((jobs: JobRunner) => Promise<Layout>) | undefined;
  #state: { parents: readonly LineageNode[]; plan: Planner } | { layout: Layout };
  #pending: Promise<unknown> | undefined;
  #cutter: JobRunner | undefined;

  constructor(
    readonly name: string,
    parents: readonly LineageNode[],
    plan: Planner,
  ) {
    this.#state = { parents, plan };
  }

  /** Once `resolve` has succeeded, for this node or for one that descends from it. */
  get layout(): Layout {
    return (this.#state as { layout: Layout }).layout;
  }

  async resolve(jobs: JobRunner): Promise<Layout> {
    await this.#once(
      () => 'layout' in this.#state,
      () => this.#plan(jobs),
    );
    return this.layout;
  }

  /** Carries out the checkpoint that is due, and lets go of the ancestors. */
  async cutLineage(jobs: JobRunner): Promise<void> {
    await this.#once(
      () => this.checkpoint === undefined,
      async () => {
        this.#cutter = jobs;
        const layout = await this.checkpoint!(jobs).finally(() => (this.#cutter = undefined));
        this.#state = { layout };
        this.checkpoint = undefined;
      },
    );
  }

  /** The job that stores a checkpoint runs on the node itself, and must not wait for that checkpoint. */
  isBeingCutBy(jobs: JobRunner): boolean {
    return this.#cutter === jobs;
  }

  /** Concurrent actions share the work. If it fails, as by the cancellation of the first, the next has its own try. */
  async #once(isDone: () => boolean, work: () => Promise<void>): Promise<void> {
    while (!isDone() && this.#pending) await this.#pending;
    if (isDone()) return;
    // Starting from a microtask keeps a long chain of nodes off the stack.
    const attempt = Promise.resolve()
      .then(work)
      .finally(() => (this.#pending = undefined));
    this.#pending = attempt.catch(() => {});
    await attempt;
  }

  async #plan(jobs: JobRunner): Promise<void> {
    const { parents, plan } = this.#state as { parents: readonly LineageNode[]; plan: Planner };
    for (const parent of parents) await parent.resolve(jobs);
    const layout = await plan(
      parents.map((parent) => parent.layout),
      jobs,
    );
    for (const { parent } of layout.dependencies) await parent.resolve(jobs);
    this.#state = { layout };
  }
}

export function shuffleOf(parent: LineageNode, placement: Placement): ShuffleDependency {
  return { kind: 'shuffle', parent, shuffleId: nextShuffleId++, placement };
}

export function narrowOn(parent: LineageNode, parentPartitions?: NarrowDependency['parentPartitions']): Dependency {
  return { kind: 'narrow', parent, parentPartitions };
}

/** Each node that `root` leads to, once, and after all those that it leads to. It does not recurse. */
export function parentsFirst<T>(root: T, parentsOf: (node: T) => readonly T[]): T[] {
  const order: T[] = [];
  const seen = new Set([root]);
  const path = [{ node: root, parents: parentsOf(root), next: 0 }];
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const parent = top.parents[top.next++];
    if (parent === undefined) order.push(path.pop()!.node);
    else if (!seen.has(parent)) {
      seen.add(parent);
      path.push({ node: parent, parents: parentsOf(parent), next: 0 });
    }
  }
  return order;
}

export const parentsOf = (node: LineageNode): LineageNode[] => node.layout.dependencies.map(({ parent }) => parent);

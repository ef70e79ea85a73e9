import { Pacer } from '../../base/memory.js';
import { mapBatches, type Stream } from '../../base/stream.js';
import { copier } from '../../codec/copies.js';
import { type Computation, LineageNode, narrowOn, shuffleOf } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { asPair, fromEntries } from '../../lineage/pairs.js';
import { samePlacement } from '../../lineage/placement.js';
import type { TaskScope } from '../../lineage/task-scope.js';
import { Aggregator, appendAll, identity } from '../../shuffle/aggregator.js';
import { CombinerTable, type Combining } from '../../shuffle/combiner-table.js';
import { SpillFile } from '../../shuffle/spill-file.js';
import { checkSynchronous } from '../arguments.js';
import { computeBy, oneToOne } from './build.js';
import { type PlacementChoice, placedLayout } from './partitioning.js';

/** Every aggregation by key is `combineByKey` with one of these. */
export type Recipe =
  | { readonly kind: 'combine'; readonly create: Combining['create']; readonly add: Merge; readonly merge: Merge }
  | { readonly kind: 'reduce'; readonly merge: Merge }
  | { readonly kind: 'fold'; readonly zeroValue: unknown; readonly add: Merge; readonly merge: Merge }
  | { readonly kind: 'group' | 'first' | 'count' };

type Merge = Combining['add'];

export function functionsOf(recipe: Recipe): Combining & { merge: Merge } {
  switch (recipe.kind) {
    case 'combine':
      return recipe;
    case 'reduce':
      return { create: identity, add: recipe.merge, merge: recipe.merge };
    case 'fold': {
      const { add, merge } = recipe;
      const zero = copier(recipe.zeroValue);
      return { create: (value) => add(zero(), value), add, merge };
    }
    case 'group':
      return {
        create: (value) => [value],
        add: (list, value) => ((list as unknown[]).push(value), list),
        merge: appendAll,
      };
    case 'first':
      return { create: identity, add: identity, merge: identity };
    case 'count':
      return { create: () => 1, add: (n) => (n as number) + 1, merge: (a, b) => (a as number) + (b as number) };
  }
}

/**
 * Combines on the map side, inside the stage's loop. The reducer will combine again, so a table that has grown too
 * large is simply set aside and sent as it is.
 */
const partlyCombined = defineOperator<Recipe>(import.meta.url, 'partlyCombined', function* ({ args, input, task }) {
  const { create, add } = functionsOf(args);
  let table = new CombinerTable();
  let file: SpillFile | undefined;
  const setAside = () => {
    const spill = (file ??= new SpillFile(task));
    table.forEach((key, combiner) => spill.writeEntry(key, combiner));
    table = new CombinerTable();
  };
  const pacer = new Pacer();
  let untilCheck = 1;
  yield* input.each((record) => {
    const pair = asPair(record);
    table.insert(pair[0], pair[1], create, add);
    if (--untilCheck > 0) return;
    task.memory.relieve(setAside);
    pacer.adjust();
    untilCheck = pacer.size;
  });
  if (file) yield* mapBatches(file.drain(), fromEntries);
  yield* table.drain();
});

export function* aggregated(
  task: TaskScope,
  entries: Stream,
  { merge, ...combining }: Combining & { merge: Merge },
): Stream {
  const aggregator = new Aggregator(task, merge);
  yield* aggregator.insert(entries, combining);
  yield* aggregator.pairs();
}

const combined = defineOperator<Recipe>(import.meta.url, 'combined', ({ args, input, task }) =>
  aggregated(task, input.entries(), functionsOf(args)),
);

const merged = defineOperator<Recipe>(import.meta.url, 'merged', ({ args, input, task }) => {
  const { merge } = functionsOf(args);
  return aggregated(task, input.entries(), { create: identity, add: merge, merge });
});

/** Pairs in which a key may still come more than once. */
export function combineLocally(name: string, parent: LineageNode, recipe: Recipe): LineageNode {
  return oneToOne(name, parent, computeBy(name, partlyCombined, recipe));
}

export function combineByKey(
  name: string,
  parent: LineageNode,
  recipe: Recipe,
  choice: PlacementChoice,
  mapSide = recipe.kind !== 'group',
): LineageNode {
  for (const [role, f] of Object.entries(recipe))
    if (role !== 'kind' && role !== 'zeroValue') checkSynchronous(name, f);
  const whole = computeBy(name, combined, recipe);
  // The three operators take the same recipe, which is captured once.
  const by = ({ module, name: operator }: typeof combined): Computation => ({
    kind: 'operator',
    operator: { module, name: operator },
    shipment: whole.shipment,
  });
  return new LineageNode(name, [parent], async (layouts, jobs) => {
    const placement = await choice(layouts, jobs);
    if (samePlacement(parent.layout.placement, placement)) return placedLayout(placement, [narrowOn(parent)], whole);
    if (!mapSide) return placedLayout(placement, [shuffleOf(parent, placement)], whole);
    return placedLayout(placement, [shuffleOf(oneToOne(name, parent, by(partlyCombined)), placement)], by(merged));
  });
}

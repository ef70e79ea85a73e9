// A random program over records. A record is its id, then a stamp `|shuffle.map=draw` for each random map task that it
// has been through, so that results which mix two runs of one task give themselves away.
import { range } from '../graphs.js';

const MAX_RECORDS = 60;

export const idOf = (record) => parseInt(record, 10);

/** Gives RDDs, parents first. `ids` is what an RDD holds in all, however its random choices fall. */
export function randomProgram(random) {
  const rdds = [];
  let nextRecord = 0;
  const add = (rdd) => rdds.push({ id: rdds.length, cached: random.chance(0.35), narrow: [], ...rdd });
  const addSource = () => {
    const data = range(random.chance(0.03) ? 0 : random.between(1, 4)).map(() =>
      range(random.between(1, 4)).map(() => String(nextRecord++)),
    );
    const hosts = random.chance(0.3) ? data.map(() => [`host-${random.below(4)}`]) : undefined;
    add({ numPartitions: data.length, ids: data.flat().map(idOf), data, hosts });
  };
  addSource();
  for (let count = random.between(3, 10); count > 0; count--) {
    const parent = random.chance(0.8) ? rdds.at(-1) : random.pick(rdds);
    const other = random.pick(rdds);
    const { numPartitions, ids } = parent;
    const kind = random.pick([
      'shuffle',
      'shuffle',
      'shuffle',
      'shuffle',
      'map',
      'union',
      'zip',
      'zip',
      'coalesce',
      'source',
    ]);
    if (kind === 'source') addSource();
    else if (kind === 'shuffle') {
      const routing = random.pick(['random', 'random', 'byPosition', 'byId']);
      add({ numPartitions: random.between(1, 4), ids, shuffle: { parent, routing } });
    } else if (kind === 'coalesce') {
      const halves = (index) => [2 * index, 2 * index + 1].filter((half) => half < numPartitions);
      add({ numPartitions: Math.ceil(numPartitions / 2), ids, narrow: [[parent, halves]] });
    } else if (kind === 'map' || ids.length + other.ids.length > MAX_RECORDS) {
      add({ numPartitions, ids, narrow: [[parent, (index) => [index]]], strips: random.chance(0.5) });
    } else {
      const offset = kind === 'union' ? numPartitions : 0;
      const within = (rdd, index) => (index >= 0 && index < rdd.numPartitions ? [index] : []);
      add({
        numPartitions: Math.max(numPartitions, offset + other.numPartitions),
        ids: [...ids, ...other.ids],
        narrow: [
          [parent, (index) => within(parent, index)],
          [other, (index) => within(other, index - offset)],
        ],
      });
    }
  }
  return rdds;
}

/** The scheduler's view of each RDD as it is now. One with `data` is a source, or has been checkpointed. */
export function snapshot(rdds) {
  const nodes = [];
  for (const rdd of rdds) {
    const { id, numPartitions, cached, data, hosts, shuffle } = rdd;
    const edges = rdd.narrow.map(([parent, parentPartitions]) => ({
      kind: 'narrow',
      parent: nodes[parent.id],
      parentPartitions,
    }));
    if (shuffle) edges.push({ kind: 'shuffle', parent: nodes[shuffle.parent.id], shuffleId: id });
    const preferredHosts = (partition) => hosts?.[partition] ?? [];
    nodes.push({
      id,
      numPartitions,
      cached,
      dependencies: data ? [] : edges,
      preferredHosts,
      data,
      strips: rdd.strips,
    });
  }
  return nodes;
}

export const withoutStamps = (records) => records.map((record) => String(idOf(record)));

/** Splits a map task's records among the reducers. A random task has few outcomes, so it often repeats itself. */
export function route(rdd, mapIndex, records, random) {
  const buckets = range(rdd.numPartitions).map(() => []);
  const { routing } = rdd.shuffle;
  const draw = routing === 'random' ? random.below(3) : 0;
  records.forEach((record, position) => {
    const key = routing === 'byId' ? idOf(record) : position + draw;
    buckets[key % buckets.length].push(routing === 'random' ? `${record}|${rdd.id}.${mapIndex}=${draw}` : record);
  });
  return buckets;
}

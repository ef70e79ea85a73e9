/** Builders of lineage snapshots. A shuffle's id is that of the node that reads it. */
let nextId = 0;

export function node(numPartitions, dependencies, { cached = false, hosts = () => [] } = {}) {
  return { id: nextId++, numPartitions, cached, dependencies, preferredHosts: hosts };
}

export const narrow = (parent, parentPartitions = (partition) => [partition]) => ({
  kind: 'narrow',
  parent,
  parentPartitions,
});

export const source = (numPartitions, options) => node(numPartitions, [], options);

export const map = (parent, options) => node(parent.numPartitions, [narrow(parent)], options);

export const zip = (a, b, options) => node(a.numPartitions, [narrow(a), narrow(b)], options);

export const shuffle = (parent, numPartitions, options) =>
  node(numPartitions, [{ kind: 'shuffle', parent, shuffleId: nextId }], options);

export const union = (a, b, options) =>
  node(
    a.numPartitions + b.numPartitions,
    [
      narrow(a, (partition) => (partition < a.numPartitions ? [partition] : [])),
      narrow(b, (partition) => (partition < a.numPartitions ? [] : [partition - a.numPartitions])),
    ],
    options,
  );

export const range = (length) => Array.from({ length }, (_, index) => index);

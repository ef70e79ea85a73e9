/** Reads the identity of scopes from a heap snapshot, the only place where V8 shows it. It is slow. */
import { require } from '../modules.js';
import { post, withHandles } from './session.js';

interface Snapshot {
  readonly snapshot: {
    readonly meta: { node_fields: string[]; edge_fields: string[]; edge_types: [string[]] };
  };
  readonly nodes: number[];
  readonly edges: number[];
  readonly strings: string[];
}

/** A scope's identity, and the names of its variables. */
type Chain = readonly (readonly [id: number, names: ReadonlySet<string>])[];

/** From the last snapshot: a function never changes its scopes, but ids compare only within one snapshot. */
let chains = new WeakMap<object, Chain>();

/** Whether `name` means the same variable in `a` and in `b`. `others` are read from the same snapshot, for later. */
export function holdSameVariable(a: object, b: object, name: string, others: readonly object[]): boolean {
  if (!chains.has(a) || !chains.has(b)) readChains([a, b, ...others]);
  const [first, second] = [a, b].map((fn) => chains.get(fn)!.find(([, names]) => names.has(name))?.[0]);
  if (first === undefined || second === undefined) throw new Error(`The heap snapshot lacks the variable ${name}.`);
  return first === second;
}

function readChains(functions: readonly object[]): void {
  const { snapshot, nodes, edges, strings } = takeSnapshot();
  const { node_fields: nodeFields, edge_fields: edgeFields, edge_types: edgeTypes } = snapshot.meta;
  const [idField, countField] = [nodeFields.indexOf('id'), nodeFields.indexOf('edge_count')];
  const ids = withHandles(functions, (objectIds) =>
    objectIds.map((objectId) =>
      Number(post<{ heapSnapshotObjectId: string }>('HeapProfiler.getHeapObjectId', { objectId }).heapSnapshotObjectId),
    ),
  );
  // Until then V8 follows every object that the collector moves.
  post('HeapProfiler.disable');
  chains = new WeakMap();
  const firstEdge = new Uint32Array(nodes.length / nodeFields.length);
  const nodeOf = new Map<number, number | undefined>(ids.map((id) => [id, undefined]));
  for (let node = 0, edge = 0; node < nodes.length; node += nodeFields.length) {
    firstEdge[node / nodeFields.length] = edge;
    edge += nodes[node + countField]! * edgeFields.length;
    if (nodeOf.has(nodes[node + idField]!)) nodeOf.set(nodes[node + idField]!, node);
  }
  const edgesOf = (node: number, type: string): Map<string, number> => {
    const found = new Map<string, number>();
    for (
      let left = nodes[node + countField]!, at = firstEdge[node / nodeFields.length]!;
      left > 0;
      left--, at += edgeFields.length
    ) {
      if (edgeTypes[0][edges[at]!] === type) found.set(strings[edges[at + 1]!]!, edges[at + 2]!);
    }
    return found;
  };
  functions.forEach((fn, index) => {
    const chain: [number, Set<string>][] = [];
    let scope = edgesOf(nodeOf.get(ids[index]!)!, 'internal').get('context');
    for (; scope !== undefined; scope = edgesOf(scope, 'internal').get('previous')) {
      chain.push([nodes[scope + idField]!, new Set(edgesOf(scope, 'context').keys())]);
    }
    chains.set(fn, chain);
  });
}

/** The inspector's own command is asynchronous in Node 24. This stream fills on its first read. */
function takeSnapshot(): Snapshot {
  // Without numeric values, a variable that holds a small integer has no edge.
  const stream = (require('node:v8') as typeof import('node:v8')).getHeapSnapshot({ exposeNumericValues: true });
  const chunks: Buffer[] = [];
  for (let chunk: Buffer | null; (chunk = stream.read() as Buffer | null);) chunks.push(chunk);
  stream.destroy();
  return JSON.parse(Buffer.concat(chunks).toString()) as Snapshot;
}

import type { ModuleId } from './modules.js';

/**
 * A shipment is a graph of values, then a manifest in JSON.
 *
 * The first mention of an object writes its tag and its head: all that is needed to create it, empty. Later mentions
 * write its number. Its contents wait in a queue, which the reader keeps in the same order, so cycles need no special
 * case and depth needs no stack.
 */
export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  count: 4,
  double: 5,
  string: 6,
  bigint: 7,
  hole: 8,
  seen: 9,
  registeredSymbol: 10,
  uniqueSymbol: 11,
  plainObject: 12,
  plainArray: 13,
  /** An instance of one of `KINDS`, with any prototype. */
  instance: 14,
  reference: 15,
  runtimeCall: 16,
  prototypeOf: 17,
  member: 18,
  function: 19,
  class: 20,
  bound: 21,
  promisified: 22,
  loader: 23,
  moduleStandIn: 24,
  recipe: 25,
  /** In place of an array's elements, if they are many and all numbers. */
  numbers: 26,
} as const;

/** The bits that describe a property. */
export const Flag = {
  writable: 1,
  enumerable: 2,
  configurable: 4,
  ordinary: 7,
  accessor: 8,
  /** Evaluating the function's source makes this property, so no value follows. */
  declared: 16,
} as const;

/** How far an object is closed to change. */
export const Lock = { open: 0, fixed: 1, sealed: 2, frozen: 3 } as const;

export interface Manifest {
  /** The modules that references point into. */
  readonly modules: readonly ModuleId[];
  /** Hashes of the code units, in the order by which the graph numbers them. */
  readonly units: readonly string[];
  /** The units' text, in a self-contained shipment. */
  readonly code?: readonly string[];
  /** A class shares an object with the rest of the value, so each copy needs classes of its own. */
  readonly entangled: boolean;
}

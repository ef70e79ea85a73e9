/**
 * The classes that this thread has revived. Shipments that captured a class in the same state get the same class
 * object, which keeps identity exact and call sites monomorphic from task to task.
 */
import { type AnyFunction, classId, isInstanceOfAnyCopy } from '../identity.js';

/** An iterative job can capture a class in a new state on every round. */
const STATES_KEPT = 8;

interface Copies {
  readonly first: WeakRef<AnyFunction>;
  readonly byState: Map<string, AnyFunction>;
}

const classes = new Map<string, Copies>();

export const sharedCopy = (id: string, state: string): AnyFunction | undefined => classes.get(id)?.byState.get(state);

/** Records a new copy of a class. One with no `state` belongs to a single shipment. */
export function addCopy(id: string, state: string | undefined, copy: AnyFunction): void {
  classId(copy, id);
  let copies = classes.get(id);
  if (copies === undefined) classes.set(id, (copies = { first: new WeakRef(copy), byState: new Map() }));
  else for (const each of [copies.first.deref(), copy]) if (each) acceptOtherCopies(each);
  if (state === undefined) return;
  copies.byState.set(state, copy);
  if (copies.byState.size > STATES_KEPT) copies.byState.delete(copies.byState.keys().next().value!);
}

/** Also called before a class is frozen, after which it would be too late. */
export function acceptOtherCopies(copy: AnyFunction): void {
  if (copy[Symbol.hasInstance] !== Function.prototype[Symbol.hasInstance]) return;
  Reflect.defineProperty(copy, Symbol.hasInstance, { value: isInstanceOfAnyCopy, configurable: true });
}

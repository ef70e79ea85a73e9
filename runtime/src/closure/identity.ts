/** What this thread knows about the classes and symbols that it has sent or received, so that they keep identity. */
import type { CodeUnit } from './unit.js';

export type AnyFunction = (...args: never[]) => unknown;

/** What capture needs to ship a revived function again, which spares it the inspector. */
export interface Revived {
  readonly unit: CodeUnit;
  readonly hash: string;
  /** The variables that its code reads through a `Cell`. */
  readonly cells: readonly number[];
  readonly parent: unknown;
  readonly keys: readonly unknown[];
  /** Accessors for a class's static private fields, in the order of the source. */
  readonly privates: readonly (readonly [get: () => unknown, set: (value: unknown) => void])[];
  readonly read: () => unknown[];
  readonly bind: (values: readonly unknown[]) => void;
}

/** A method or accessor that the source of `owner` declares. */
export interface Member {
  readonly owner: AnyFunction;
  readonly isStatic: boolean;
  readonly key: PropertyKey;
  readonly slot: 'value' | 'get' | 'set';
}

export const revived = new WeakMap<object, Revived>();
export const members = new WeakMap<object, Member>();
/** Objects that hold the used exports of a module, in its place. */
export const standIns = new WeakSet<object>();

/** For an object that was made again from its declaration, the function that made it. */
export const remade = new WeakMap<object, AnyFunction>();

const thread = Math.random().toString(36).slice(2) + Date.now().toString(36);
let counter = 0;

const classIds = new WeakMap<object, string>();
const originals = new Map<string, WeakRef<AnyFunction>>();
const forget = new FinalizationRegistry<string>((id) => originals.delete(id));

/**
 * The name of a class in every process. One that a task defines exists anew in each task, so it is named after
 * its code, `codeHash`; any other is an original, which this thread gets back in place of a copy.
 */
export function classId(constructor: AnyFunction, codeHash?: string): string {
  let id = classIds.get(constructor);
  if (id === undefined) {
    classIds.set(constructor, (id = codeHash ?? `${thread}.${counter++}`));
    if (codeHash === undefined) {
      originals.set(id, new WeakRef(constructor));
      forget.register(constructor, id);
    }
  }
  return id;
}

export const knownClassId = (constructor: object): string | undefined => classIds.get(constructor);
export const originalClass = (id: string): AnyFunction | undefined => originals.get(id)?.deref();

/** The function whose `prototype` this is, if there is one. Runs no getter. */
export function constructorOf(prototype: object): AnyFunction | undefined {
  const constructor: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof constructor !== 'function') return prototypeOwners.get(prototype);
  const owned = Object.getOwnPropertyDescriptor(constructor, 'prototype')?.value === prototype;
  return owned ? (constructor as AnyFunction) : prototypeOwners.get(prototype);
}

/** For `F.prototype = { … }`, which leaves no way back from the prototype to `F`. */
export const prototypeOwners = new WeakMap<object, AnyFunction>();

/** `instanceof` for a class of which a thread holds several copies, captured in different states. */
export function isInstanceOfAnyCopy(this: object, value: unknown): boolean {
  if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
  const id = classIds.get(this);
  if (id === undefined || Object(value) !== value) return false;
  for (let prototype = Object.getPrototypeOf(value); prototype; prototype = Object.getPrototypeOf(prototype)) {
    const constructor = constructorOf(prototype);
    if (constructor && classIds.get(constructor) === id) return true;
  }
  return false;
}

const symbolIds = new Map<symbol, string>();
const symbols = new Map<string, symbol>();

export function symbolId(symbol: symbol): string {
  let id = symbolIds.get(symbol);
  if (id === undefined) {
    symbolIds.set(symbol, (id = `${thread}.${counter++}`));
    symbols.set(id, symbol);
  }
  return id;
}

export function symbolFor(id: string, description: string | undefined): symbol {
  let symbol = symbols.get(id);
  if (symbol === undefined) {
    symbols.set(id, (symbol = Symbol(description)));
    symbolIds.set(symbol, id);
  }
  return symbol;
}

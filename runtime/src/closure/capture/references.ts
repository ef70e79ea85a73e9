/** Decides which values travel as a name, because executors have them too. */
import { types } from 'node:util';
import { constructorOf, revived } from '../identity.js';
import { sourceOf } from '../inspect/internals.js';
import type { Script } from '../inspect/scripts.js';
import { OBJECT } from '../kinds.js';
import type { Reference } from '../reference.js';
import { builtinReference } from './builtins.js';
import { Package, packageOf, scriptOfFunction } from './packages.js';
import { lineageOf } from './prototypes.js';

/** How many of an object's properties are looked at to guess which module it is from. */
const PROBES = 24;

export class References {
  /** The scripts of packages that this capture has met. A symbol or a constant can only be traced through them. */
  readonly #met = new Map<Script, Package>();
  readonly #known = new Map<unknown, Reference>();
  readonly #holders = new Set<object>();

  /** What is already known, for the price of a look-up. */
  known(value: object): Reference | undefined {
    return this.#known.size === 0 ? undefined : this.#known.get(value);
  }

  ofFunction(fn: object): Reference | undefined {
    if (revived.has(fn)) return undefined;
    const script = scriptOfFunction(fn);
    if (script === undefined) return builtinReference(fn) ?? Package.ofNative(fn);
    return (
      this.#inModuleOf(script, fn) ??
      (this.#mayBeInternal(fn, script) ? packageOf(script)?.internal(script, fn) : undefined)
    );
  }

  ofSymbol(symbol: symbol): Reference | undefined {
    const found = builtinReference(symbol) ?? this.#fromMet(symbol);
    if (found) return found;
    for (const [script, owner] of this.#met) {
      const internal = owner.internal(script, symbol);
      if (internal) return internal;
    }
    return undefined;
  }

  /** An object has no location, so its class and its first functions show where to look. */
  ofObject(value: object): Reference | undefined {
    if (types.isProxy(value)) return Package.ofNative(value);
    if (value === process.env || value === globalThis) return builtinReference(value);
    const prototype: object | null = Object.getPrototypeOf(value);
    const { kind, prototype: custom } = lineageOf(prototype);
    if (Array.isArray(value) || ArrayBuffer.isView(value) || (kind && kind !== OBJECT && custom === undefined))
      return undefined;
    const hints: unknown[] = prototype && prototype !== Object.prototype ? [constructorOf(prototype)] : [];
    for (const key of Reflect.ownKeys(value).slice(0, PROBES)) {
      const descriptor = Object.getOwnPropertyDescriptor(value, key);
      if (hints.length < 3 && typeof (descriptor?.value ?? descriptor?.get) === 'function')
        hints.push(descriptor!.value ?? descriptor!.get);
    }
    for (const hint of hints) {
      if (typeof hint !== 'function' || revived.has(hint)) continue;
      const script = scriptOfFunction(hint);
      const found = script ? this.#inModuleOf(script, value) : (builtinReference(value) ?? Package.ofNative(value));
      if (found) return found;
    }
    return undefined;
  }

  /** Gives whether `holder` has now been found to be a module's own. */
  noteHolder(holder: object): boolean {
    if (typeof holder === 'function' || this.#holders.has(holder)) return false;
    this.#holders.add(holder);
    const found = this.ofObject(holder);
    if (found) this.#known.set(holder, found);
    return found !== undefined;
  }

  /** Looks at the value of a variable of a function in `script`, so that `known` has the answer later. */
  noteVariable(script: Script | undefined, name: string, value: object): void {
    const owner = script && packageOf(script);
    const found =
      owner?.exported(value, script) ??
      (typeof value === 'function' ? owner && this.ofFunction(value) : this.ofObject(value)) ??
      (owner?.id ? owner.variable(script!, name, value) : undefined);
    if (found) this.#known.set(value, found);
  }

  #inModuleOf(script: Script, value: object): Reference | undefined {
    if (script.isBuiltin) return builtinReference(value);
    const owner = packageOf(script);
    if (owner) this.#met.set(script, owner);
    return owner?.exported(value, script);
  }

  /** The runtime's own helpers hold no state, so their code does as well as a name, and spares executors the inspector. */
  #mayBeInternal(fn: object, script: Script): boolean {
    return packageOf(script)?.id !== undefined || sourceOf(fn).startsWith('class');
  }

  #fromMet(value: unknown): Reference | undefined {
    for (const owner of new Set(this.#met.values())) {
      const found = owner.exported(value);
      if (found) return found;
    }
    return undefined;
  }
}

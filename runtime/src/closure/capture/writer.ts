import { types } from 'node:util';

import { toRuntimePath } from '../../base/runtime-path.js';
import type { ByteSink } from '../bytes.js';
import { Tag } from '../format.js';
import { DRIVER_ONLY, type RuntimeCall, SHIP_AS } from '../hooks.js';
import { type AnyFunction, constructorOf, remade, standIns, symbolId } from '../identity.js';
import { loaders } from '../loaders.js';
import type { Reference } from '../reference.js';
import { hashOf } from '../unit.js';
import { writeFunction } from './functions.js';
import { namedKeys, writeElements, writeInstance, writeProperties } from './objects.js';
import { isFromPackage } from './packages.js';
import { Parcel } from './parcel.js';
import { lineageOf } from './prototypes.js';
import { Refusal } from './refusal.js';
import type { Snapshot } from './snapshot.js';
import type { Step, Trail } from './trail.js';

/** V8 holds at most 2^24 entries in a Map. */
const MAP_CAPACITY = 2 ** 23;

interface Writing {
  readonly snapshot: Snapshot;
  readonly parcel: Parcel;

  readonly trail: Trail;
  /** The bytes serve only to tell the states of a class apart. */
  readonly hashing: boolean;
  /** The objects whose recipes the graph is a part of. */
  readonly making?: readonly object[];
}

/** Writes one graph of values, breadth first. `format.ts` describes the result. */
export class GraphWriter {
  readonly out: ByteSink;
  readonly parcel: Parcel;
  readonly snapshot: Snapshot;
  readonly #numbers = [new Map<unknown, number>()];
  #count = 0;
  readonly #keys = new Map<PropertyKey, number>();
  #keyCount = 0;
  /** Pairs: a plain object, a plain array or a function that writes contents; then its place on the trail. */
  readonly #queue: (object | number)[] = [];
  /** Classes wait until the rest is written, which shows whether the two share an object. */
  readonly #classQueue: (object | number)[] = [];
  #firstOfClasses = Infinity;
  /** The numbers of values that have no state to share. */
  readonly #stateless = new Set<number>();
  #place = -1;

  constructor(readonly writing: Writing) {
    ({ parcel: this.parcel, snapshot: this.snapshot } = writing);
    this.out = this.parcel.out;
  }

  graph(root: unknown, place: number): void {
    try {
      this.#place = place;
      this.value(root);
      for (let next = 0, nextClass = 0; next < this.#queue.length || nextClass < this.#classQueue.length;) {
        const isClass = next === this.#queue.length;
        if (isClass) this.#firstOfClasses = Math.min(this.#firstOfClasses, this.#count);
        const [queue, at] = isClass ? [this.#classQueue, (nextClass += 2)] : [this.#queue, (next += 2)];
        const pending = queue[at - 2] as object;
        this.#place = queue[at - 1] as number;
        if (typeof pending === 'function') pending();
        else {
          if (Array.isArray(pending)) writeElements(this, pending);
          writeProperties(this, pending, namedKeys(pending));
        }
      }
    } catch (error) {
      if (error instanceof Refusal) error.place ??= this.#place;
      throw error;
    }
  }

  later(contents: () => void, isClass = false): void {
    (isClass ? this.#classQueue : this.#queue).push(contents, this.#place);
  }

  value(value: unknown, step?: Step, holder?: object): void {
    const { out } = this;
    switch (typeof value) {
      case 'undefined':
        return out.byte(Tag.undefined);
      case 'boolean':
        return out.byte(value ? Tag.true : Tag.false);
      case 'number':
        if (value >>> 0 === value && !Object.is(value, -0)) {
          out.byte(Tag.count);
          return out.count(value);
        }
        out.byte(Tag.double);
        return out.double(value);
      case 'string':
        out.byte(Tag.string);
        return out.text(value);
      case 'bigint':
        out.byte(Tag.bigint);
        return out.text(value.toString());
      default:
        return value === null ? out.byte(Tag.null) : this.#identified(value as object | symbol, step, holder);
    }
  }

  values(values: readonly unknown[], step?: Step): void {
    this.out.count(values.length);
    for (const value of values) this.value(value, step);
  }

  key(key: PropertyKey): void {
    const known = this.#keys.get(key);
    this.out.count(known ?? this.#keyCount);
    if (known !== undefined) return;
    if (this.#keys.size < MAP_CAPACITY) this.#keys.set(key, this.#keyCount);
    this.#keyCount++;
    this.value(key);
  }

  /** A hash of a class with everything that it reaches. */
  stateOf(constructor: AnyFunction): string {
    const { classStates } = this.snapshot;
    if (this.writing.hashing) return '';
    if (!classStates.has(constructor)) {
      const parcel = new Parcel();
      new GraphWriter({ ...this.writing, parcel, hashing: true }).graph(constructor, this.#place);
      classStates.set(constructor, hashOf(parcel.bytes(false)));
    }
    return classStates.get(constructor)!;
  }

  #identified(value: object | symbol, step: Step, holder: object | undefined): void {
    for (const numbers of this.#numbers) {
      const number = numbers.get(value);
      if (number === undefined) continue;
      if (number < this.#firstOfClasses && this.#firstOfClasses !== Infinity && !this.#stateless.has(number))
        this.parcel.entangled = true;
      this.out.byte(Tag.seen);
      return this.out.count(number);
    }
    const outer = this.#place;
    this.#place = this.writing.trail.add(outer, step, value);
    const start = this.out.length;
    if (typeof value === 'symbol') this.#symbol(value);
    else this.#object(value, holder);
    if (this.#isStateless(value, start)) this.#stateless.add(this.#count);
    if (this.#numbers.at(-1)!.size === MAP_CAPACITY) this.#numbers.push(new Map());
    this.#numbers.at(-1)!.set(value, this.#count++);
    this.#place = outer;
  }

  #isStateless(value: object | symbol, start: number): boolean {
    const tag = this.out.byteAt(start);
    if (tag !== Tag.function)
      return tag !== Tag.plainObject && tag !== Tag.plainArray && tag !== Tag.instance && tag !== Tag.bound;
    return this.snapshot.valuesOf(this.snapshot.describe(value as AnyFunction)).every((each) => Object(each) !== each);
  }

  #symbol(symbol: symbol): void {
    const key = Symbol.keyFor(symbol);
    const reference = key === undefined ? this.snapshot.references.ofSymbol(symbol) : undefined;
    if (reference) return this.#reference(reference);
    this.out.byte(key === undefined ? Tag.uniqueSymbol : Tag.registeredSymbol);
    this.out.text(key ?? symbolId(symbol));
    if (key === undefined) this.value(symbol.description);
  }

  #object(value: object, holder: object | undefined): void {
    const { out } = this;
    const { references } = this.snapshot;
    const known = references.known(value);
    if (known) return this.#reference(known);
    const recipe = remade.get(value) ?? this.snapshot.recipeFor(value);
    if (recipe) {
      if (this.writing.making?.includes(value))
        throw new Refusal('is needed by its own declaration, through another. Create them inside the task', true);
      out.byte(Tag.recipe);
      return new GraphWriter({ ...this.writing, making: [...(this.writing.making ?? []), value] }).graph(
        recipe,
        this.#place,
      );
    }
    if (types.isProxy(value)) {
      const reference = references.ofObject(value);
      if (!reference) throw new Refusal('is a Proxy, whose behaviour cannot be copied. Capture the data behind it');
      return this.#reference(reference);
    }
    if (DRIVER_ONLY in value && !Object.hasOwn(value, 'constructor'))
      throw new Refusal(`is ${String(value[DRIVER_ONLY])}`, true);
    if (SHIP_AS in value && !Object.hasOwn(value, 'constructor'))
      return this.#runtimeCall(value, (value[SHIP_AS] as () => RuntimeCall).call(value));
    if (typeof value === 'function') return this.#function(value as AnyFunction, holder);
    if (standIns.has(value)) return out.byte(Tag.moduleStandIn);

    const owner = constructorOf(value);
    if (owner) {
      out.byte(Tag.prototypeOf);
      return this.value(owner);
    }
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (Array.isArray(value) ? prototype === Array.prototype : prototype === Object.prototype) {
      out.byte(Array.isArray(value) ? Tag.plainArray : Tag.plainObject);
      this.#queue.push(value, this.#place);
      return;
    }
    // What cannot be copied may still be a module's own, such as `process` or a package's default client.
    const reference = lineageOf(prototype).kind === undefined ? references.ofObject(value) : undefined;
    if (reference) this.#reference(reference);
    else writeInstance(this, value);
  }

  #function(fn: AnyFunction, holder: object | undefined): void {
    const loader = loaders.get(fn);
    if (loader) {
      this.out.byte(Tag.loader);
      this.out.text(loader.kind);
      return this.out.text(loader.from);
    }
    const reference = this.snapshot.references.ofFunction(fn);
    // Data is not checked for being a module until it turns out to hold a module's function.
    if (reference && holder && this.snapshot.references.noteHolder(holder)) this.snapshot.outdated = true;
    if (reference) return this.#reference(reference);
    // A package's closures are copied only where they stand alone: its classes may be set up by their first use.
    if (
      isFromPackage(fn) &&
      Array.from(this.writing.trail.upwards(this.#place)).some(
        ([value]) => typeof value === 'object' && isFromPackage(value),
      )
    ) {
      throw new Refusal("is a part of a package's object");
    }
    writeFunction(this, fn, holder);
  }

  #reference({ module, path, entry }: Reference): void {
    if (entry) this.parcel.module(entry);
    this.out.byte(Tag.reference);
    this.out.count(this.parcel.module(module));
    this.out.text(JSON.stringify(path));
  }

  /** The arguments are a graph of their own, so that they are complete when the call is made. */
  #runtimeCall(value: object, { module, name, args }: RuntimeCall): void {
    this.parcel.retained.add(value);
    this.out.byte(Tag.runtimeCall);
    this.out.count(this.parcel.module({ kind: 'runtime', path: toRuntimePath(module) }));
    this.out.text(name);
    new GraphWriter(this.writing).graph([...args], this.#place);
  }
}

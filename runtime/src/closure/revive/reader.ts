import { promisify } from 'node:util';
import { SparkError } from '../../base/errors.js';
import type { ByteSource } from '../bytes.js';
import { Flag, Lock, type Manifest, Tag } from '../format.js';
import { type AnyFunction, isInstanceOfAnyCopy, type Member, remade, standIns, symbolFor } from '../identity.js';
import { ARRAY, ARRAY_BUFFER, BUFFER, ERROR, KINDS, MAP, SET } from '../kinds.js';
import { createLoader, type Loader } from '../loaders.js';
import { loadModuleSync } from '../modules.js';
import { follow, type Step } from '../reference.js';
import { acceptOtherCopies } from './classes.js';
import { readClass, readFunction } from './functions.js';

export interface Reading {
  readonly input: ByteSource;
  readonly manifest: Manifest;
  readonly loadCode: (hash: string) => string;
  /** Whether a class that this thread already has goes back to its captured state. Records must not do that. */
  readonly resetClasses: boolean;
}

const HOLE = Symbol('hole');
const NUMBERS = Symbol('numbers');

/** Rebuilds one graph of values. It mirrors `GraphWriter`, step for step. */
export class GraphReader {
  readonly input: ByteSource;
  readonly #objects: unknown[] = [];
  readonly #keys: PropertyKey[] = [];
  /** Plain objects and arrays stand for themselves here; anything else is a function that reads its contents. */
  readonly #queue: (object | (() => void))[] = [];
  readonly #classQueue: (() => void)[] = [];

  constructor(readonly reading: Reading) {
    this.input = reading.input;
  }

  graph(): unknown {
    const root = this.value();
    for (let next = 0, nextClass = 0; ;) {
      const pending = next < this.#queue.length ? this.#queue[next++] : this.#classQueue[nextClass++];
      if (pending === undefined) return root;
      if (typeof pending === 'function') pending();
      else {
        if (Array.isArray(pending)) this.#elements(pending);
        this.properties(pending, true);
      }
    }
  }

  later(contents: () => void, isClass = false): void {
    (isClass ? this.#classQueue : this.#queue).push(contents);
  }

  value(): unknown {
    const { input } = this;
    const tag = input.byte();
    switch (tag) {
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.count:
        return input.count();
      case Tag.double:
        return input.double();
      case Tag.string:
        return input.text();
      case Tag.bigint:
        return BigInt(input.text());
      case Tag.hole:
        return HOLE;
      case Tag.numbers:
        return NUMBERS;
      case Tag.seen:
        return this.#objects[input.count()];
      default: {
        const made = this.#create(tag);
        this.#objects.push(made);
        return made;
      }
    }
  }

  values(): unknown[] {
    return Array.from({ length: this.input.count() }, () => this.value());
  }

  /** Reads properties onto `target`, or past them if there is none. `exact` also removes any others that it has. */
  properties(target: object | undefined, plain = false, exact = false): void {
    const { input } = this;
    const others = exact && target ? new Set<PropertyKey>(Reflect.ownKeys(target)) : undefined;
    for (let left = input.count(); left > 0; left--) {
      const key = this.#key();
      const flags = input.byte();
      others?.delete(key);
      if (plain && flags === Flag.ordinary && key !== '__proto__') {
        (target as Record<PropertyKey, unknown>)[key] = this.value();
        continue;
      }
      const descriptor: PropertyDescriptor = {
        enumerable: !!(flags & Flag.enumerable),
        configurable: !!(flags & Flag.configurable),
      };
      if (!(flags & Flag.accessor)) descriptor.writable = !!(flags & Flag.writable);
      if (!(flags & Flag.declared)) {
        Object.assign(
          descriptor,
          flags & Flag.accessor ? { get: this.value(), set: this.value() } : { value: this.value() },
        );
      }
      // This fails only for a frozen class that is read a second time, and that still has the property.
      if (target) Reflect.defineProperty(target, key, descriptor);
    }
    for (const key of others ?? []) {
      if (Object.getOwnPropertyDescriptor(target, key)!.value !== isInstanceOfAnyCopy)
        Reflect.deleteProperty(target!, key);
    }
    const lock = input.byte();
    if (target === undefined || lock === Lock.open) return;
    if (exact && typeof target === 'function') acceptOtherCopies(target as AnyFunction);
    (lock === Lock.frozen ? Object.freeze : lock === Lock.sealed ? Object.seal : Object.preventExtensions)(target);
  }

  #key(): PropertyKey {
    const index = this.input.count();
    if (index === this.#keys.length) this.#keys.push(this.value() as PropertyKey);
    return this.#keys[index]!;
  }

  #create(tag: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.plainObject:
      case Tag.plainArray: {
        const made = tag === Tag.plainArray ? [] : {};
        this.#queue.push(made);
        return made;
      }
      case Tag.registeredSymbol:
        return Symbol.for(input.text());
      case Tag.uniqueSymbol:
        return symbolFor(input.text(), this.value() as string | undefined);
      case Tag.instance:
        return this.#instance();
      case Tag.reference:
        return follow(this.reading.manifest.modules[input.count()]!, JSON.parse(input.text()) as Step[]);
      case Tag.runtimeCall: {
        const exports = loadModuleSync(this.reading.manifest.modules[input.count()]!);
        const call = (exports as Record<string, (...args: unknown[]) => unknown>)[input.text()]!;
        return call(...(new GraphReader(this.reading).graph() as unknown[]));
      }
      case Tag.recipe: {
        const recipe = new GraphReader(this.reading).graph() as AnyFunction;
        const made = recipe() as object;
        remade.set(made, recipe);
        return made;
      }
      case Tag.prototypeOf:
        return (this.value() as AnyFunction).prototype;
      case Tag.member: {
        const [owner, isStatic, key, slot] = this.values() as [AnyFunction, boolean, PropertyKey, Member['slot']];
        return Object.getOwnPropertyDescriptor(isStatic ? owner : owner.prototype, key)?.[slot];
      }
      case Tag.function:
        return readFunction(this);
      case Tag.class:
        return readClass(this);
      case Tag.bound: {
        const [target, self, ...args] = this.values();
        const bound = Function.prototype.bind.call(target as AnyFunction, self, ...args) as object;
        this.later(() => this.properties(bound));
        return bound;
      }
      case Tag.promisified:
        return promisify(this.value() as AnyFunction);
      case Tag.loader:
        return createLoader({ kind: input.text() as Loader['kind'], from: input.text() });
      case Tag.moduleStandIn: {
        const standIn = {};
        standIns.add(standIn);
        return standIn;
      }
      default:
        throw new SparkError('INTERNAL_ERROR', `A shipped value is damaged: it has the tag ${tag}.`);
    }
  }

  #instance(): object {
    const kind = KINDS[this.input.count()]!;
    const bytes = kind === BUFFER || kind === ARRAY_BUFFER ? [this.input.block()] : [];
    const made = kind.create(...([...bytes, ...this.values()] as never[]));
    const prototype = this.value() as object | null | undefined;
    if (kind === ERROR) Reflect.deleteProperty(made, 'stack');
    if (prototype !== undefined) Object.setPrototypeOf(made, prototype);
    this.later(() => {
      if (kind === ARRAY) this.#elements(made as unknown[]);
      for (let left = kind === MAP || kind === SET ? this.input.count() : 0; left > 0; left--) {
        if (kind === MAP) Map.prototype.set.call(made, this.value(), this.value());
        else Set.prototype.add.call(made, this.value());
      }
      this.properties(made);
    });
    return made;
  }

  #elements(array: unknown[]): void {
    const length = this.input.count();
    for (let index = 0; index < length; index++) {
      const value = this.value();
      if (value === NUMBERS) return readNumbers(this.input, array, length);
      if (value === HOLE) index += this.input.count() - 1;
      else array[index] = value;
    }
    if (array.length !== length) array.length = length;
  }
}

function readNumbers(input: ByteSource, array: unknown[], length: number): void {
  const { buffer } = input.block().slice();
  const numbers = buffer.byteLength === length * 4 ? new Int32Array(buffer) : new Float64Array(buffer);
  array.length = length;
  for (let index = 0; index < length; index++) array[index] = numbers[index];
}

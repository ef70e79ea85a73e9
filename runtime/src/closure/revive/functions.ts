import {
  type AnyFunction,
  type Member,
  members,
  originalClass,
  prototypeOwners,
  type Revived,
  revived,
} from '../identity.js';
import { addCopy, sharedCopy } from './classes.js';
import { compile } from './compile.js';
import type { GraphReader } from './reader.js';

export function readFunction(reader: GraphReader): AnyFunction {
  const fn = readCode(reader)();
  reader.later(() => {
    readVariables(reader, revived.get(fn));
    reader.properties(fn);
  });
  return fn;
}

export function readClass(reader: GraphReader): AnyFunction {
  const { input, reading } = reader;
  const id = input.text();
  const captured = input.text();
  const state = reading.manifest.entangled ? undefined : captured;
  const evaluate = readCode(reader);
  const original = originalClass(id);
  const existing = original ?? (state === undefined ? undefined : sharedCopy(id, state));
  const constructor = existing ?? evaluate();
  const prototypeParent = reader.value() as object | null;
  if (!existing) {
    Object.setPrototypeOf(constructor.prototype, prototypeParent);
    prototypeOwners.set(constructor.prototype as object, constructor);
    noteMembers(constructor);
    addCopy(id, state, constructor);
  }
  const target = !existing || (reading.resetClasses && !original) ? constructor : undefined;
  reader.later(() => {
    const code = target && revived.get(target);
    readVariables(reader, code);
    reader.values().forEach((value, index) => code?.privates[index]![1](value));
    reader.properties(target, false, true);
    reader.properties(target?.prototype as object | undefined, false, true);
  }, true);
  return constructor;
}

/** Gives a function that evaluates the code, so that a class which is already here need not be compiled. */
function readCode(reader: GraphReader): () => AnyFunction {
  const { manifest, loadCode } = reader.reading;
  const hash = manifest.units[reader.input.count()]!;
  const cells = reader.values() as number[];
  const parent = reader.value();
  const keys = reader.values();
  return () => {
    const [fn, code] = compile(hash, cells, loadCode).instantiate(parent, keys);
    if (code.unit.form === 'function' && parent !== undefined) Object.setPrototypeOf(fn, parent as object);
    revived.set(fn, code);
    return fn;
  };
}

function readVariables(reader: GraphReader, code: Revived | undefined): void {
  const values = Array.from({ length: reader.input.count() }, () => {
    const value = reader.value();
    // The members that this function uses, if the value stands in for a module.
    for (let left = reader.input.count(); left > 0; left--) {
      const key = reader.input.text();
      Object.defineProperty(value, key, {
        value: reader.value(),
        writable: true,
        enumerable: true,
        configurable: true,
      });
    }
    return value;
  });
  code?.bind(values);
}

function noteMembers(owner: AnyFunction): void {
  for (const holder of [owner, owner.prototype as object]) {
    for (const key of Reflect.ownKeys(holder)) {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key)!;
      for (const slot of ['value', 'get', 'set'] satisfies Member['slot'][]) {
        const fn: unknown = descriptor[slot];
        if (typeof fn === 'function' && fn !== owner) members.set(fn, { owner, isStatic: holder === owner, key, slot });
      }
    }
  }
}

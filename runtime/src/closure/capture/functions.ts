/** Writes functions and classes that travel as code. */
import { promisify, types } from 'node:util';
import { Tag } from '../format.js';
import {
  type AnyFunction,
  classId,
  constructorOf,
  isInstanceOfAnyCopy,
  knownClassId,
  members,
  prototypeOwners,
  revived,
} from '../identity.js';
import { internalsOf, isNative, scopeOf, sourceOf } from '../inspect/internals.js';
import { syntaxOf } from '../inspect/syntax.js';

import type { Description } from './describe.js';
import { isObject, ownValue } from './exports.js';
import { writeProperties } from './objects.js';
import { scriptOfFunction } from './packages.js';
import { lineageOf } from './prototypes.js';
import { Refusal } from './refusal.js';
import { usedMembers } from './stand-ins.js';
import type { GraphWriter } from './writer.js';

/** Sloppy functions have these, and nothing can set them. */
const IMPLICIT_KEYS: readonly PropertyKey[] = ['arguments', 'caller'];

/** `holder` is the object in which the function was found, which is what a method's `super` starts from. */
export function writeFunction(writer: GraphWriter, fn: AnyFunction, holder: object | undefined): void {
  if (isNative(fn)) return writeBound(writer, fn);
  if (!revived.has(fn) && scriptOfFunction(fn)?.isBuiltin) return writePromisified(writer, fn);
  if (writeAsMember(writer, fn)) return;
  const description = writer.snapshot.describe(fn);
  if (isClass(description)) return writeClass(writer, description);
  let parent = description.unit.form === 'method' ? revived.get(fn)?.parent : parentOf(fn);
  if (description.syntax?.usesSuper) {
    if (holder === undefined)
      throw new Refusal('is a method that uses `super`, apart from its object. Capture the object');
    parent = Object.getPrototypeOf(holder);
  }
  writer.out.byte(Tag.function);
  writeCode(writer, description, parent);
  writer.later(() => {
    writeVariables(writer, description);
    writeProperties(
      writer,
      fn,
      ownKeys(fn).filter((key) => key !== 'prototype'),
    );
  });
}

function writeBound(writer: GraphWriter, fn: AnyFunction): void {
  const { bound } = internalsOf(fn);
  if (!bound) throw new Refusal('is a native function that no module exports. Wrap its use in a function');
  writer.out.byte(Tag.bound);
  writer.out.count(2 + bound.args.length);
  // A bound method that needs its class can be traced to it only once the class has been read.
  if (isObject(bound.self) && !types.isProxy(bound.self)) writer.snapshot.meetClassesOf(bound.self, bound.target);
  writer.value(bound.target, '<the function that it binds>');
  writer.value(bound.self, '<its bound this>');
  for (const argument of bound.args) writer.value(argument, '<a bound argument>');
  writer.later(() => writeProperties(writer, fn, Reflect.ownKeys(fn)));
}

function writePromisified(writer: GraphWriter, fn: AnyFunction): void {
  const original =
    ownValue(fn, promisify.custom) === fn && scopeOf(internalsOf(fn).scopes, 'original')?.object.original;
  if (typeof original !== 'function')
    throw new Refusal("is a function made by one of Node's modules. Create it inside the task");
  writer.out.byte(Tag.promisified);
  writer.value(original, '<the function that it promisifies>');
}

/** A method that uses `super` or private names works only as a part of its class. */
function writeAsMember(writer: GraphWriter, fn: AnyFunction): boolean {
  const member = members.get(fn);
  if (member === undefined) return false;
  const { owner, isStatic, key, slot } = member;
  if (Object.getOwnPropertyDescriptor(isStatic ? owner : owner.prototype, key)?.[slot] !== fn) return false;
  const syntax = revived.has(owner) ? undefined : syntaxOf(sourceOf(fn));
  if (syntax && !syntax.usesSuper && !syntax.obstacle) return false;
  writer.out.byte(Tag.member);
  writer.values([owner, isStatic, key, slot]);
  return true;
}

/** A `function` counts as a class if it can have instances that matter. */
function isClass({ fn, unit, syntax }: Description): boolean {
  if (unit.form === 'class' || knownClassId(fn) !== undefined) return true;
  const prototype = ownValue(fn, 'prototype');
  if (!syntax || !isObject(prototype) || types.isGeneratorFunction(fn)) return false;
  const isUntouched = Reflect.ownKeys(prototype).length === 1 && ownValue(prototype, 'constructor') === fn;
  const parent = Object.getPrototypeOf(prototype) as object | null;
  return syntax.usesThis || !isUntouched || parent === null || lineageOf(parent) !== lineageOf(Object.prototype);
}

function writeClass(writer: GraphWriter, description: Description): void {
  const { fn, script, hash, privates } = description;
  const prototype = fn.prototype as object;

  if (constructorOf(prototype) === undefined) {
    // An instance that came earlier took this prototype for a plain object.
    prototypeOwners.set(prototype, fn);
    writer.snapshot.outdated = true;
  }
  writer.out.byte(Tag.class);
  writer.out.text(classId(fn, script?.revived ? hash : undefined));
  writer.out.text(writer.stateOf(fn));

  // `extends null` is the one case in which a class with no parent mentions one.
  writeCode(writer, description, parentOf(fn) ?? (description.unit.form === 'class' ? null : undefined));
  writer.value(Object.getPrototypeOf(prototype), '<its parent class>');
  writer.later(() => {
    writeVariables(writer, description);
    writer.values(privates, '<a static private field>');
    const describe = (holder: object, key: PropertyKey): PropertyDescriptor & { declared: boolean } => {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key)!;
      const parts: unknown[] =
        'get' in descriptor ? [descriptor.get, descriptor.set].filter(Boolean) : [descriptor.value];
      const isDeclared = (part: unknown): boolean => {
        const member = typeof part === 'function' ? members.get(part) : undefined;
        return member?.owner === fn && member.key === key && member.isStatic === (holder === fn);
      };
      return { ...descriptor, declared: (holder === fn && key === 'prototype') || parts.every(isDeclared) };
    };
    writeProperties(writer, fn, ownKeys(fn), describe);
    writeProperties(writer, prototype, Reflect.ownKeys(prototype), describe);
  }, true);
}

/** A function's prototype, unless it is the one that every function of its kind starts with. */
function parentOf(fn: object): unknown {
  const parent = Object.getPrototypeOf(fn) as object | null;
  const kind = parent && constructorOf(parent);
  return kind && isNative(kind) ? undefined : parent;
}

function ownKeys(fn: object): PropertyKey[] {
  return Reflect.ownKeys(fn).filter((key) => {
    const { value, configurable } = Object.getOwnPropertyDescriptor(fn, key)!;
    return value !== isInstanceOfAnyCopy && (configurable || !IMPLICIT_KEYS.includes(key));
  });
}

function writeCode(writer: GraphWriter, description: Description, parent: unknown): void {
  writer.out.count(writer.parcel.unit(description));
  writer.values(revived.get(description.fn)?.cells ?? writer.snapshot.cellsOf(description));
  writer.value(parent, '<its prototype>');
  writer.values(description.keys);
}

function writeVariables(writer: GraphWriter, description: Description): void {
  const { out, snapshot } = writer;
  const values = snapshot.valuesOf(description);
  out.count(values.length);
  description.bindings.forEach(({ variable }, index) => {
    const value = values[index];
    const used = isObject(value) ? usedMembers(snapshot, description.script, variable, value) : undefined;
    writer.value(used ? snapshot.standInFor(value as object) : value, { variable: variable.name });
    out.count(used?.length ?? 0);
    for (const [key, member] of used ?? []) {
      out.text(key);
      writer.value(member, { variable: /^(__vi|import_)/.test(variable.name) ? key : `${variable.name}.${key}` });
    }
  });
}

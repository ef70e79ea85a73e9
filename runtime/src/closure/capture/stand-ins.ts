/** A function that reads `module.name` needs that one export, not the module with all its others. */
import Module from 'node:module';
import { types } from 'node:util';
import { standIns } from '../identity.js';
import { isNative, sourceOf } from '../inspect/internals.js';
import type { Script } from '../inspect/scripts.js';
import { syntaxOf } from '../inspect/syntax.js';
import { require } from '../modules.js';
import { Cell, type FreeVariable } from '../unit.js';
import { isModuleObject, isObject, ownValue } from './exports.js';
import type { Snapshot } from './snapshot.js';

/** The variables in which vitest holds imported modules. */
const IMPORT_VARIABLE = /^__vi(te_ssr)?_import_\d+__$/;

/** The exports to ship in place of `value`, or undefined if it is not a module or travels by reference. */
export function usedMembers(
  snapshot: Snapshot,
  script: Script | undefined,
  { name, members }: FreeVariable,
  value: object,
): [string, unknown][] | undefined {
  if (value instanceof Cell) return undefined;
  const { references } = snapshot;
  const isImport = IMPORT_VARIABLE.test(name) || standIns.has(value) || types.isModuleNamespaceObject(value);
  if (!isImport) {
    references.noteVariable(script, name, value);
    if (typeof value === 'function' || types.isProxy(value) || references.known(value)) return undefined;
    if (!isModuleObject(value) && !isCommonJs(value, members)) return undefined;
  }
  return (members ?? Object.keys(value)).flatMap((key): [string, unknown][] => {
    const member: unknown = Reflect.get(value, key);
    if (isObject(member)) references.noteVariable(undefined, key, member);
    snapshot.sites.note(member, { getter: Object.getOwnPropertyDescriptor(value, key)?.get });
    return member === undefined ? [] : [[key, member]];
  });
}

function isCommonJs(value: object, members: readonly string[] | undefined): boolean {
  if (members === undefined) return false;
  if (value instanceof Module) return true;
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  if (!Object.values(require.cache).some((module) => module?.exports === value)) return false;
  return members.every((key) => {
    const member = ownValue(value, key);
    if (member === undefined) return !(key in value);
    return typeof member !== 'function' || isNative(member) || !syntaxOf(sourceOf(member))?.usesThis;
  });
}

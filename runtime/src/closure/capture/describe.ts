/** Turns a live function into code and the values of its variables. */
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type AnyFunction, members, revived } from '../identity.js';
import {
  type Internals,
  internalsOf,
  locationOf,
  type Scope,
  scopeOf,
  sourceOf,
  UNINITIALISED,
  variableIn,
} from '../inspect/internals.js';
import { HIDES_DEAD_ZONE, isInDeadZone } from '../inspect/dead-zone.js';
import { type Script, scriptOf } from '../inspect/scripts.js';
import { type KeySyntax, type MemberSyntax, type Syntax, syntaxOf } from '../inspect/syntax.js';
import { createLoader } from '../loaders.js';
import { type FreeVariable, HIDDEN } from '../unit.js';
import { isPlatformGlobal } from './builtins.js';
import { ownValue } from './exports.js';
import { packageOf } from './packages.js';
import { Refusal } from './refusal.js';
import { type Hashed, unitOf } from './units.js';

export interface Binding {
  readonly variable: FreeVariable;
  readonly value: unknown;
  /** Undefined where no other function can share the variable. */
  readonly scope: Scope | undefined;
}

export interface Description extends Hashed {
  readonly fn: AnyFunction;
  readonly bindings: readonly Binding[];
  readonly keys: readonly unknown[];
  readonly privates: readonly unknown[];
  /** Both are undefined for a revived function. */
  readonly syntax?: Syntax;
  readonly script?: Script;
  readonly scopes: readonly Scope[];
}

export function describe(fn: AnyFunction): Description {
  const code = revived.get(fn);
  if (code) {
    const { unit, hash, keys } = code;
    const bindings = code.read().map((value, index) => ({ variable: unit.variables[index]!, value, scope: undefined }));
    return { fn, unit, hash, bindings, keys, privates: code.privates.map(([get]) => get()), scopes: [] };
  }
  const source = sourceOf(fn);
  let syntax = syntaxOf(source);
  if (syntax === undefined)
    throw new Refusal('is a function whose source cannot stand alone, such as a private method. Wrap it in a function');
  if (syntax.obstacle) throw new Refusal(syntax.obstacle);
  const internals = internalsOf(fn);
  const { scopes, location } = internals;
  const script = scriptOf(location!.scriptId);
  if (isRebound(fn, syntax, internals, script)) syntax = syntaxOf(source, true)!;
  const bindings = syntax.variables.flatMap((variable) => bind(variable, scopes, script) ?? []);
  const keys = syntax.keys.map((key) => computedKey(fn, key, scopes));
  for (const member of syntax.members) noteMember(fn, member);
  const privates = syntax.staticPrivates.map((name) => internals.privates.get(name));
  const description = {
    fn,
    ...unitOf(source, syntax, bindings, script, location!.position),
    bindings,
    keys,
    privates,
    syntax,
    script,
    scopes,
  };
  for (const { variable, value } of HIDES_DEAD_ZONE && !packageOf(script) ? bindings : []) {
    if (value === undefined && isInDeadZone(script, mentionOffset(description, variable)))
      throw tooEarly(variable.name);
  }
  return description;
}

/** In `function f() { f() }`, the inner `f` is the outer variable if this is a declaration, as after `f = memoize(f)`. */
function isRebound(fn: object, { selfName, anchor }: Syntax, { scopes, location }: Internals, script: Script): boolean {
  const scope = selfName === undefined ? undefined : (scopeOf(scopes, selfName) ?? scopes.at(-1));
  if (!scope || !Object.hasOwn(scope.object, selfName!)) return false;
  const isAssigned = syntaxOf(sourceOf(fn), true)!.variables.some(
    ({ name, assigned }) => name === selfName && assigned,
  );
  if (variableIn(scope, selfName!) === fn && !isAssigned) return false;
  const start = script.offsetOf(location!.position) - anchor;
  return !/(?:[(,=:?&|![]|=>|\breturn)\s*$/.test(
    script.source.slice(Math.max(0, start - 200), start).replace(/\/\*[^]*?\*\/|(?<!:)\/\/.*/g, ''),
  );
}

export function bind(variable: FreeVariable, scopes: readonly Scope[], script: Script): Binding | undefined {
  const { name } = variable;
  const from = script.file ?? join(process.cwd(), '[eval]');
  const supplied = (value: unknown): Binding => ({ variable, value, scope: undefined });
  if (name === HIDDEN.import || /^__vi(te_ssr)?_dynamic_import__$/.test(name))
    return supplied(createLoader({ kind: 'import', from }));
  if (name === HIDDEN.meta || /^__vi(te_ssr)?_import_meta__$/.test(name)) {
    return supplied({ url: pathToFileURL(from).href, filename: from, dirname: dirname(from) });
  }
  if (name === 'require' && script.file && !script.isModule && !scopeOf(scopes, name))
    return supplied(createLoader({ kind: 'require', from }));
  const globals = scopes.at(-1)!;
  const scope = scopeOf(scopes, name) ?? (isPlatformGlobal(globals.object, name) ? undefined : globals);
  if (scope === undefined) return undefined;
  const value = variableIn(scope, name);
  if (value === UNINITIALISED) throw tooEarly(name);
  const isRequire =
    typeof value === 'function' && ownValue(value, 'name') === 'require' && Object.hasOwn(value, 'cache');
  return isRequire ? supplied(createLoader({ kind: 'require', from })) : { variable, value, scope };
}

const tooEarly = (name: string): Refusal =>
  new Refusal(`uses \`${name}\` before its declaration has run. Declare it first`);

function computedKey(constructor: AnyFunction, key: KeySyntax, scopes: readonly Scope[]): unknown {
  // A method that has since been replaced gets a key that the copy then drops.
  if ('member' in key) return noteMember(constructor, key.member) ?? '<replaced>';
  const [name, ...rest] = key.path;
  const scope = scopeOf(scopes, name!) ?? scopes.at(-1)!;
  // Only a variable that some function uses stays alive after the class has been defined.
  const value = rest.reduce(
    (holder, step) => (Object(holder) as Record<string, unknown>)[step],
    variableIn(scope, name!),
  );
  if (typeof value === 'string' || typeof value === 'number' || (typeof value === 'symbol' && value !== UNINITIALISED))
    return value;
  throw new Refusal(
    `has a field named by \`${key.path.join('.')}\`, whose value is no longer known. Assign the field in the constructor`,
  );
}

/** Finds the property that a declared method became, and gives its key. */
function noteMember(owner: AnyFunction, { isStatic, slot, key, text }: MemberSyntax): PropertyKey | undefined {
  const holder: object = isStatic ? owner : owner.prototype;
  for (const candidate of key === undefined ? Reflect.ownKeys(holder) : [key]) {
    const method: unknown = Object.getOwnPropertyDescriptor(holder, candidate)?.[slot];
    if (typeof method !== 'function' || sourceOf(method) !== text) continue;
    members.set(method, { owner, isStatic, key: candidate, slot });
    return candidate;
  }
  return undefined;
}

/** Where, in its script's source, a function first mentions one of its variables. */
export function mentionOffset({ fn, script, syntax }: Description, { offsets: [first = 0] }: FreeVariable): number {
  return script!.offsetOf(locationOf(fn)!.position) - syntax!.anchor + Math.max(first, ~first);
}

/**
 * An object such as a zod schema is a web of its package's closures, which cannot be copied. What travels instead is
 * its recipe: the expression that initialised the job's variable, as a function for each task to call.
 */
import type * as Acorn from 'acorn';
import type { AnyFunction } from '../identity.js';
import { declarationsOf, isReassigned, isUnmistakable, nameOf, type Variable } from '../inspect/declarations.js';
import { internalsOf, type Scope, scopeOf, sourceOf, variableIn } from '../inspect/internals.js';
import { allScripts, type Script } from '../inspect/scripts.js';
import { type Syntax, syntaxOf } from '../inspect/syntax.js';
import { importSync } from '../loaders.js';
import { exportsOf, require } from '../modules.js';
import { compile } from '../revive/compile.js';
import type { FreeVariable } from '../unit.js';
import { builtinReference } from './builtins.js';
import { bind, type Binding } from './describe.js';
import { isForwarder, isObject } from './exports.js';
import { isLike, resourceIn } from './likeness.js';
import { packageOf, scriptOfFunction } from './packages.js';
import { Refusal } from './refusal.js';
import { unitOf } from './units.js';

type Node = Acorn.AnyNode;

/** A script, and as many of its live variables as can be seen. */
interface Place {
  readonly script: Script;
  readonly scopes: readonly Scope[];
}

/** Where the job's code mentions a value: a variable, whose identifier is at `offset`, or a module's export. */
export type Site =
  (Place & { readonly name: string; readonly offset: () => number }) | { readonly getter: object | undefined };

/** What differs between the driver and a task, or from one run to the next. */
const UNSTABLE = /\b(?:process\.|Date\.now\b|new Date\b(?!\([^)])|Math\.random\b|crypto\.|performance\.|globalThis\b)/;

const twins = new WeakMap<object, unknown>();
const evaluated = new WeakMap<Variable, unknown>();

export class Recipes {
  readonly #sites = new Map<object, Site[]>();

  note(value: unknown, site: Site): void {
    if (!isObject(value)) return;
    if (this.#sites.has(value)) this.#sites.get(value)!.push(site);
    else this.#sites.set(value, [site]);
  }

  /** Undefined if no declaration of `value` is found. Throws a refusal if one is, and would not give the same. */
  find(value: object): AnyFunction | undefined {
    if (!this.#sites.has(value)) return undefined;
    const found = this.#initialiserOf(value);
    if (found === undefined) return undefined;
    const resource = resourceIn(value);
    if (resource !== undefined)
      throw new Refusal(`holds an instance of ${resource}, which cannot leave this process. Create it inside the task`);
    const recipe = this.#compile(...found, true);
    if (!twins.has(value)) twins.set(value, attempt(recipe));
    if (isLike(value, twins.get(value))) return recipe;
    throw new Refusal(
      'was made by a package and differs from what its declaration gives, so a task cannot make it again. Create it inside the task',
    );
  }

  #initialiserOf(value: object): [Place, Node] | undefined {
    for (const [place, declared] of this.#declarationsOf(value)) {
      let found: Variable | Node | undefined = declared;
      if (found && 'type' in found && found.type === 'Identifier')
        found = declarationsOf(place.script)?.variableAt(found.start);
      const node = found && ('defs' in found ? declaratorOf(found) : found);
      if (node && !isImport(node)) return [place, node];
    }
    return undefined;
  }

  *#declarationsOf(value: object): Generator<[Place, Variable | Node | undefined]> {
    for (const site of this.#sites.get(value)!) {
      if ('getter' in site) {
        if (site.getter === undefined) continue;
        const getter = innermostGetter(site.getter);
        const script = scriptOfFunction(getter);
        const name = syntaxOf(sourceOf(getter))?.variables[0]?.name;
        if (script && name && !packageOf(script))
          yield [{ script, scopes: internalsOf(getter).scopes }, declarationsOf(script)?.outermost(name)];
        continue;
      }
      const declarations = declarationsOf(site.script);
      yield [site, declarations?.variableAt(site.offset())];
      // A parameter or an alias: the value may be in a variable of the module too.
      const { object } = site.scopes.at(-2) ?? { object: {} };
      for (const name of Object.keys(object)) {
        if (variableIn(site.scopes.at(-2)!, name) === value)
          yield [{ ...site, scopes: site.scopes.slice(-2) }, declarations?.outermost(name)];
      }
      if (site.script.file !== undefined) continue;
      for (const script of allScripts()
        .filter(({ url }) => url.startsWith('REPL'))
        .reverse()) {
        yield [{ ...site, script }, declarationsOf(script)?.outermost(site.name)];
      }
    }
    yield* exportersOf(value);
  }

  /**
   * Makes a function that evaluates `node`, with the values that its variables have in `place`. A declarator gives the
   * variable `name`, which a recursive schema mentions itself.
   */
  #compile(place: Place, node: Node, forTasks: boolean, name = ''): AnyFunction {
    const [prefix, suffix] =
      node.type === 'VariableDeclarator' ? ['() => { var ', `; return ${name || nameOf(node.id)} }`] : ['() => (', ')'];
    const { script } = place;
    const { start } = node;
    const source = prefix + script.source.slice(start, node.end) + suffix;
    const syntax = syntaxOf(source);
    if (syntax === undefined || syntax.obstacle)
      throw new Refusal(
        'was made by a package, in a declaration that a task cannot run again. Create it inside the task',
      );
    const bindings = syntax.variables.flatMap((variable) => this.#bind(place, variable, start - prefix.length) ?? []);
    if (forTasks && isUnstable(syntax, bindings)) {
      throw new Refusal('was made by a package from input that tasks do not have. Put that input in a constant first');
    }
    const { unit, hash } = unitOf(
      source,
      { ...syntax, anchor: prefix.length },
      bindings,
      script,
      script.positionOf(start),
    );
    return compile(hash, [], () => JSON.stringify(unit)).bound(bindings.map(({ value }) => value));
  }

  #bind(place: Place, free: FreeVariable, start: number): Binding | undefined {
    const { name, offsets } = free;
    const offset = start + Math.max(offsets[0] ?? 0, ~(offsets[0] ?? 0));
    const variable = offsets.length > 0 ? declarationsOf(place.script)?.variableAt(offset) : undefined;
    const isLive = variable === undefined || (isUnmistakable(variable) && scopeOf(place.scopes, name) !== undefined);
    const binding = isLive
      ? bind(free, place.scopes, place.script)
      : { variable: free, value: this.#recover(place, variable), scope: undefined };
    this.note(binding?.value, { ...place, name, offset: () => offset });
    return binding;
  }

  /** V8 keeps only the variables that closures use. The value of another is had by running its declaration again. */
  #recover(place: Place, variable: Variable): unknown {
    if (evaluated.has(variable)) return evaluated.get(variable);
    const { type, node, parent } = variable.defs[0] ?? {};
    // Declarations can mention each other.
    evaluated.set(variable, undefined);
    try {
      const specifier = parent?.type === 'ImportDeclaration' ? nameOf(parent.source) : node && vitestImport(node);
      if (specifier !== undefined) {
        const exports = importSync(specifier, place.script.file!) as Record<string, unknown>;
        evaluated.set(
          variable,
          node!.type === 'ImportSpecifier'
            ? exports[nameOf(node!.imported)]
            : node!.type === 'ImportDefaultSpecifier'
              ? exports.default
              : exports,
        );
      } else if (node?.type === 'VariableDeclarator' && node.init && !isReassigned(variable)) {
        evaluated.set(variable, attempt(this.#compile(place, node, false, variable.name)));
      } else if (node && (type === 'FunctionName' || type === 'ClassName')) {
        evaluated.set(variable, attempt(this.#compile(place, node, false)));
      } else {
        throw new Refusal(
          `was made by a package from \`${variable.name}\`, whose value is no longer known. Create it inside the task`,
        );
      }
    } catch (error) {
      evaluated.delete(variable);
      throw error instanceof Refusal
        ? error
        : new Refusal(`was made by a package from \`${variable.name}\`, which cannot be imported again`);
    }
    return evaluated.get(variable);
  }
}

function attempt(recipe: AnyFunction): unknown {
  try {
    return recipe();
  } catch {
    throw new Refusal(
      'was made by a package, in a declaration that fails when it runs again. Create it inside the task',
    );
  }
}

function innermostGetter(getter: object): object {
  if (!isForwarder(getter)) return getter;
  const { scopes } = internalsOf(getter);
  const [from, key] = ['from', 'key'].map((name) => scopeOf(scopes, name)?.object[name]);
  const inner = Object.getOwnPropertyDescriptor(from, key as string)?.get;
  return inner ? innermostGetter(inner) : getter;
}

function declaratorOf({ defs }: Variable): Node | undefined {
  const node = defs[0]?.node;
  return node?.type === 'VariableDeclarator' && node.id.type === 'Identifier' && node.init ? node : undefined;
}

/** `require('./schemas').User` only passes on what another file declares. */
function isImport(node: Node): boolean {
  if (node.type === 'VariableDeclarator') return isImport(node.init!);
  return node.type === 'MemberExpression'
    ? isImport(node.object)
    : node.type === 'CallExpression' && nameOf(node.callee) === 'require';
}

/** vitest compiles an import to `const x = await __vite_ssr_import__('specifier')`. */
function vitestImport(node: Node): string | undefined {
  const call =
    node.type === 'VariableDeclarator' && node.init?.type === 'AwaitExpression' ? node.init.argument : undefined;
  return call?.type === 'CallExpression' && nameOf(call.callee) === '__vite_ssr_import__'
    ? nameOf(call.arguments[0]!)
    : undefined;
}

function isUnstable({ eagerText: text }: Syntax, bindings: readonly Binding[]): boolean {
  const isFromNode = ({ variable, value }: Binding): boolean =>
    isObject(value) && text.includes(variable.name) && builtinReference(value)?.module.kind === 'builtin';
  return UNSTABLE.test(text) || bindings.some(isFromNode);
}

/** The job's modules that export `value`. */
function* exportersOf(value: object): Generator<[Place, Variable | Node | undefined]> {
  for (const script of allScripts()) {
    const { file, isModule } = script;
    if (file === undefined || script.revived || packageOf(script) || !(isModule || file in require.cache)) continue;
    let entries: [string, unknown][];
    try {
      const exports = exportsOf(file, isModule);
      entries = [['exports', exports], ...Object.entries(exports as object)];
    } catch {
      // The main module is still running.
      continue;
    }
    const name = entries.find(([, exported]) => exported === value)?.[0];
    if (name === undefined) continue;
    const getters = Object.values(Object.getOwnPropertyDescriptors(entries[0]![1])).map(({ get }) => get);
    const witness = [...entries.map(([, exported]) => exported), ...getters].find(
      (each) => typeof each === 'function' && scriptOfFunction(each) === script,
    );
    const global: Scope = { description: 'Global', object: globalThis };
    yield [
      { script, scopes: witness ? internalsOf(witness).scopes : [global] },
      declarationsOf(script)?.exported(name),
    ];
  }
}

import { type AnyFunction, constructorOf, standIns } from '../identity.js';
import { sourceOf } from '../inspect/internals.js';
import { Cell } from '../unit.js';
import { type Binding, describe, type Description, mentionOffset } from './describe.js';
import { packageOf } from './packages.js';
import { Recipes } from './recipes.js';
import { References } from './references.js';
import { Refusal } from './refusal.js';
import { sharedVariables } from './sharing.js';

const warned = new Set<string>();

/** What one capture has learnt about the functions in a value. It outlives a writer, for a value can be written twice. */
export class Snapshot {
  readonly references = new References();
  /** The hash of each class's code and state. */
  readonly classStates = new Map<object, string>();
  readonly sites = new Recipes();
  /** Set when the pass under way learns that it has written something wrongly. */
  outdated = false;
  readonly #recipes = new Map<object, AnyFunction>();
  readonly #descriptions = new Map<object, Description>();
  readonly #cells = new Map<Binding, Cell>();
  readonly #standIns = new Map<object, object>();

  describe(fn: AnyFunction): Description {
    let description = this.#descriptions.get(fn);
    if (description === undefined) this.#descriptions.set(fn, (description = this.#check(describe(fn))));
    return description;
  }

  #check(description: Description): Description {
    const { script, scopes, bindings } = description;
    if (script === undefined) return description;
    const owner = packageOf(script);
    for (const { variable, value, scope } of bindings) {
      const { name, assigned } = variable;
      if (owner && assigned && owner.isModuleVariable(script, name))
        throw new Refusal(`assigns \`${name}\`, a variable of its package`);
      if (!owner && scope)
        this.sites.note(value, {
          script,
          scopes: scopes.slice(scopes.indexOf(scope)),
          name,
          offset: () => mentionOffset(description, variable),
        });
    }
    return description;
  }

  /** Reads whichever class of `instance` declares `method`. */
  meetClassesOf(instance: object, method: unknown): void {
    if (typeof method !== 'function' || !/\bsuper\b|#/.test(sourceOf(method))) return;
    for (let holder: object | null = instance; holder; holder = Object.getPrototypeOf(holder) as object | null) {
      const owner = typeof holder === 'function' ? (holder as AnyFunction) : constructorOf(holder);
      if (owner && owner !== method && sourceOf(owner).includes(sourceOf(method))) this.describe(owner);
    }
  }

  valuesOf({ bindings }: Description): unknown[] {
    return bindings.map((binding) => this.#cells.get(binding) ?? binding.value);
  }

  /** The indexes of the variables that are shared. */
  cellsOf({ bindings }: Description): number[] {
    return bindings.flatMap((binding, index) => (this.#cells.has(binding) ? [index] : []));
  }

  standInFor(module: object): object {
    let standIn = this.#standIns.get(module);
    if (standIn === undefined) {
      this.#standIns.set(module, (standIn = {}));
      standIns.add(standIn);
    }
    return standIn;
  }

  recipeFor(value: object): AnyFunction | undefined {
    return this.#recipes.size === 0 ? undefined : this.#recipes.get(value);
  }

  /** Has `value` travel as its declaration from now on, if that is known. */
  useRecipeFor(value: object): boolean {
    const recipe = this.#recipes.has(value) ? undefined : this.sites.find(value);
    if (recipe === undefined) return false;
    this.#recipes.set(value, recipe);
    this.restart();
    return true;
  }

  /** Forgets the functions that a pass has met, since the next may not meet them all. */
  restart(): void {
    this.outdated = false;
    this.#descriptions.clear();
    this.#cells.clear();
    this.classStates.clear();
  }

  /** Ends a pass by putting each shared variable in a cell. Gives whether what the pass wrote is out of date. */
  revise(): boolean {
    if (this.outdated) {
      this.restart();
      return true;
    }
    const groups = this.#cells.size > 0 ? [] : sharedVariables(this.#descriptions.values());
    for (const group of groups) {
      const cell = new Cell(group[0]!.binding.value);
      for (const { binding } of group) this.#cells.set(binding, cell);
    }
    this.classStates.clear();
    return groups.length > 0;
  }

  /** The outer variables that the job's functions assign. Each is given only once in a process. */
  *newlyAssigned(): Generator<string> {
    for (const { bindings, hash, script, syntax } of this.#descriptions.values()) {
      if (script === undefined || script.revived || packageOf(script)) continue;
      for (const { name, assigned } of bindings.map(({ variable }) => variable)) {
        if (!assigned || name === syntax?.selfName || warned.has(hash + name)) continue;
        warned.add(hash + name);
        yield name;
      }
    }
  }
}

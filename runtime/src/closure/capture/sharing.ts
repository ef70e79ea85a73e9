/** Decides whether two functions that use a variable of the same name use the same variable. */
import { declarationsOf, holdsFreshObject } from '../inspect/declarations.js';
import { holdSameVariable } from '../inspect/heap.js';
import { type Scope, variableIn } from '../inspect/internals.js';
import { type Binding, type Description, mentionOffset } from './describe.js';
import { isObject } from './exports.js';
import { Refusal } from './refusal.js';

/** A snapshot's text is about as large as the heap, and must fit in a string. */
const LARGEST_HEAP = 256 * 2 ** 20;

export interface Use {
  readonly description: Description;
  readonly binding: Binding;
}

/** Groups the uses of each variable that one function assigns and another uses. */
export function sharedVariables(descriptions: Iterable<Description>): Use[][] {
  const uses = [...descriptions].flatMap((description) =>
    description.bindings.filter(({ scope }) => scope).map((binding) => ({ description, binding })),
  );
  const grouped = new Set<Use>();
  const groups: Use[][] = [];
  for (const use of uses) {
    if (!use.binding.variable.assigned || grouped.has(use)) continue;
    const group = uses.filter((other) => other === use || (!grouped.has(other) && isSameVariable(use, other, uses)));
    for (const member of group) grouped.add(member);
    if (group.length > 1) groups.push(group);
  }
  return groups;
}

/** The inspector shows a scope's contents but not its identity, so cheap evidence is tried before a heap snapshot. */
function isSameVariable(a: Use, b: Use, all: readonly Use[]): boolean {
  const [first, second] = [a.binding.scope!, b.binding.scope!];
  const { name } = a.binding.variable;
  if (a.description === b.description || first.description !== second.description) return false;
  if (!Object.is(a.binding.value, b.binding.value)) return false;
  if (first.description === 'Module' && a.description.script !== b.description.script) return importsFrom(b, a);
  if (name !== b.binding.variable.name) return false;
  if (['Module', 'Script', 'Global'].includes(first.description)) return true;
  if (a.description.script !== b.description.script || depthOf(a) !== depthOf(b) || !lookAlike(first, second))
    return false;
  // A scope that holds a function which closes over it cannot be mistaken for another call's.
  const held = Object.keys(first.object).map((key) => variableIn(first, key));
  if (held.includes(a.description.fn) || held.includes(b.description.fn)) return true;
  const declarations = declarationsOf(a.description.script!);
  const declared = declarations?.variableAt(mentionOffset(a.description, a.binding.variable));
  if (declared && declarations!.isTopLevel(declared)) return true;
  // Nor can one that holds an object which each call makes anew.
  const siblings = [...(declared?.scope.set.values() ?? [])];
  if (siblings.some((sibling) => holdsFreshObject(sibling) && isObject(variableIn(first, sibling.name)))) return true;
  if (process.memoryUsage().heapUsed > LARGEST_HEAP) {
    throw new Refusal(
      `uses two functions that may share the variable \`${name}\`, and the driver's heap is too large to find out. Keep the value in an object's property`,
    );
  }
  const others = all.filter(({ binding }) => binding.variable.name === name).map(({ description }) => description.fn);
  return holdSameVariable(a.description.fn, b.description.fn, name, others);
}

/** An import is a live view of the exporting module's variable. */
function importsFrom(importer: Use, exporter: Use): boolean {
  const [local, exported] = [importer, exporter].map(({ binding }) => binding.variable.name);
  const wanted = local === exported ? local : `${exported} as ${local}`;
  const stem = /([^/]+)\.\w+$/.exec(exporter.description.script!.url)?.[1];
  return [...importer.description.script!.source.matchAll(/\bimport\b[^{;'"]*\{([^}]*)\}\s*from\s*['"]([^'"]+)/g)].some(
    ([, names, specifier]) =>
      stem !== undefined &&
      specifier!.includes(stem) &&
      names!.split(',').some((each) => each.trim().replace(/\s+/g, ' ') === wanted),
  );
}

const depthOf = ({ description, binding }: Use): number =>
  description.scopes.length - description.scopes.indexOf(binding.scope!);

function lookAlike(a: Scope, b: Scope): boolean {
  const names = Object.keys(a.object);
  return (
    names.join() === Object.keys(b.object).join() &&
    names.every((name) => Object.is(variableIn(a, name), variableIn(b, name)))
  );
}

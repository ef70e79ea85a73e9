import { SparkError } from '../base/errors.js';
import { internalsOf, scopeOf, variableIn } from './inspect/internals.js';
import { loadModuleSync, type ModuleId } from './modules.js';

/** One step from a module's exports towards a value. */
export type Step =
  | string
  | { readonly symbolFor: string }
  | { readonly wellKnown: string }
  /** A variable that the function reached so far closes over: the way to what a package does not export. */
  | { readonly variable: string };

/** A value that every process has, because it loads the same module. */
export interface Reference {
  readonly module: ModuleId;
  readonly path: readonly Step[];
  /** To be loaded first: a package's files may rely on the order in which its entry point loads them. */
  readonly entry?: ModuleId | undefined;
}

const variables = new WeakMap<object, Map<string, unknown>>();

export function follow(module: ModuleId, path: readonly Step[]): unknown {
  let value = loadModuleSync(module);
  for (const step of path) {
    const holder = value as Record<PropertyKey, unknown>;
    if (typeof step === 'string') value = holder[step];
    else if ('symbolFor' in step) value = holder[Symbol.for(step.symbolFor)];
    else if ('wellKnown' in step) value = holder[Reflect.get(Symbol, step.wellKnown) as symbol];
    else value = variableOf(holder, step.variable);
    if (value === undefined || value === null) {
      const where = module.kind === 'package' ? `${module.package.name}/${module.path}` : JSON.stringify(module);
      const name = path.map((each) => (typeof each === 'string' ? each : Object.values(each)[0])).join('.');
      throw new SparkError(
        'PACKAGE_NOT_FOUND',
        `The driver found ${name} in ${where}, but this executor does not. If the job puts it there, do so in the task.`,
      );
    }
  }
  return value;
}

function variableOf(fn: object, name: string): unknown {
  const known = variables.get(fn) ?? new Map<string, unknown>();
  variables.set(fn, known);
  if (!known.has(name)) {
    const scope = scopeOf(internalsOf(fn).scopes, name);
    known.set(name, scope && variableIn(scope, name));
  }
  return known.get(name);
}

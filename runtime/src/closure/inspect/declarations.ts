/** Reads a whole script, to find how its variables were declared. Few captures need this. */
import type * as Acorn from 'acorn';
import { require } from '../modules.js';
import type { Script } from './scripts.js';

type Node = Acorn.AnyNode;

export interface Variable {
  readonly name: string;
  readonly scope: StaticScope;
  readonly defs: readonly { readonly type: string; readonly node: Node; readonly parent?: Node }[];
  readonly references: readonly Mention[];
}

interface Mention {
  readonly identifier: Acorn.Identifier;
  readonly resolved: Variable | null;
  readonly from: StaticScope;
  readonly init?: boolean;
  isWrite(): boolean;
}

interface StaticScope {
  readonly block: Node;
  readonly upper: StaticScope | null;
  /** The function or script that the scope is in. */
  readonly variableScope: StaticScope;
  readonly set: ReadonlyMap<string, Variable>;
  readonly references: readonly Mention[];
}

const FRESH = [
  'ArrayExpression',
  'ObjectExpression',
  'NewExpression',
  'ArrowFunctionExpression',
  'FunctionExpression',
  'ClassExpression',
];

export class Declarations {
  readonly #scopes: readonly StaticScope[];
  readonly #mentions = new Map<number, Variable | null>();

  constructor(private readonly program: Acorn.Program) {
    const { analyze } = require('eslint-scope') as {
      analyze(tree: object, options: object): { scopes: StaticScope[] };
    };
    const sourceType = program.sourceType === 'module' ? 'module' : 'commonjs';
    this.#scopes = analyze(program, { ecmaVersion: 2025, ignoreEval: true, sourceType }).scopes;
    for (const { identifier, resolved } of this.#scopes.flatMap(({ references }) => references))
      this.#mentions.set(identifier.start, resolved);
  }

  /** The variable that the identifier at `offset` means, unless it is declared outside the script. */
  variableAt(offset: number): Variable | undefined {
    return this.#mentions.get(offset) ?? undefined;
  }

  /** The innermost function, or else the script, around `offset`. */
  functionAt(offset: number): Node {
    return (
      this.#scopes.findLast(({ block }) => block.start <= offset && offset < block.end)?.variableScope.block ??
      this.program
    );
  }

  /** The outermost variable of this name. Loaders wrap a module in functions, so it need not be at the very top. */
  outermost(name: string): Variable | undefined {
    return this.#scopes.find(({ set }) => set.has(name))?.set.get(name);
  }

  /** The variable or the expression that the script exports as `name`. */
  exported(name: string): Variable | Node | undefined {
    for (const statement of this.program.body) {
      if (statement.type === 'ExportDefaultDeclaration' && name === 'default') return statement.declaration;
      if (statement.type === 'ExportNamedDeclaration' && !statement.source) {
        const local = statement.specifiers.find(({ exported }) => nameOf(exported) === name)?.local;
        if (local) return this.outermost(nameOf(local));
      }
      if (statement.type !== 'ExpressionStatement' || statement.expression.type !== 'AssignmentExpression') continue;
      const { left, right } = statement.expression;
      // tsc starts a CommonJS module with `exports.a = exports.b = void 0`.
      if (left.type !== 'MemberExpression' || right.type === 'AssignmentExpression' || right.type === 'UnaryExpression')
        continue;
      if (nameOf(left.property) === name) return right;
      if (nameOf(left.property) !== 'exports' || right.type !== 'ObjectExpression') continue;
      const property = right.properties.find((each) => each.type === 'Property' && nameOf(each.key) === name);
      if (property?.type === 'Property') return property.value;
    }
    return this.outermost(name);
  }

  /** Pairs of an export's name and that of the variable behind it. */
  exportedVariables(): [string, string][] {
    return this.program.body.flatMap((statement): [string, string][] => {
      if (statement.type === 'ExportDefaultDeclaration') {
        const { declaration } = statement;
        return [['default', nameOf('id' in declaration && declaration.id ? declaration.id : declaration)]];
      }
      if (statement.type !== 'ExportNamedDeclaration' || statement.source) return [];
      const { declaration, specifiers } = statement;
      if (!declaration) return specifiers.map(({ exported, local }) => [nameOf(exported), nameOf(local)]);
      const declared = declaration.type === 'VariableDeclaration' ? declaration.declarations : [declaration];
      return declared.map(({ id }) => [nameOf(id), nameOf(id)]);
    });
  }

  /** Whether the scope of `variable` exists only once, as the top level of a CommonJS module does. */
  isTopLevel(variable: Variable): boolean {
    return variable.scope.block === this.program;
  }
}

export const nameOf = (node: Node): string =>
  node.type === 'Identifier' ? node.name : node.type === 'Literal' ? String(node.value) : '';

export const isReassigned = ({ references }: Variable): boolean =>
  references.some((mention) => mention.isWrite() && !mention.init);

/** Whether the variable holds an object that each run of its scope makes anew. */
export function holdsFreshObject(variable: Variable): boolean {
  const [definition] = variable.defs;
  if (definition === undefined || isReassigned(variable)) return false;
  const { type, node } = definition;
  if (type === 'FunctionName' || type === 'ClassName') return true;
  return node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && FRESH.includes(node.init?.type ?? '');
}

/** Whether a variable of this name in a function's scopes can only be this one. V8 drops those that no closure uses. */
export function isUnmistakable({ name, scope, references }: Variable): boolean {
  if (references.some(({ from }) => from.variableScope !== scope.variableScope)) return true;
  for (let outer = scope.upper; outer; outer = outer.upper) if (outer.set.has(name)) return false;
  return true;
}

const parsed = new WeakMap<Script, Declarations | undefined>();

/** Undefined if the script does not parse. */
export function declarationsOf(script: Script): Declarations | undefined {
  if (!parsed.has(script)) {
    const { parse } = require('acorn') as typeof Acorn;
    const sourceType = script.isModule ? 'module' : 'script';
    try {
      parsed.set(
        script,
        new Declarations(
          parse(script.source, { ecmaVersion: 'latest', ranges: true, sourceType, allowReturnOutsideFunction: true }),
        ),
      );
    } catch {
      parsed.set(script, undefined);
    }
  }
  return parsed.get(script);
}

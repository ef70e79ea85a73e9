/** Reads a function's source: which variables it takes from outside, and what must change for it to stand alone. */
import type * as Acorn from 'acorn';
import { require } from '../modules.js';
import { type CodeUnit, type Edit, type FreeVariable, HIDDEN } from '../unit.js';

type Node = Acorn.AnyNode;

/** A method or accessor in a class's source. */
export interface MemberSyntax {
  readonly isStatic: boolean;
  readonly slot: 'value' | 'get' | 'set';
  /** Undefined if it is computed. */
  readonly key: string | undefined;
  readonly text: string;
}

/** What gives a computed key in a class: a method, which is found by its text, or a variable and its members. */
export type KeySyntax = { readonly member: MemberSyntax } | { readonly path: readonly string[] };

export interface Syntax extends Pick<CodeUnit, 'form' | 'edits' | 'variables'> {
  /** Why the function cannot stand alone, as the end of a sentence that starts with "it". */
  readonly obstacle: string | undefined;
  /** The offset that the inspector gives as the function's location. */
  readonly anchor: number;
  /** Offsets that a stack trace can point at. */
  readonly sites: readonly number[];
  /** The stretches of the source that run when it is called, as opposed to those in the functions that it defines. */
  readonly eagerText: string;
  /** The function's own name, if its body mentions it. */
  readonly selfName: string | undefined;
  readonly usesThis: boolean;
  readonly usesSuper: boolean;
  readonly members: readonly MemberSyntax[];
  readonly keys: readonly KeySyntax[];
  readonly staticPrivates: readonly string[];
  /** The first private member that a class gives its instances. */
  readonly instancePrivate: string | undefined;
}

const OPTIONS: Acorn.Options = {
  ecmaVersion: 'latest',
  ranges: true,
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
  checkPrivateFields: false,
};

const cache = new Map<string, Syntax | undefined>();

/**
 * Undefined if `source` does not parse. With `outerName`, a function's mentions of its own name are taken to mean the
 * variable that its declaration made, which may since hold something else.
 */
export function syntaxOf(source: string, outerName = false): Syntax | undefined {
  const key = Number(outerName) + source;
  if (!cache.has(key)) {
    const program = parse(`(${source}\n)`) ?? parse(`({${source}\n})`);
    cache.set(key, program && new Analysis(source, program, outerName).result());
  }
  return cache.get(key);
}

function parse(text: string): Acorn.Program | undefined {
  const acorn = require('acorn') as typeof Acorn;
  try {
    return acorn.parse(text, OPTIONS);
  } catch {
    return undefined;
  }
}

interface Mention {
  readonly identifier: Acorn.Identifier;
  isWrite(): boolean;
}

interface ScopeManager {
  readonly globalScope: { readonly through: Mention[] };
  readonly scopes: { type: string; block: Node; variables: { references: Mention[] }[] }[];
}

class Analysis {
  readonly #root: Node;
  /** The length of what was put before the source to make it parse. */
  readonly #shift: number;
  readonly #edits: Edit[] = [];
  readonly #removed: Node[] = [];
  readonly #nested: Node[] = [];
  readonly #parents = new Map<Node, Node>();
  readonly #sites = new Set<number>();
  readonly #hidden = new Set<string>();
  readonly #members: MemberSyntax[] = [];
  readonly #keys: KeySyntax[] = [];
  readonly #staticPrivates: string[] = [];
  #instancePrivate: string | undefined;
  #obstacle: string | undefined;
  #usesThis = false;
  #usesSuper = false;

  constructor(
    readonly source: string,
    readonly program: Acorn.Program,
    readonly outerName: boolean,
  ) {
    const { expression } = program.body[0] as Acorn.ExpressionStatement;
    this.#root = expression.type === 'ObjectExpression' ? expression.properties[0]! : expression;
    this.#shift = expression.type === 'ObjectExpression' ? 2 : 1;
  }

  result(): Syntax {
    const root = this.#root;
    if (root.type === 'ClassExpression') this.#detachClass(root);
    if (root.type === 'Property' && root.computed) this.#replace(root.key, '0');
    this.#visit(root, 0, []);
    const { analyze } = require('eslint-scope') as { analyze(tree: object, options: object): ScopeManager };
    const { globalScope, scopes } = analyze(this.program, { ecmaVersion: 2025, ignoreEval: true });
    const self = scopes.find(({ type, block }) => type === 'function-expression-name' && block === root);
    const selfMentions = self?.variables[0]!.references ?? [];
    if (this.outerName && root.type === 'FunctionExpression' && root.id) this.#replace(root.id, '');
    const variables = this.#variables([...globalScope.through, ...(this.outerName ? selfMentions : [])]);
    return {
      form: root.type === 'ClassExpression' ? 'class' : root.type === 'Property' ? 'method' : 'function',
      edits: this.#edits,
      variables,
      obstacle: this.#obstacle,
      anchor: this.#anchor() - this.#shift,
      sites: [...this.#sites].sort((a, b) => a - b),
      eagerText: this.#nested.reduceRight(
        (text, { start, end }) =>
          text.slice(0, start - this.#shift) + ' '.repeat(end - start) + text.slice(end - this.#shift),
        this.source,
      ),
      selfName: selfMentions[0]?.identifier.name,
      usesThis: this.#usesThis,
      usesSuper: this.#usesSuper,
      members: this.#members,
      keys: this.#keys,
      staticPrivates: this.#staticPrivates,
      instancePrivate: this.#instancePrivate,
    };
  }

  /** Takes out all that runs when the class is defined. What it produced travels as values. */
  #detachClass({ superClass, body }: Acorn.ClassExpression): void {
    if (superClass) this.#replace(superClass, ` ${HIDDEN.parent}`);
    for (const element of body.body) {
      if (element.type === 'StaticBlock') {
        this.#replace(element, ';');
      } else if (element.key.type === 'PrivateIdentifier') {
        const name = `#${element.key.name}`;
        if (!element.static) this.#instancePrivate ??= name;
        else if (element.type === 'PropertyDefinition') {
          this.#staticPrivates.push(name);
          const accessors = `[() => this.${name}, (value) => { this.${name} = value }]`;
          this.#replace(element, `;static ${name}; static { ${HIDDEN.privates}.push(${accessors}) }`);
        }
      } else if (element.type === 'PropertyDefinition') {
        if (element.static) this.#replace(element, ';');
        else if (element.computed && element.key.type !== 'Literal')
          this.#computeKey(element.key, { path: this.#pathOf(element.key) });
      } else if (element.kind !== 'constructor') {
        this.#addMember(element);
      }
    }
  }

  #addMember(method: Acorn.MethodDefinition): void {
    const { key, kind, computed } = method;
    const text = this.source.slice(method.start - this.#shift, method.end - this.#shift);
    const member: MemberSyntax = {
      isStatic: method.static,
      slot: kind === 'get' || kind === 'set' ? kind : 'value',
      key: computed ? undefined : key.type === 'Identifier' ? key.name : String((key as Acorn.Literal).value),
      text: method.static ? text.replace(/^static(?:\s|\/\*[^]*?\*\/|\/\/.*)*/, '') : text,
    };
    this.#members.push(member);
    if (computed) this.#computeKey(key, { member });
  }

  #computeKey(key: Node, syntax: KeySyntax): void {
    this.#replace(key, `${HIDDEN.keys}[${this.#keys.push(syntax) - 1}]`);
  }

  #pathOf(node: Node): string[] {
    if (node.type === 'Identifier') return [node.name];
    if (node.type === 'MemberExpression' && !node.computed && node.property.type === 'Identifier') {
      return [...this.#pathOf(node.object), node.property.name];
    }
    this.#obstacle ??= 'computes the name of a field with an expression. Put the name in a constant';
    return [];
  }

  /** `depth` counts the enclosing constructs, the root included, that have a `this` of their own. */
  #visit(node: Node, depth: number, privates: readonly string[]): void {
    if (this.#removed.includes(node)) return;
    this.#sites.add(node.start - this.#shift);
    if (node !== this.#root && node.type.includes('Function') && node.start >= (this.#nested.at(-1)?.end ?? 0))
      this.#nested.push(node);
    const ownDepth = this.#root.type === 'ArrowFunctionExpression' ? 0 : 1;
    switch (node.type) {
      case 'ThisExpression':
        if (depth === ownDepth) this.#usesThis = true;
        if (depth === 0)
          this.#obstacle ??=
            'is an arrow function that uses `this`. Copy what it needs to a constant first, as in `const { rate } = this`';
        break;
      case 'Super':
        if (depth === ownDepth) this.#usesSuper = true;
        if (depth === 0) this.#obstacle ??= 'is an arrow function that uses `super`';
        break;
      case 'PrivateIdentifier':
        if (!privates.includes(node.name))
          this.#obstacle ??= `uses the private member #${node.name} of a class around it. Copy the value to a constant first`;
        break;
      case 'ClassBody':
        privates = [
          ...privates,
          ...node.body.flatMap((e) => ('key' in e && e.key.type === 'PrivateIdentifier' ? [e.key.name] : [])),
        ];
        break;
      case 'ImportExpression':
        this.#introduce(node.start, node.start + 'import'.length, HIDDEN.import);
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') this.#introduce(node.start, node.end, HIDDEN.meta);
        break;
      default:
    }
    const binds =
      node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration' || node.type === 'StaticBlock';
    for (const [field, value] of Object.entries(node)) {
      const inner = binds || (node.type === 'PropertyDefinition' && field === 'value') ? depth + 1 : depth;
      for (const child of (Array.isArray(value) ? value : [value]) as (Node | null | undefined)[]) {
        if (typeof child?.type !== 'string') continue;
        this.#parents.set(child, node);
        this.#visit(child, inner, privates);
      }
    }
  }

  #variables(mentions: Mention[]): FreeVariable[] {
    const found = new Map<
      string,
      { name: string; offsets: number[]; assigned: boolean; members?: string[] | undefined }
    >();
    for (const mention of mentions) {
      const { identifier } = mention;
      const { name } = identifier;
      let parent = this.#parents.get(identifier);
      if (parent === undefined) continue;
      if (name === 'eval') this.#obstacle ??= 'uses `eval`, so the variables that it needs cannot be known';
      if (name === 'arguments')
        this.#obstacle ??= 'is an arrow function that uses `arguments`. Copy them to a constant first';
      const variable = found.get(name) ?? { name, offsets: [], assigned: false, members: [] };
      found.set(name, variable);
      variable.assigned ||= mention.isWrite();
      const member =
        parent.type === 'MemberExpression' && parent.object === identifier ? memberName(parent) : undefined;
      variable.members =
        member === undefined ? undefined : variable.members && [...new Set([...variable.members, member])];
      if (parent.type === 'AssignmentPattern' && parent.left === identifier) parent = this.#parents.get(parent)!;
      const offset = identifier.start - this.#shift;
      const entry = parent.type === 'Property' && parent.shorthand ? ~offset : offset;
      if (!variable.offsets.includes(entry)) variable.offsets.push(entry);
    }
    return [...found.values(), ...Array.from(this.#hidden, (name) => ({ name, offsets: [], assigned: false }))];
  }

  /** V8 places a function at its parameters, and a class at its constructor. */
  #anchor(): number {
    const root = this.#root;
    if (root.type === 'Property') return root.value.start;
    if (root.type === 'FunctionExpression')
      return this.source.indexOf('(', (root.id?.end ?? root.start) - this.#shift) + this.#shift;
    if (root.type !== 'ClassExpression') return root.start;
    const constructor = root.body.body.find(
      (element) => element.type === 'MethodDefinition' && element.kind === 'constructor',
    );
    return (constructor as Acorn.MethodDefinition | undefined)?.value.start ?? root.start;
  }

  #introduce(start: number, end: number, name: string): void {
    this.#hidden.add(name);
    this.#edits.push([start - this.#shift, end - this.#shift, name]);
  }

  #replace(node: Node, text: string): void {
    this.#removed.push(node);
    this.#edits.push([node.start - this.#shift, node.end - this.#shift, text]);
  }
}

function memberName({ computed, property }: Acorn.MemberExpression): string | undefined {
  if (property.type === 'Literal' && typeof property.value === 'string') return property.value;
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

/** Compiles code units, once each in a thread, and maps positions in them back to the author's files. */
import { Script } from 'node:vm';
import { type AnyFunction, type Revived, revived } from '../identity.js';
import { type CodeUnit, type Edit, HIDDEN, lineStarts, type Position } from '../unit.js';

/** Starts the `sourceMappingURL` by which a script is known to be revived code. */
export const REVIVED_MARK = 'sparklet-unit:';

type Factory = (parent: unknown, keys: unknown, privates: unknown) => [unknown, Revived['bind'], Revived['read']];

export class CompiledUnit {
  readonly #edits: readonly Edit[];
  readonly #text: string;
  readonly #factory: Factory;

  /** `cells` lists the variables that are held in a `Cell`. */
  constructor(
    readonly unit: CodeUnit,
    readonly hash: string,
    readonly cells: readonly number[],
    key: string,
  ) {
    this.#edits = [...unit.edits, ...cells.flatMap((index) => cellEdits(unit, index))]
      .sort(([a], [b]) => a - b)
      .map(([start, end, text]) => [start, end, text + lineBreaks(unit.source.slice(start, end))]);
    this.#text = applyEdits(unit.source, this.#edits);
    const [line, column] = unit.original ? [0, 0] : unit.start;
    // Code that no source map covers keeps its own file and lines, so its stack traces need no mapping.
    const filename = unit.original ? `${unit.original.file}?unit=${key}` : unit.script;
    const code = `${wrap(unit, ' '.repeat(column) + this.#text)}\n//# sourceMappingURL=${REVIVED_MARK}${key}`;
    this.#factory = new Script(code, { filename, lineOffset: line - 1 }).runInThisContext() as Factory;
  }

  /** Evaluates the source. The function's variables have no values until `bind` is called. */
  instantiate(parent: unknown, keys: readonly unknown[]): [AnyFunction, Revived] {
    const privates: Revived['privates'] = [];
    const [made, bind, read] = this.#factory(parent, keys, privates);
    const { unit, hash, cells } = this;
    return [
      (unit.form === 'method' ? soleMethod(made as object) : made) as AnyFunction,
      { unit, hash, cells, parent, keys, privates, bind, read },
    ];
  }

  /** Evaluates a plain function, and gives its variables `values`. */
  bound(values: readonly unknown[]): AnyFunction {
    const [fn, code] = this.instantiate(undefined, []);
    code.bind(values);
    revived.set(fn, code);
    return fn;
  }

  origin([line, column]: Position): { file: string; position: Position } | undefined {
    const { original } = this.unit;
    if (original === undefined) return undefined;
    let offset = (lineStarts(this.#text)[line] ?? 0) + column;
    for (const [start, end, text] of this.#edits) {
      if (offset <= start) break;
      offset = offset < start + text.length ? start : offset - text.length + (end - start);
    }
    const { file, marks } = original;
    let at = 0;
    while (at + 3 < marks.length && marks[at + 3]! <= offset) at += 3;
    return { file, position: [marks[at + 1]!, marks[at + 2]!] };
  }
}

/** Captured variables become plain variables of an enclosing function, which V8 treats as it did the originals. */
function wrap({ variables, strict, form }: CodeUnit, text: string): string {
  const { parent, keys, privates, values } = HIDDEN;
  const names = variables.map(({ name }) => name);
  const head = `(function (${parent}, ${keys}, ${privates}) { ${strict ? "'use strict';" : ''} ${names.map((name) => `var ${name};`).join(' ')}`;
  const made = form === 'method' ? `{ __proto__: ${parent},\n${text}\n}` : `(\n${text}\n)`;
  const bind = names.map((name, index) => `${name} = ${values}[${index}];`).join(' ');
  return `${head} return [${made}, (${values}) => { ${bind} }, () => [${names.join(', ')}]] })`;
}

function cellEdits({ variables }: CodeUnit, index: number): Edit[] {
  const { name, offsets } = variables[index]!;
  return offsets.map((offset) =>
    offset < 0
      ? [~offset, ~offset + name.length, `${name}: ${name}.value`]
      : [offset, offset + name.length, `${name}.value`],
  );
}

const lineBreaks = (text: string): string => '\n'.repeat(lineStarts(text).length - 1);

function applyEdits(source: string, edits: readonly Edit[]): string {
  let [text, at] = ['', 0];
  for (const [start, end, replacement] of edits) [text, at] = [text + source.slice(at, start) + replacement, end];
  return text + source.slice(at);
}

function soleMethod(holder: object): unknown {
  const { value, get, set } = Object.getOwnPropertyDescriptor(holder, Reflect.ownKeys(holder)[0]!)!;
  return value ?? get ?? set;
}

const compiled = new Map<string, CompiledUnit>();

export function compile(hash: string, cells: readonly number[], loadCode: (hash: string) => string): CompiledUnit {
  const key = [hash, ...cells].join('-');
  let unit = compiled.get(key);
  if (unit === undefined)
    compiled.set(key, (unit = new CompiledUnit(JSON.parse(loadCode(hash)) as CodeUnit, hash, cells, key)));
  return unit;
}

export const compiledUnit = (key: string): CompiledUnit | undefined => compiled.get(key);

export function mapStack(stack: string): string {
  return stack.replace(/\?unit=([\da-f-]+):(\d+):(\d+)/g, (frame, key: string, line: string, column: string) => {
    const position = compiled.get(key)?.origin([Number(line) - 1, Number(column) - 1])?.position;
    return position ? `:${position[0] + 1}:${position[1] + 1}` : frame;
  });
}

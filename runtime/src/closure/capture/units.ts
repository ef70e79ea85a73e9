/** Makes code units: a function's source, with the place that it came from. */
import type { Script } from '../inspect/scripts.js';
import type { Syntax } from '../inspect/syntax.js';
import { type CodeUnit, type FreeVariable, hashOf, lineStarts, type Position } from '../unit.js';

export interface Hashed {
  readonly unit: CodeUnit;
  readonly hash: string;
}

const units = new WeakMap<Syntax, Map<string, Hashed>>();

export function unitOf(
  source: string,
  syntax: Syntax,
  bindings: readonly { variable: FreeVariable }[],
  script: Script,
  anchorAt: Position,
): Hashed {
  const variables = bindings.map(({ variable }) => variable);
  const key = [script.id, ...anchorAt, ...variables.map(({ name }) => name)].join();
  const known = units.get(syntax) ?? new Map<string, Hashed>();
  units.set(syntax, known);
  if (!known.has(key)) {
    const { form, edits } = syntax;
    const positionOf = positionsIn(source, syntax.anchor, anchorAt);
    const original = originOf(syntax, (offset) => script.origin(positionOf(offset)));
    const unit = {
      source,
      form,
      strict: script.strict,
      edits,
      variables,
      script: script.url,
      start: positionOf(0),
      original,
    };
    known.set(key, { unit, hash: hashOf(JSON.stringify(unit)) });
  }
  return known.get(key)!;
}

/** Gives the position in the script of each offset in `source`, from that of one offset. */
function positionsIn(
  source: string,
  anchor: number,
  [anchorLine, anchorColumn]: Position,
): (offset: number) => Position {
  const starts = lineStarts(source);
  const lineOf = (offset: number): number => starts.findLastIndex((start) => start <= offset);
  const firstLine = anchorLine - lineOf(anchor);
  const firstColumn = firstLine === anchorLine ? Math.max(0, anchorColumn - anchor) : 0;
  return (offset) => {
    const line = lineOf(offset);
    return [firstLine + line, offset - starts[line]! + (line === 0 ? firstColumn : 0)];
  };
}

function originOf(
  { anchor, sites }: Syntax,
  origin: (offset: number) => ReturnType<Script['origin']>,
): CodeUnit['original'] {
  const file = origin(anchor)?.file;
  if (file === undefined) return undefined;
  const marks = sites.flatMap((offset) => {
    const at = origin(offset);
    return at?.file === file ? [offset, ...at.position] : [];
  });
  return marks.length === 0 ? undefined : { file, marks };
}

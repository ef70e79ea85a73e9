import { createRequire } from 'node:module';

/** Replaces the source from the first offset up to the second. */
export type Edit = readonly [start: number, end: number, text: string];

/** A line and a column, both from 0. */
export type Position = readonly [line: number, column: number];

export interface FreeVariable {
  readonly name: string;
  /** Where the source mentions it. A negative `~offset` marks a shorthand property. */
  readonly offsets: readonly number[];
  readonly assigned: boolean;
  /** If every mention has the form `name.member`, those members. */
  readonly members?: readonly string[] | undefined;
}

/** The code of one function or class, with all that an executor needs to compile it without parsing it. */
export interface CodeUnit {
  readonly source: string;
  readonly form: 'function' | 'method' | 'class';
  readonly strict: boolean;
  readonly edits: readonly Edit[];
  readonly variables: readonly FreeVariable[];
  /** The name of the script that it came from, and where in it the source starts. */
  readonly script: string;
  readonly start: Position;
  /** For compiled code: the author's file, and triples of an offset in `source`, a line and a column. */
  readonly original?: { readonly file: string; readonly marks: readonly number[] } | undefined;
}

/** Names that edits introduce, chosen to collide with none of the user's. */
export const HIDDEN = {
  parent: '$sparkletParent',
  keys: '$sparkletKeys',
  privates: '$sparkletPrivates',
  values: '$sparkletValues',
  import: '$sparkletImport',
  meta: '$sparkletMeta',
} as const;

/** Holds a variable that several functions share and at least one of them assigns. */
export class Cell {
  constructor(public value: unknown) {}
}

let crypto: typeof import('node:crypto') | undefined;

export function hashOf(content: string | Uint8Array): string {
  crypto ??= createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return crypto.createHash('sha256').update(content).digest('hex').slice(0, 24);
}

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

/** The offset at which each line of `text` starts. */
export function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(LINE_BREAK), (match) => match.index + match[0].length)];
}

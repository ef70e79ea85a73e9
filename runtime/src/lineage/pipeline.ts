import { Pacer } from '../base/memory.js';
import { fromIterable, isWait, type Stream, wait } from '../base/stream.js';
import { asPair } from './pairs.js';

/** Record-at-a-time steps that follow each other are compiled into one loop, in which V8 inlines their functions. */

export type StepKind = keyof typeof STEPS;
export type StepFunction = (record: unknown) => unknown;

/** `const name = await call`, which costs nothing where no promise ever comes. */
const awaited = (name: string, call: string) => `
  let ${name} = ${call};
  if (typeof ${name} === 'object' && ${name} !== null && typeof ${name}.then === 'function') ${name} = yield* wait(${name});`;

/** Runs `body` with each item of what `call` returns. Arrays take the plain inner loop alone. */
const eachItem = (n: number, call: string, body: string) => `
  let items${n} = ${call}, more${n};
  if (!Array.isArray(items${n})) { more${n} = expand(items${n}, run.pacers[${n}]); items${n} = NONE; }
  try {
    for (;;) {
      for (let i${n} = 0; i${n} < items${n}.length; i${n}++) { const item${n} = items${n}[i${n}]; ${body} }
      const step = more${n}?.next();
      if (step === undefined || step.done) break;
      if (step.value instanceof Promise) { items${n} = NONE; yield step.value; } else items${n} = step.value;
    }
  } finally { more${n}?.return(); }`;

/** Step `n` reads the record `v<n>`, may call `f<n>`, and runs `rest` for each `v<n + 1>` that it makes. */
const STEPS = {
  map: (n, rest) => `${awaited(`v${n + 1}`, `f${n}(v${n})`)} ${rest}`,
  filter: (n, rest) => `${awaited(`keep${n}`, `f${n}(v${n})`)} if (keep${n}) { const v${n + 1} = v${n}; ${rest} }`,
  flatMap: (n, rest) => eachItem(n, `f${n}(v${n})`, `const v${n + 1} = item${n}; ${rest}`),
  keyBy: (n, rest) => `${awaited(`key${n}`, `f${n}(v${n})`)} const v${n + 1} = [key${n}, v${n}]; ${rest}`,
  asKey: (n, rest) => `const v${n + 1} = [v${n}, null]; ${rest}`,
  keys: (n, rest) => `const v${n + 1} = asPair(v${n})[0]; ${rest}`,
  values: (n, rest) => `const v${n + 1} = asPair(v${n})[1]; ${rest}`,
  mapValues: (n, rest) =>
    `${awaited(`value${n}`, `f${n}(asPair(v${n})[1])`)} const v${n + 1} = [v${n}[0], value${n}]; ${rest}`,
  flatMapValues: (n, rest) => eachItem(n, `f${n}(asPair(v${n})[1])`, `const v${n + 1} = [v${n}[0], item${n}]; ${rest}`),
  forEach: (n) => awaited(`done${n}`, `f${n}(v${n})`),
} satisfies Record<string, (n: number, rest: string) => string>;

interface Run {
  readonly functions: readonly (StepFunction | undefined)[];
  /** One for each step, and a last one for the output. */
  readonly pacers: readonly Pacer[];
  readonly sink: ((record: unknown) => void) | undefined;
}

type Loop = (batch: unknown[], run: Run) => Stream;

/** More steps than this in one function would be too large for V8 to optimise. */
const MAX_FUSED = 24;
const MAX_LOOPS = 512;
const loops = new Map<string, Loop>();
let compiledCount = 0;

/** Passes `input` through the steps. With a `sink`, records go there and the stream only ever waits. */
export function runSteps(
  input: Stream,
  kinds: readonly StepKind[],
  functions: Run['functions'],
  sink?: Run['sink'],
): Stream {
  for (let at = 0; at < kinds.length; at += MAX_FUSED) {
    const end = at + MAX_FUSED;
    input = runFused(input, kinds.slice(at, end), functions.slice(at, end), end >= kinds.length ? sink : undefined);
  }
  return input;
}

function* runFused(input: Stream, kinds: StepKind[], functions: Run['functions'], sink: Run['sink']): Stream {
  // The rounds of an iterative job have the same code, and so find their loop already hot.
  const key = [...kinds, ...functions, sink].join('\0');
  let loop = loops.get(key);
  if (!loop) {
    if (loops.size >= MAX_LOOPS) loops.clear();
    loops.set(key, (loop = compile(kinds, sink !== undefined)));
  }
  const run = { functions, sink, pacers: [...kinds, 'output'].map(() => new Pacer()) };
  for (const step of input) {
    if (isWait(step)) yield step;
    else yield* loop(step, run);
  }
}

function compile(kinds: readonly StepKind[], toSink: boolean): Loop {
  const last = kinds.length;
  const output = toSink
    ? `sink(v${last});`
    : `if (out.push(v${last}) >= pacer.size) { pacer.adjust(); yield out; out = []; }`;
  // The number makes the text unique. V8 would otherwise share type feedback between loops of the same form.
  const source = `return function* stageLoop${compiledCount++}(batch, run) {
    const sink = run.sink, pacer = run.pacers[${last}], ${kinds.map((_, n) => `f${n} = run.functions[${n}]`).join(', ')};
    let out = [];
    for (let i = 0; i < batch.length; i++) {
      const v0 = batch[i];
      ${kinds.reduceRight((rest, kind, n) => STEPS[kind](n, rest), output)}
    }
    if (out.length > 0) yield out;
  };`;
  const expand = (items: unknown, pacer: Pacer) => fromIterable(items, pacer, 'The function given to flatMap');
  return new Function('wait', 'asPair', 'expand', 'NONE', source)(wait, asPair, expand, []) as Loop;
}

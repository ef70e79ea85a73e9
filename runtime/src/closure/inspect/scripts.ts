/** The scripts that this thread has loaded: their files, their text and their source maps. */
import { readFileSync } from 'node:fs';
import type { Runtime } from 'node:inspector';
import { findSourceMap, SourceMap, type SourceMapPayload } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compiledUnit, REVIVED_MARK } from '../revive/compile.js';
import { lineStarts, type Position } from '../unit.js';

import { connection, post } from './session.js';
import { callSites } from './stack.js';

interface Parsed {
  readonly scriptId: string;
  readonly url: string;
  readonly isModule?: boolean;
  readonly sourceMapURL?: string;
  readonly startLine: number;
  readonly startColumn: number;
}

export interface Origin {
  readonly file: string;
  readonly position: Position;
}

const USE_STRICT =
  /^(?:\s|\/\/.*\n|#!.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:__filename=[^;]*;\(\(\)=>\{\s*)?['"]use strict['"]/;

export class Script {
  readonly #parsed: Parsed;
  #source: string | undefined;
  #map: SourceMap | null | undefined;
  readonly url: string;
  /** Undefined for code that was typed, evaluated or built into Node. */
  readonly file: string | undefined;

  constructor(parsed: Parsed, map?: SourceMap) {
    this.#map = map;
    this.#parsed = parsed;
    this.url = this.revived?.unit.script ?? parsed.url;
    this.file = fileOf(this.url);
  }

  get id(): string {
    return this.#parsed.scriptId;
  }

  get isModule(): boolean {
    return this.#parsed.isModule === true;
  }

  get isBuiltin(): boolean {
    return this.url.startsWith('node:');
  }

  /** Set if the script is a function that was shipped here. */
  get revived(): ReturnType<typeof compiledUnit> {
    const { sourceMapURL = '' } = this.#parsed;
    return sourceMapURL.startsWith(REVIVED_MARK) ? compiledUnit(sourceMapURL.slice(REVIVED_MARK.length)) : undefined;
  }

  get strict(): boolean {
    return this.isModule || (this.revived?.unit.strict ?? USE_STRICT.test(this.source));
  }

  get source(): string {
    const { scriptId } = this.#parsed;
    return (this.#source ??= debugging(() =>
      post<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId }),
    ).scriptSource);
  }

  /** Positions count from the script's own offset, which a loader may set to hide its wrapper. */
  offsetOf([line, column]: Position): number {
    const { startLine, startColumn } = this.#parsed;
    return lineStarts(this.source)[line - startLine]! + (line === startLine ? column - startColumn : column);
  }

  positionOf(offset: number): Position {
    const { startLine, startColumn } = this.#parsed;
    const starts = lineStarts(this.source.slice(0, offset));
    return [startLine + starts.length - 1, offset - starts.at(-1)! + (starts.length === 1 ? startColumn : 0)];
  }

  /** Where the author wrote what is at `position`. Undefined unless the script was compiled from something else. */
  origin(position: Position): Origin | undefined {
    if (this.revived) return this.revived.origin(position);
    if (this.#map === undefined) this.#map = this.#readMap();
    const entry = this.#map?.findEntry(...position);
    if (!entry || !('originalSource' in entry) || entry.originalSource === undefined) return undefined;
    const url =
      URL.canParse(entry.originalSource, this.#mapBase()) && new URL(entry.originalSource, this.#mapBase()).href;
    return { file: (url && fileOf(url)) || entry.originalSource, position: [entry.originalLine, entry.originalColumn] };
  }

  #mapBase(): string | undefined {
    const script = this.file && pathToFileURL(this.file).href;
    const { sourceMapURL = '' } = this.#parsed;
    return !script || sourceMapURL.startsWith('data:') ? script : new URL(sourceMapURL, script).href;
  }

  #readMap(): SourceMap | null {
    const { sourceMapURL } = this.#parsed;
    if (!sourceMapURL) return null;
    try {
      const json = sourceMapURL.startsWith('data:')
        ? Buffer.from(sourceMapURL.slice(sourceMapURL.indexOf(',') + 1), 'base64').toString()
        : readFileSync(new URL(this.#mapBase()!), 'utf8');
      return new SourceMap(JSON.parse(json) as SourceMapPayload);
    } catch {
      // A missing or broken map costs only the original line numbers.
      return null;
    }
  }
}

function fileOf(url: string): string | undefined {
  return url.startsWith('file:') ? fileURLToPath(url) : isAbsolute(url) ? url : undefined;
}

const scripts = new Map<string, Script>();
let listening = false;
let enabled = false;

/** An enabled debugger reports every script. It slows the program a little, so it is off between uses. */
function debugging<T>(action: () => T): T {
  if (!listening) {
    listening = true;
    connection().on('Debugger.scriptParsed', ({ params }) => {
      if (!scripts.has(params.scriptId)) scripts.set(params.scriptId, new Script(params));
    });
  }
  if (enabled) return action();
  post('Debugger.enable');
  try {
    return action();
  } finally {
    // Disabling discards V8's block counters, so under a coverage tool the debugger stays on, and never pauses.
    enabled = isUnderCoverage();
    if (enabled) post('Debugger.setSkipAllPauses', { skip: true });
    else post('Debugger.disable');
  }
}

function isUnderCoverage(): boolean {
  return Boolean(process.env.NODE_V8_COVERAGE ?? process.env.VITEST ?? process.env.JEST_WORKER_ID);
}

export function scriptOf(scriptId: string): Script {
  if (!scripts.has(scriptId) && !listening) findOnStack(scriptId);
  if (!scripts.has(scriptId)) debugging(() => undefined);
  if (!scripts.has(scriptId)) scripts.set(scriptId, new Script({ scriptId, url: '', startLine: 0, startColumn: 0 }));
  return scripts.get(scriptId)!;
}

/**
 * The debugger's first report takes a fifth of a cold start. Most functions are in an ES module that is on the stack,
 * which names it, and Node has its source map if maps are on.
 */
function findOnStack(scriptId: string): void {
  post('Runtime.enable');
  const { exceptionDetails } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
    expression: 'throw 0',
    silent: true,
  });
  post('Runtime.disable');
  const url = exceptionDetails?.stackTrace?.callFrames.find((frame) => frame.scriptId === scriptId)?.url;
  // The inspector gives every file as a URL. V8 has a URL only for an ES module.
  if (!url?.startsWith('file:') || !callSites().some((frame) => frame.getFileName() === url)) return;
  scripts.set(
    scriptId,
    new Script({ scriptId, url, isModule: true, startLine: 0, startColumn: 0 }, findSourceMap(url)),
  );
}

/** Every script, in the order of loading. */
export function allScripts(): Script[] {
  debugging(() => undefined);
  return [...scripts].sort(([a], [b]) => Number(a) - Number(b)).map(([, script]) => script);
}

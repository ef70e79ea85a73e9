/**
 * Ships functions, and the values that they use, to other threads and processes. docs/functions.md has the rules.
 *
 * Each half loads on first use: most task threads never capture and most drivers never revive, and capturing is a
 * third of the code that a thread would otherwise load as it starts.
 */
import { SparkError } from '../base/errors.js';
import { log } from '../base/log.js';
import type * as Capturing from './capture/index.js';
import { loadModuleSync } from './modules.js';
import type * as Reviving from './revive/index.js';

export interface Shipment {
  readonly bytes: Uint8Array;
  /** Code units by content hash. An executor needs each only once. */
  readonly code: ReadonlyMap<string, string>;
  /** Every object that travels by `SHIP_AS`. */
  readonly retained: readonly object[];
}

function lazily<T>(path: string): () => T {
  let exports: T | undefined;
  return () => (exports ??= loadModuleSync({ kind: 'runtime', path }) as T);
}

const capturing = lazily<typeof Capturing>('closure/capture/index.js');
const reviving = lazily<typeof Reviving>('closure/revive/index.js');

function write(value: unknown, label: string): Capturing.Written {
  const written = capturing().write(value);
  if (typeof written !== 'string') return written;
  throw new SparkError(
    'TASK_NOT_SERIALIZABLE',
    `${label.charAt(0).toUpperCase()}${label.slice(1)} cannot be shipped: ${written}.`,
  );
}

/** Takes a snapshot of `value`. `label`, such as "the function given to map", starts error messages. */
export function capture(value: unknown, label: string): Shipment {
  const { parcel, snapshot } = write(value, label);
  for (const name of snapshot.newlyAssigned()) {
    log.warn(
      `In ${label}, \`${name}\` is assigned, but each task has its own copy of it and the driver's will not change. ` +
        'To gather a value from tasks, use an accumulator or an action such as reduce.',
    );
  }
  return { bytes: parcel.bytes(false), code: parcel.code, retained: [...parcel.retained] };
}

/** Loads the packages that a shipment needs. Each call of the result makes a fresh copy of the value. */
export function prepare(bytes: Uint8Array, loadCode: (hash: string) => string): Promise<() => unknown> {
  return reviving().prepare(bytes, loadCode);
}

/** Like `capture`, but the bytes hold the code too. */
export function packValue(value: unknown, label: string): Uint8Array {
  return write(value, label).parcel.bytes(true);
}

export function unpackValue(bytes: Uint8Array): unknown {
  return reviving().unpackValue(bytes);
}

/** Undefined if `Object.create(prototype)` and an instance's own properties would not make a faithful copy of it. */
export function packClass(prototype: object): Uint8Array | undefined {
  return capturing().hasOnlyProperties(prototype) ? packValue(prototype, "a record's class") : undefined;
}

/** Gives the prototype. Repeated calls cost a look-up. */
export function unpackClass(bytes: Uint8Array): object {
  return reviving().unpackClass(bytes);
}

/** Rewrites the frames of revived functions to the author's file and line. Call it in the thread that ran them. */
export function mapStack(stack: string): string {
  return reviving().mapStack(stack);
}

/** Ships functions, and the values that they use, to other threads and processes. docs/functions.md has the rules. */
import { ByteSource, trailerOf } from './bytes.js';
import { hasOnlyProperties } from './capture/prototypes.js';
import { write } from './capture/write.js';
import type { Manifest } from './format.js';
import { loadModule, loadModuleSync } from './modules.js';
import { GraphReader } from './revive/reader.js';

export { mapStack } from './revive/compile.js';

export interface Shipment {
  readonly bytes: Uint8Array;
  /** Code units by content hash. An executor needs each only once. */
  readonly code: ReadonlyMap<string, string>;
  /** Every object that travels by `SHIP_AS`. */
  readonly retained: readonly object[];
}

/** Takes a snapshot of `value`. `label`, such as "the function given to map", starts error messages. */
export function capture(value: unknown, label: string): Shipment {
  const { parcel, snapshot } = write(value, label);
  snapshot.warnOfAssignments(label);
  return { bytes: parcel.bytes(false), code: parcel.code, retained: [...parcel.retained] };
}

/** Loads the packages that a shipment needs. Each call of the result makes a fresh copy of the value. */
export async function prepare(bytes: Uint8Array, loadCode: (hash: string) => string): Promise<() => unknown> {
  const manifest = readManifest(bytes);
  for (const id of manifest.modules) await loadModule(id);
  return () => new GraphReader({ input: new ByteSource(bytes), manifest, loadCode, resetClasses: true }).graph();
}

/** Like `capture`, but the bytes hold the code too. */
export function packValue(value: unknown, label: string): Uint8Array {
  return write(value, label).parcel.bytes(true);
}

export function unpackValue(bytes: Uint8Array): unknown {
  const input = new ByteSource(bytes);
  const manifest = readManifest(bytes);
  for (const id of manifest.modules) loadModuleSync(id);
  const loadCode = (hash: string): string => manifest.code![manifest.units.indexOf(hash)]!;
  return new GraphReader({ input, manifest, loadCode, resetClasses: false }).graph();
}

/** Undefined if `Object.create(prototype)` and an instance's own properties would not make a faithful copy of it. */
export function packClass(prototype: object): Uint8Array | undefined {
  return hasOnlyProperties(prototype) ? packValue(prototype, "a record's class") : undefined;
}

const CLASS_BYTES_KEPT = 2 ** 24;
const prototypes = new Map<string, object>();
let classBytes = 0;

/** Gives the prototype. Repeated calls cost a look-up. */
export function unpackClass(bytes: Uint8Array): object {
  const key = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  let prototype = prototypes.get(key);
  if (prototype === undefined) {
    if ((classBytes += key.length) > CLASS_BYTES_KEPT) {
      prototypes.clear();
      classBytes = key.length;
    }
    prototypes.set(key, (prototype = unpackValue(bytes) as object));
  }
  return prototype;
}

const readManifest = (bytes: Uint8Array): Manifest => JSON.parse(trailerOf(bytes)) as Manifest;

import { ByteSource, trailerOf } from '../bytes.js';
import type { Manifest } from '../format.js';
import { loadModule, loadModuleSync } from '../modules.js';
import { GraphReader } from './reader.js';

export { mapStack } from './compile.js';

const readManifest = (bytes: Uint8Array): Manifest => JSON.parse(trailerOf(bytes)) as Manifest;

export async function prepare(bytes: Uint8Array, loadCode: (hash: string) => string): Promise<() => unknown> {
  const manifest = readManifest(bytes);
  for (const id of manifest.modules) await loadModule(id);
  return () => new GraphReader({ input: new ByteSource(bytes), manifest, loadCode, resetClasses: true }).graph();
}

export function unpackValue(bytes: Uint8Array): unknown {
  const manifest = readManifest(bytes);
  for (const id of manifest.modules) loadModuleSync(id);
  const loadCode = (hash: string): string => manifest.code![manifest.units.indexOf(hash)]!;
  return new GraphReader({ input: new ByteSource(bytes), manifest, loadCode, resetClasses: false }).graph();
}

const CLASS_BYTES_KEPT = 2 ** 24;
const prototypes = new Map<string, object>();
let classBytes = 0;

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

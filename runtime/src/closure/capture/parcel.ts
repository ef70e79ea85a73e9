import { ByteSink } from '../bytes.js';
import type { Manifest } from '../format.js';
import type { ModuleId } from '../modules.js';
import type { CodeUnit } from '../unit.js';

const texts = new WeakMap<CodeUnit, string>();

/** All that one pass over a value produces. */
export class Parcel {
  readonly out = new ByteSink();
  readonly code = new Map<string, string>();
  readonly retained = new Set<object>();
  entangled = false;
  readonly #units = new Map<string, number>();
  readonly #modules = new Map<string, number>();

  unit({ unit, hash }: { unit: CodeUnit; hash: string }): number {
    if (!texts.has(unit)) texts.set(unit, JSON.stringify(unit));
    this.code.set(hash, texts.get(unit)!);
    return numberOf(this.#units, hash);
  }

  module(id: ModuleId): number {
    return numberOf(this.#modules, JSON.stringify(id));
  }

  bytes(withCode: boolean): Uint8Array {
    const manifest: Manifest = {
      modules: Array.from(this.#modules.keys(), (id) => JSON.parse(id) as ModuleId),
      units: [...this.#units.keys()],
      ...(withCode && { code: [...this.code.values()] }),
      entangled: this.entangled,
    };
    this.out.trailer(JSON.stringify(manifest));
    return this.out.finish();
  }
}

function numberOf(numbers: Map<string, number>, key: string): number {
  if (!numbers.has(key)) numbers.set(key, numbers.size);
  return numbers.get(key)!;
}

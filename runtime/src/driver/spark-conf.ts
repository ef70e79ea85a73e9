import { invalidArgument } from '../base/errors.js';
import { CORE } from '../base/settings/core.js';

export type ConfValue = string | number | boolean;

/** Settings for a context, as text. A context takes a copy, so later changes do not reach it. */
export class SparkConf {
  readonly #entries = new Map<string, string>();

  constructor(entries: Readonly<Record<string, ConfValue>> = {}) {
    this.setAll(Object.entries(entries));
  }

  set(key: string, value: ConfValue): this {
    if (!['string', 'number', 'boolean'].includes(typeof value)) {
      throw invalidArgument(`${key} must be a string, a number or a boolean`, value);
    }
    this.#entries.set(key, String(value));
    return this;
  }

  setAll(entries: Iterable<readonly [string, ConfValue]>): this {
    for (const [key, value] of entries) this.set(key, value);
    return this;
  }

  setIfMissing(key: string, value: ConfValue): this {
    return this.contains(key) ? this : this.set(key, value);
  }

  setMaster(master: string): this {
    return this.set(CORE.master.key, master);
  }

  setAppName(name: string): this {
    return this.set(CORE.appName.key, name);
  }

  get(key: string): string | undefined;
  get(key: string, defaultValue: string): string;
  get(key: string, defaultValue?: string): string | undefined {
    return this.#entries.get(key) ?? defaultValue;
  }

  getAll(): [string, string][] {
    return [...this.#entries];
  }

  contains(key: string): boolean {
    return this.#entries.has(key);
  }
}

import { messageOf, SparkError } from '../errors.js';
import { CORE } from './core.js';
import { KUBERNETES } from './kubernetes.js';
import { SCHEDULING } from './scheduling.js';
import type { Setting } from './setting.js';

export const ALL_SETTINGS: readonly Setting<unknown>[] = [CORE, SCHEDULING, KUBERNETES].flatMap((group) =>
  Object.values<Setting<unknown>>(group),
);

/** Keys that end in a name of the user's choosing. */
export const PREFIXES = {
  executorEnv: 'spark.executorEnv.',
  pool: 'spark.sparklet.scheduler.pool.',
} as const;

/** An application's settings, fixed at its start. */
export class Settings {
  readonly #parsed = new Map<string, unknown>();

  /** Throws at once for a value that does not parse, so that a mistake never waits for the setting's first use. */
  constructor(readonly entries: Readonly<Record<string, string>> = {}) {
    for (const { key, parse, defaultText } of ALL_SETTINGS) {
      const text = entries[key] ?? defaultText;
      if (text !== undefined) this.#parsed.set(key, parseSetting(key, text, parse));
    }
  }

  get<T>(setting: Setting<T>): T {
    return this.#parsed.get(setting.key) as T;
  }

  /** The entries whose key starts with `prefix`, without it. */
  withPrefix(prefix: string): [string, string][] {
    return Object.entries(this.entries)
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, value]) => [key.slice(prefix.length), value]);
  }

  /** The `spark.*` keys that were set and that nothing reads. */
  unknownKeys(): string[] {
    const prefixes = Object.values(PREFIXES);
    return Object.keys(this.entries).filter(
      (key) => key.startsWith('spark.') && !this.#parsed.has(key) && !prefixes.some((prefix) => key.startsWith(prefix)),
    );
  }
}

export function parseSetting<T>(key: string, text: string, parse: (text: string) => T): T {
  try {
    return parse(text);
  } catch (expected) {
    throw new SparkError('INVALID_CONF_VALUE', `${key} must be ${messageOf(expected)}, but is '${text}'.`);
  }
}

/** One `spark.*` key: how its text is read, and what holds when it is not set. */
export interface Setting<T> {
  readonly key: string;
  readonly doc: string;
  /** As a user would write it. Without one, the value is `undefined` until it is set. */
  readonly defaultText: string | undefined;
  /** Throws an error whose message says what was expected. */
  readonly parse: (text: string) => T;
}

export function setting<T>(key: string, parse: (text: string) => T, defaultText: string, doc: string): Setting<T> {
  return { key, parse, defaultText, doc };
}

export function optional<T>(key: string, parse: (text: string) => T, doc: string): Setting<T | undefined> {
  return { key, parse, defaultText: undefined, doc };
}

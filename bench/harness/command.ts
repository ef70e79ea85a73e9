export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  /** Added to the harness's own environment. */
  readonly env?: Readonly<Record<string, string>>;
}

/** The command as a line to paste into a POSIX shell. */
export function shellLine({ file, args, env = {} }: Command): string {
  const assignments = Object.entries(env).map(([name, value]) => `${name}=${quote(value)}`);
  return [...assignments, ...[file, ...args].map(quote)].join(' ');
}

function quote(word: string): string {
  return /^[\w./,:@-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

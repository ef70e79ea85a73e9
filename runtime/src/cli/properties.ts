const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Parses Java's properties format, as `spark-defaults.conf` uses it. Like Spark, it trims the values. */
export function parseProperties(text: string): Record<string, string> {
  const entries: [string, string][] = [];
  const lines = text.split(/\r\n|[\r\n]/).map((line) => line.trimStart());
  for (let at = 0; at < lines.length; at++) {
    let line = lines[at]!;
    if (line === '' || line.startsWith('#') || line.startsWith('!')) continue;
    while (/(?<!\\)(\\\\)*\\$/.test(line)) line = line.slice(0, -1) + (lines[++at] ?? '');
    const [, key, value] = /^((?:\\.|[^\s=:\\])*)\s*[=:]?\s*(.*)$/s.exec(line)!;
    entries.push([unescape(key!), unescape(value!.trimEnd())]);
  }
  return Object.fromEntries(entries);
}

function unescape(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (_, code: string | undefined, character: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[character] ?? character),
  );
}

import { hash } from 'node:crypto';
import { open, readdir } from 'node:fs/promises';
import { join } from 'node:path';

interface Content {
  lines: number;
  /** The sum of the lines' hashes, which does not depend on their order. */
  checksum: number;
}

/**
 * Throws unless the `part-` files in `output`, read in the order of their names, hold exactly the lines of `input`
 * in ascending order of their first `keyLength` characters. Lines with equal keys may come in any order.
 */
export async function checkSortedOutput(input: string, output: string, keyLength: number): Promise<Content> {
  const parts = (await readdir(output)).filter((name) => name.startsWith('part-')).sort();
  let previous = '';
  const saved = await readContent(
    parts.map((name) => join(output, name)),
    (line) => {
      const key = line.slice(0, keyLength);
      if (key < previous) throw new Error(`the output is out of order: '${key}' follows '${previous}'`);
      previous = key;
    },
  );
  const given = await readContent([input]);
  if (saved.lines !== given.lines) throw new Error(`the output has ${saved.lines} lines, the input ${given.lines}`);
  if (saved.checksum !== given.checksum) throw new Error("the output's lines are not the input's");
  return saved;
}

async function readContent(paths: readonly string[], inspect?: (line: string) => void): Promise<Content> {
  const content = { lines: 0, checksum: 0 };
  for (const path of paths) {
    const file = await open(path);
    try {
      for await (const line of file.readLines()) {
        inspect?.(line);
        content.lines++;
        content.checksum = (content.checksum + parseInt(hash('sha1', line).slice(0, 12), 16)) % 2 ** 48;
      }
    } finally {
      await file.close();
    }
  }
  return content;
}

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { LineGenerator } from './generators.js';
import { CACHE } from './places.js';

/** The path of a file with the generator's lines, written on first use. */
export async function cachedInput(generate: LineGenerator, size: number): Promise<string> {
  // The name holds a hash of the first lines, so a changed generator does not meet its earlier output.
  const [opening = ''] = chunks(generate(size));
  const fingerprint = createHash('sha256').update(opening).digest('hex').slice(0, 8);
  const path = join(CACHE, 'inputs', `${generate.name}-${size}-${fingerprint}.txt`);
  if (existsSync(path)) return path;

  console.error(`Writing ${path}`);
  mkdirSync(dirname(path), { recursive: true });
  const partial = `${path}.${process.pid}`;
  process.once('exit', () => rmSync(partial, { force: true }));
  // Flushed, so that the disk is not still busy with it while the first engine is timed.
  await writeFile(partial, chunks(generate(size)), { flush: true });
  renameSync(partial, path);
  return path;
}

function* chunks(lines: Iterable<string>): Generator<string> {
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length >= 1 << 18) {
      yield chunk;
      chunk = '';
    }
  }
  if (chunk) yield chunk;
}

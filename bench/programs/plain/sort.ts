import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { timed } from '../timed.js';
import { lines } from './lines.js';

const LINES_PER_WRITE = 10_000;
const output = process.argv[3]!;

await timed(() => {
  const keyed = Array.from(lines(process.argv[2]!), (line) => ({ key: line.slice(0, 10), line }));
  keyed.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  mkdirSync(output, { recursive: true });
  for (let start = 0; start < keyed.length; start += LINES_PER_WRITE) {
    const batch = keyed.slice(start, start + LINES_PER_WRITE).map(({ line }) => `${line}\n`);
    appendFileSync(join(output, 'part-00000'), batch.join(''), { flag: start === 0 ? 'wx' : 'a' });
  }
});

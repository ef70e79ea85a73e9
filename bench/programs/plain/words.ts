import { timed } from '../timed.js';
import { lines } from './lines.js';

await timed(() => {
  const counts = new Map<string, number>();
  for (const line of lines(process.argv[2]!)) {
    for (const word of line.split(' ')) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  return counts;
});

import { timed } from '../timed.js';
import { lines } from './lines.js';

await timed(() => {
  const links = new Map<number, number[]>();
  for (const line of lines(process.argv[2]!)) {
    const [from, to] = line.split(' ');
    const targets = links.get(Number(from));
    if (targets) targets.push(Number(to));
    else links.set(Number(from), [Number(to)]);
  }
  let ranks = new Map(Array.from(links.keys(), (page) => [page, 1]));
  for (let round = 0; round < 10; round++) {
    const sums = new Map<number, number>();
    for (const [page, targets] of links) {
      const rank = ranks.get(page);
      if (rank === undefined) continue;
      for (const to of targets) sums.set(to, (sums.get(to) ?? 0) + rank / targets.length);
    }
    ranks = new Map(Array.from(sums, ([page, sum]) => [page, 0.15 + 0.85 * sum]));
  }
  return ranks;
});

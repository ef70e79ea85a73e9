import { timed } from '../timed.js';
import { lines } from './lines.js';

const points = Array.from(lines(process.argv[2]!), (line) => {
  const numbers = line.split(' ').map(Number);
  return { label: numbers[0]!, features: numbers.slice(1) };
});

await timed(() => {
  let weights = Array.from({ length: 20 }, () => 0);
  for (let round = 0; round < 20; round++) {
    const current = weights;
    let gradient = current.map(() => 0);
    for (const { label, features } of points) {
      const margin = features.reduce((sum, x, i) => sum + x * current[i]!, 0);
      const factor = -label / (1 + Math.exp(label * margin));
      const step = features.map((x) => x * factor);
      gradient = gradient.map((x, i) => x + step[i]!);
    }
    weights = current.map((weight, i) => weight - gradient[i]! / points.length);
  }
  return weights;
});

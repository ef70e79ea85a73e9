// Estimates π from the share of darts, thrown at a unit square, that land within a quarter circle.
//   sparklet submit examples/pi.ts 100000000
import { SparkContext } from 'sparklet';

const darts = Number(process.argv[2] ?? 10_000_000);
if (!Number.isSafeInteger(darts) || darts < 1) {
  console.error('Usage: pi.ts [number of darts]');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'pi' });
const hits = await sc
  .range(0, darts)
  .filter((dart) => {
    // Irrational steps cover the square more evenly than Math.random(), and the same way in a retried task.
    const x = (dart * Math.SQRT2) % 1;
    const y = (dart * Math.E) % 1;
    return x * x + y * y < 1;
  })
  .count();

console.log(`Pi is roughly ${(4 * hits) / darts}`);
await sc.stop();

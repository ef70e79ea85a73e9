import { timed } from '../timed.js';

const numbers = Array.from({ length: Number(process.argv[2]) }, (_, i) => i);

await timed(() => numbers.map((number) => [number]).reduce((count, partition) => count + partition.length, 0));

import { timed } from '../timed.js';

const numbers = Array.from({ length: 1000 }, (_, i) => i);

await timed(() => numbers.reduce((a, b) => a + b));

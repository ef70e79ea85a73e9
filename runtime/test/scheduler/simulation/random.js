import { createHash } from 'node:crypto';

/** Marsaglia's xorshift, started from a hash so that neighbouring seeds have nothing in common. */
export class Random {
  constructor(seed) {
    this.state = createHash('sha256').update(String(seed)).digest().readInt32LE() || 1;
  }

  below(limit) {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }

  between(least, most) {
    return least + this.below(most - least + 1);
  }

  chance(probability) {
    return this.below(1000) < probability * 1000;
  }

  pick(items) {
    const list = [...items];
    return list[this.below(list.length)];
  }
}

export interface Moments {
  count: number;
  mean: number;
  /** The sum of the squared distances from the mean. */
  squares: number;
  sum: number;
  min: number;
  max: number;
}

export const noMoments = (): Moments => ({ count: 0, mean: 0, squares: 0, sum: 0, min: Infinity, max: -Infinity });

/** Welford's update, which stays exact where a sum of squares would cancel. */
export function addValue(moments: Moments, value: number): void {
  const distance = value - moments.mean;
  moments.mean += distance / ++moments.count;
  moments.squares += distance * (value - moments.mean);
  moments.sum += value;
  moments.min = Math.min(moments.min, value);
  moments.max = Math.max(moments.max, value);
}

export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const distance = b.mean - a.mean;
  return {
    count,
    mean: a.mean + (distance * b.count) / count,
    squares: a.squares + b.squares + (distance * distance * a.count * b.count) / count,
    sum: a.sum + b.sum,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** What `stats` gives. As in Spark, the mean of nothing is 0 and its variance NaN. */
export class StatCounter {
  /** @internal */
  constructor(private readonly moments: Moments) {}

  count(): number {
    return this.moments.count;
  }

  sum(): number {
    return this.moments.sum;
  }

  mean(): number {
    const { mean, sum, count } = this.moments;
    // An infinite value turns the running mean into NaN.
    return Number.isFinite(mean) ? mean : sum / count;
  }

  min(): number {
    return this.moments.min;
  }

  max(): number {
    return this.moments.max;
  }

  /** Of the population. */
  variance(): number {
    return this.moments.squares / this.count();
  }

  sampleVariance(): number {
    return this.count() > 1 ? this.moments.squares / (this.count() - 1) : NaN;
  }

  stdev(): number {
    return Math.sqrt(this.variance());
  }

  sampleStdev(): number {
    return Math.sqrt(this.sampleVariance());
  }

  toString(): string {
    return `(count: ${this.count()}, mean: ${this.mean()}, stdev: ${this.stdev()}, max: ${this.max()}, min: ${this.min()})`;
  }
}

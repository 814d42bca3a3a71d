import { MayflyError, show } from './errors.js';

/** Refuses what `+` would quietly turn into text or NaN. */
export function asNumber(record: unknown, operation: string): number {
  if (typeof record === 'number') return record;
  throw new MayflyError('BAD_RECORD', `${operation} needs numbers, and got ${show(record)}. Map it to a number first.`);
}

/** The count, mean, spread and extremes of some numbers, in one pass that loses no precision to large offsets. */
export class StatCounter {
  private n = 0;
  private total = 0;
  private mu = 0;
  /** The sum of squared distances from the mean. */
  private m2 = 0;
  private least = Infinity;
  private greatest = -Infinity;

  /** Adds a number (by Welford's method), or merges in another counter (by Chan's). Changes this counter. */
  merge(other: number | StatCounter): this {
    if (typeof other === 'number') {
      const delta = other - this.mu;
      this.mu += delta / ++this.n;
      this.m2 += delta * (other - this.mu);
      this.total += other;
      this.least = Math.min(this.least, other);
      this.greatest = Math.max(this.greatest, other);
    } else if (other.n > 0) {
      const delta = other.mu - this.mu;
      const share = other.n / (this.n + other.n);
      this.m2 += other.m2 + (this.n === 0 ? 0 : delta * delta * this.n * share);
      this.mu += delta * share;
      this.n += other.n;
      this.total += other.total;
      this.least = Math.min(this.least, other.least);
      this.greatest = Math.max(this.greatest, other.greatest);
    }
    return this;
  }

  count(): number {
    return this.n;
  }

  sum(): number {
    return this.total;
  }

  /** Zero for no numbers, as in Spark. */
  mean(): number {
    return Number.isFinite(this.least) && Number.isFinite(this.greatest) ? this.mu : this.total;
  }

  min(): number {
    return this.least;
  }

  max(): number {
    return this.greatest;
  }

  /** Of the population: divided by n. */
  variance(): number {
    return this.m2 / this.n;
  }

  /** Divided by n - 1. */
  sampleVariance(): number {
    return this.n > 1 ? this.m2 / (this.n - 1) : NaN;
  }

  stdev(): number {
    return Math.sqrt(this.variance());
  }

  sampleStdev(): number {
    return Math.sqrt(this.sampleVariance());
  }

  /** Another name for `variance`. */
  popVariance(): number {
    return this.variance();
  }

  /** Another name for `stdev`. */
  popStdev(): number {
    return this.stdev();
  }

  toJSON(): Record<'count' | 'mean' | 'stdev' | 'max' | 'min', number> {
    return { count: this.n, mean: this.mean(), stdev: this.stdev(), max: this.greatest, min: this.least };
  }

  toString(): string {
    return `(${Object.entries(this.toJSON())
      .map(([name, value]) => `${name}: ${value}`)
      .join(', ')})`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }
}

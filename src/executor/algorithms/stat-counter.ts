import { ValueError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';

export function asNumber(record: unknown): number {
  if (typeof record === 'number') return record;
  throw new ValueError(`This action needs numbers, but met ${describe(record)}. Map the records to numbers first.`);
}

/** The count, mean and spread of some numbers, gathered in one numerically stable pass. */
export class StatCounter {
  count = 0;
  sum = 0;
  mean = 0;
  min = Infinity;
  max = -Infinity;
  /** The sum of squared distances from the mean. */
  private squares = 0;

  /** Of the population. */
  get variance(): number {
    return this.squares / this.count;
  }

  get stdev(): number {
    return Math.sqrt(this.variance);
  }

  get sampleVariance(): number {
    return this.count > 1 ? this.squares / (this.count - 1) : NaN;
  }

  get sampleStdev(): number {
    return Math.sqrt(this.sampleVariance);
  }

  add(value: number): this {
    const distance = value - this.mean;
    this.mean += distance / ++this.count;
    this.squares += distance * (value - this.mean);
    this.sum += value;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    return this;
  }

  merge(other: StatCounter): this {
    if (other.count === 0) return this;
    const distance = other.mean - this.mean;
    const share = other.count / (this.count + other.count);
    this.squares += other.squares + (this.count > 0 ? distance * distance * this.count * share : 0);
    this.mean += distance * share;
    this.count += other.count;
    this.sum += other.sum;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    return this;
  }
}

/** Counts a value in its bucket. Only the last bucket includes its right edge, and values outside are ignored. */
export function countInBucket(counts: number[], edges: number[], value: number): number[] {
  if (!(value >= edges[0] && value <= edges[counts.length])) return counts;
  let low = 0;
  for (let high = counts.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  counts[low]++;
  return counts;
}

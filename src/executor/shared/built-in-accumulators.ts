import { ArgumentError, LimitError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import { packValue, unpackValue } from '../../data/values.js';
import { programClasses } from '../../closure/program-classes.js';
import { AccumulatorV2, registrations, shareOf } from './accumulator.js';

/** `name` is not on the base class, where it would clash with a field of the program's subclass. */
export abstract class NamedAccumulator<In, Out = In> extends AccumulatorV2<In, Out> {
  /** Its name in the UI. */
  get name(): string | undefined {
    return registrations.get(this)?.name;
  }
}

/** Sums numbers, and counts them. */
export class DoubleAccumulator extends NamedAccumulator<number> {
  sum = 0;
  count = 0;

  override get value(): number {
    return this.sum;
  }

  get avg(): number {
    return this.sum / this.count;
  }

  override reset(): void {
    this.sum = this.count = 0;
  }

  override add(value: number): void {
    if (typeof value !== 'number') throw new ArgumentError(`This accumulator adds numbers, not ${describe(value)}.`);
    this.include(value, 1);
  }

  override merge(other: this): void {
    this.include(other.sum, other.count);
  }

  /** @internal */
  override [shareOf](): unknown {
    return { value: this.sum, sum: this.sum, count: this.count };
  }

  protected include(sum: number, count: number): void {
    this.sum += sum;
    this.count += count;
  }
}

/** Sums whole numbers exactly. Passing 2^53 is an error. */
export class LongAccumulator extends DoubleAccumulator {
  protected override include(sum: number, count: number): void {
    if (!Number.isInteger(sum))
      throw new ArgumentError(`A long accumulator adds whole numbers, not ${sum}. Use sc.doubleAccumulator.`);
    if (!Number.isSafeInteger(sum) || !Number.isSafeInteger(this.sum + sum)) {
      throw new LimitError(
        'A long accumulator passed 2^53, beyond which a number is not exact. Use sc.accumulator with bigints.',
      );
    }
    super.include(sum, count);
  }
}

/** Gathers values into an array, in the order of stages and partitions. */
export class CollectionAccumulator<T> extends NamedAccumulator<T, T[]> {
  override value: T[] = [];

  override reset(): void {
    this.value = [];
  }

  override add(value: T): void {
    this.value.push(value);
  }

  override merge(other: this): void {
    for (const value of other.value) this.value.push(value);
  }

  /** @internal */
  override [shareOf](): unknown {
    return { value: this.value };
  }
}

/** How `sc.accumulator` adds its values. */
export interface AccumulatorParam<T> {
  /** The value that each task starts from, or a function that makes it from the initial value. */
  zero: T | ((initial: T) => T);
  /** It may change and return `total`. */
  addInPlace(total: T, value: T): T;
}

/** Adds values of any type, as its `AccumulatorParam` says. */
export class Accumulator<T> extends NamedAccumulator<T> {
  /** @internal */
  constructor(
    public override value: T,
    private readonly param: AccumulatorParam<T>,
  ) {
    super();
  }

  override reset(): void {
    const { zero } = this.param;
    // A copy, because `addInPlace` may change it.
    this.value =
      typeof zero === 'function'
        ? (zero as (initial: T) => T)(this.value)
        : (unpackValue(packValue(zero, programClasses), programClasses) as T);
  }

  override add(value: T): void {
    this.value = this.param.addInPlace(this.value, value);
  }

  override merge(other: this): void {
    this.add(other.value);
  }

  /** @internal The functions stay behind. */
  override [shareOf](): unknown {
    return { value: this.value };
  }
}

import { ValueError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import type { Comparator } from '../../data/order.js';
import { Random } from '../../data/random.js';
import { detach } from '../../data/detach.js';

/** The result of the program's comparator. A boolean, as from `a > b`, would sort wrongly without a word. */
export function asOrder(result: unknown): number {
  if (typeof result === 'number' || typeof result === 'bigint') return Number(result) || 0;
  throw new ValueError(`A comparator must give a number, as (a, b) => a - b does, not ${describe(result)}.`);
}

/** Keeps the least `count` of what it is given. Of equal records, the earlier win. */
export class Least<T> {
  private readonly kept: T[] = [];
  private isFull = false;

  constructor(
    private readonly count: number,
    private readonly compare: Comparator<T>,
  ) {}

  add(record: T): this {
    if (this.isFull && this.compare(record, this.kept[this.count - 1]) >= 0) return this;
    if (this.kept.push(record) >= 2 * this.count) this.sorted();
    return this;
  }

  sorted(): T[] {
    // By index, because `sort` would put `undefined` last without asking the comparator.
    const records = this.kept.splice(0);
    const order = Array.from(records.keys()).sort((a, b) => this.compare(records[a], records[b]));
    for (const index of order.slice(0, this.count)) this.kept.push(detach(records[index]));
    this.isFull = this.kept.length === this.count;
    return this.kept;
  }
}

/** An even sample of a stream. It draws the distance to the next record to keep, so most records cost one comparison. */
export class Reservoir {
  private readonly kept: unknown[] = [];
  private readonly random: Random;
  private seen = 0;
  private nextKept = 0;
  private threshold = 1;

  constructor(
    private readonly size: number,
    partition: number,
  ) {
    this.random = new Random(size, partition);
  }

  add(key: unknown): this {
    if (this.seen++ === this.nextKept) this.keep(detach(key));
    return this;
  }

  /** Each key, with the number of records that it stands for. */
  weighted(): [unknown, number][] {
    return this.kept.map((key) => [key, this.seen / this.kept.length]);
  }

  private keep(key: unknown): void {
    const { kept, size, random } = this;
    kept[kept.length < size ? kept.length : random.below(size)] = key;
    this.nextKept = this.seen;
    if (kept.length < size) return;
    this.threshold *= (1 - random.next()) ** (1 / size);
    this.nextKept += Math.floor(Math.log(1 - random.next()) / Math.log1p(-this.threshold));
  }
}

import { programClasses } from '../closure/program-classes.js';
import { ArgumentError } from '../config/errors.js';
import { describe } from '../data/describe.js';
import { unpackValue } from '../data/values.js';
import type { Updates } from '../executor/protocol.js';
import { type AnyAccumulator, captureTemplate, registrations } from '../executor/shared/accumulator.js';
import { DoubleAccumulator, LongAccumulator } from '../executor/shared/built-in-accumulators.js';
import type { AccumulatorShare } from '../monitor/events.js';
import { attach } from '../plan/baggage.js';

/** Whose work an update was: that of a persisted RDD, a shuffle, or the job itself. */
export type Owner = `rdd ${number}` | `shuffle ${number}` | `job ${number}`;

interface Held {
  owner: Owner;
  partition: number;
  accumulator: AnyAccumulator;
  share: AnyAccumulator;
}

const shown = (value: unknown): number | string => (Number.isFinite(value) ? (value as number) : describe(value, 200));

/**
 * Counts each partition's updates once, however often it is computed. Sums of whole numbers are merged at once. For
 * the rest, order matters, so they wait for the end of their job and are merged in an order that never varies.
 */
export class AccumulatorLedger {
  private nextId = 0;
  private readonly accumulators = new Map<number, WeakRef<AnyAccumulator>>();
  private readonly lastShown = new Map<number, number | string>();
  private readonly counted = new Map<Owner, Set<number>>();
  private held: Held[] = [];
  private readonly heldSums = new Map<AnyAccumulator, number>();

  constructor(private readonly onValue: (id: number, name: string, value: number | string) => void) {}

  register(accumulator: AnyAccumulator, name: string | undefined, what: string): void {
    if (registrations.has(accumulator)) throw new ArgumentError('This accumulator is already registered.');
    const template = captureTemplate(accumulator, what);
    const id = this.nextId++;
    registrations.set(accumulator, { id, name });
    attach(accumulator, `accumulator:${id}`, () => template);
    this.accumulators.set(id, new WeakRef(accumulator));
    this.announce(id);
  }

  /** Takes an accepted task's updates, and gives those of named accumulators. Without an owner, only blocks' count. */
  record(updates: Updates[], taskOwner: Owner | undefined, taskPartition: number): AccumulatorShare[] {
    const shares: AccumulatorShare[] = [];
    for (const { block, shares: packed } of updates) {
      const owner = block ? (`rdd ${block.rddId}` as const) : taskOwner;
      const partition = block?.partition ?? taskPartition;
      if (!owner || this.counted.get(owner)?.has(partition)) continue;
      this.counted.set(owner, (this.counted.get(owner) ?? new Set()).add(partition));
      for (const [id, bytes] of packed) {
        const accumulator = this.accumulators.get(id)?.deref();
        if (!accumulator) continue;
        const share = unpackValue(bytes, programClasses) as AnyAccumulator;
        const update = share.value;
        if (accumulator instanceof LongAccumulator) accumulator.merge(share as LongAccumulator);
        else this.hold({ owner, partition, accumulator, share });
        const { name } = registrations.get(accumulator)!;
        if (name === undefined) continue;
        const value =
          accumulator instanceof DoubleAccumulator
            ? accumulator.value + (this.heldSums.get(accumulator) ?? 0)
            : accumulator.value;
        this.lastShown.set(id, shown(value));
        shares.push({ id, name, update: shown(update), value: shown(value) });
      }
    }
    return shares;
  }

  /** Merges what was held back, and tells of every named value that has changed. */
  settle(): void {
    const rank = ({ owner }: Held): number => ['r', 's', 'j'].indexOf(owner[0]) * 2 ** 32 + Number(owner.split(' ')[1]);
    const held = this.held.sort((a, b) => rank(a) - rank(b) || a.partition - b.partition);
    this.held = [];
    this.heldSums.clear();
    for (const { accumulator, share } of held) accumulator.merge(share);
    for (const id of this.accumulators.keys()) this.announce(id);
  }

  /** Its partitions count again if they are computed again. */
  forget(owner: Owner): void {
    this.counted.delete(owner);
  }

  close(): void {
    for (const reference of this.accumulators.values()) registrations.delete(reference.deref() ?? {});
  }

  private hold(held: Held): void {
    const { accumulator, share } = held;
    this.held.push(held);
    if (accumulator instanceof DoubleAccumulator)
      this.heldSums.set(accumulator, (this.heldSums.get(accumulator) ?? 0) + Number(share.value));
  }

  private announce(id: number): void {
    const accumulator = this.accumulators.get(id)!.deref();
    if (!accumulator) {
      this.accumulators.delete(id);
      this.lastShown.delete(id);
      return;
    }
    const name = registrations.get(accumulator)?.name;
    if (name === undefined) return;
    const value = shown(accumulator.value);
    if (this.lastShown.get(id) !== value) this.onValue(id, name, value);
    this.lastShown.set(id, value);
  }
}

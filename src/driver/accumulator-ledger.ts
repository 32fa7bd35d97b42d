import { programClasses } from '../closure/program-classes.js';
import { ArgumentError } from '../config/errors.js';
import { describe } from '../data/describe.js';
import { unpackValue } from '../data/values.js';
import type { Skipped, Updates } from '../executor/protocol.js';
import { type AnyAccumulator, captureTemplate, registrations } from '../executor/shared/accumulator.js';
import { DoubleAccumulator, LongAccumulator } from '../executor/shared/built-in-accumulators.js';
import type { AccumulatorShare } from '../monitor/events.js';
import { attach } from '../plan/baggage.js';
import { blockId } from '../plan/stage.js';

/** Whose work an update was: that of a persisted RDD, a shuffle, or the job itself. */
export type Owner = `rdd ${number}` | `shuffle ${number}` | `job ${number}`;

interface Counted {
  named: AccumulatorShare[];
  skipped: Skipped[];
}

interface Held {
  owner: Owner;
  partition: number;
  accumulator: AnyAccumulator;
  share: AnyAccumulator;
}

const shown = (value: unknown): number | string => (Number.isFinite(value) ? (value as number) : describe(value, 200));

function rankOf(owner: Owner): number {
  const [kind, id] = owner.split(' ');
  return ['rdd', 'shuffle', 'job'].indexOf(kind) * 2 ** 32 + Number(id);
}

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
  /** Lets the UI show a double accumulator's total before its job ends. */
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

  /**
   * Takes an accepted task's updates, and gives what of them is new and to be shown. Without an owner, only blocks' count.
   * Work that has counted covers all that it read, whatever has been persisted or unpersisted since.
   */
  record(updates: Updates[], taskOwner: Owner | undefined, taskPartition: number): Counted {
    const news: Counted = { named: [], skipped: [] };
    const byBlock = new Map(updates.map((each) => [each.block && blockId(each.block), each]));
    const reached = updates.slice(0, 1);
    for (const { block, shares, skipped, reads } of reached) {
      const owner = block ? (`rdd ${block.rddId}` as const) : taskOwner;
      const partition = block?.partition ?? taskPartition;
      if (owner) {
        if (this.counted.get(owner)?.has(partition)) continue;
        this.counted.set(owner, (this.counted.get(owner) ?? new Set()).add(partition));
        for (const [id, bytes] of shares) news.named.push(...this.count(id, bytes, owner, partition));
        news.skipped.push(...skipped);
      }
      for (const id of reads) reached.push(byBlock.get(id)!);
    }
    return news;
  }

  /** Merges what was held back, and tells of every named value that has changed. */
  settle(): void {
    const held = this.held.sort((a, b) => rankOf(a.owner) - rankOf(b.owner) || a.partition - b.partition);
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

  private count(id: number, bytes: Uint8Array, owner: Owner, partition: number): AccumulatorShare[] {
    const accumulator = this.accumulators.get(id)?.deref();
    if (!accumulator) return [];
    const share = unpackValue(bytes, programClasses) as AnyAccumulator;
    const update = share.value;
    const isWhole = accumulator instanceof LongAccumulator;
    if (isWhole) accumulator.merge(share as LongAccumulator);
    else this.held.push({ owner, partition, accumulator, share });
    const { name } = registrations.get(accumulator)!;
    if (name === undefined) return [];
    let total = accumulator.value;
    if (!isWhole && accumulator instanceof DoubleAccumulator) {
      this.heldSums.set(accumulator, (this.heldSums.get(accumulator) ?? 0) + Number(update));
      total = accumulator.value + this.heldSums.get(accumulator)!;
    }
    this.lastShown.set(id, shown(total));
    return [{ id, name, update: shown(update), value: shown(total) }];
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

import type { Payload } from '../closure/capture.js';
import { programClasses } from '../closure/program-classes.js';
import { packValue } from '../data/values.js';
import { type Block, blockId } from '../plan/stage.js';
import type { Skipped, Updates } from './protocol.js';
import { type AnyAccumulator, addOnly, shareOf } from './shared/accumulator.js';
import { Broadcast } from './shared/broadcast.js';
import type { Handle } from './shared/handle.js';
import { type PerThreadRecipe, restorePerThread } from './shared/per-thread.js';
import type { Task } from './task.js';

/** The part of a task whose accumulator updates count together: the computing of one persisted block, or the rest. */
export class Scope {
  private readonly accumulators = new Map<number, AnyAccumulator>();
  private readonly touched = new Map<number, AnyAccumulator>();
  private readonly inner: (() => Updates[])[] = [];
  private readonly skipped: Skipped[] = [];
  /** Set once the whole block has been computed. Until then its updates belong to the enclosing scope. */
  block?: Block;

  constructor(readonly task: Task) {}

  /** A fresh copy of a captured value, with its shared variables bound to this scope. */
  restore<T>(payload: Payload): T {
    return this.task.stage.restore(payload, (handle) => this.resolve(handle as Handle)) as T;
  }

  restoreIfAny<T>(payload: Payload | undefined): T | undefined {
    return payload ? this.restore<T>(payload) : undefined;
  }

  readonly skip = (reason: string): void => void (this.skipped[0] ??= { count: 0, firstReason: reason }).count++;

  include(updates: () => Updates[]): void {
    this.inner.push(updates);
  }

  /** This scope's updates, then those of the blocks that were read or computed within it. */
  updates(): Updates[] {
    const own: Updates = { block: this.block, shares: [], skipped: [...this.skipped], reads: [] };
    for (const [id, accumulator] of this.touched)
      own.shares.push([id, packValue(accumulator[shareOf](), programClasses)]);
    const behind = new Map<string, Updates>();
    for (const list of this.inner.map((updates) => updates())) {
      for (const each of list) if (each.block) behind.set(blockId(each.block), each);
      const [first] = list;
      if (first?.block) own.reads.push(blockId(first.block));
      else if (first) {
        own.shares.push(...first.shares);
        own.skipped.push(...first.skipped);
        own.reads.push(...first.reads);
      }
    }
    return own.shares.length + own.skipped.length + own.reads.length > 0 ? [own, ...behind.values()] : [];
  }

  private resolve({ kind, id }: Handle): unknown {
    const recipe = this.task.stage.code.attached[`${kind}:${id}`];
    if (kind === 'broadcast') return new Broadcast(id);
    if (kind === 'perThread') return restorePerThread(id, () => this.restore<PerThreadRecipe<unknown>>(recipe));
    if (!this.accumulators.has(id)) {
      const accumulator = this.restore<AnyAccumulator>(recipe);
      accumulator.reset();
      this.accumulators.set(
        id,
        addOnly(accumulator, () => this.touched.set(id, accumulator)),
      );
    }
    return this.accumulators.get(id);
  }
}

import type { Slot } from './slots.js';
import type { Locality } from './types.js';

const ANYWHERE = 'anywhere';
const AFTER_WAITING = 'after waiting';

export interface Choice {
  partition: number;
  locality: Locality;
}

/** The partitions of a stage that wait for their first attempt, listed by where they would like to run. */
export class TaskQueue {
  private readonly waiting: Set<number>;
  /** Last first. Entries that have left `waiting` are skipped when they are met. */
  private readonly byPlace = new Map<string, number[]>();

  constructor(
    partitions: number[],
    placesOf: (partition: number) => string[],
    /** When a task last got its place. */
    private lastLocal: number,
    private readonly waitMs: number,
  ) {
    this.waiting = new Set(partitions);
    for (const partition of partitions.toReversed()) {
      const places = placesOf(partition);
      for (const place of places.length > 0 ? [...places, AFTER_WAITING] : [ANYWHERE]) {
        if (this.byPlace.has(place)) this.byPlace.get(place)!.push(partition);
        else this.byPlace.set(place, [partition]);
      }
    }
  }

  get size(): number {
    return this.waiting.size;
  }

  get hasPreferences(): boolean {
    return this.byPlace.has(AFTER_WAITING);
  }

  takeLocal(slot: Slot, now: number): Choice | undefined {
    for (const [level, place] of slot.places.entries()) {
      const choice = this.take(place, level < 2 ? 'PROCESS_LOCAL' : 'NODE_LOCAL');
      if (!choice) continue;
      this.lastLocal = now;
      return choice;
    }
    return undefined;
  }

  takeAny(now: number): Choice | undefined {
    // As in Spark, a task with no preference is as local as it can be.
    return (
      this.take(ANYWHERE, 'PROCESS_LOCAL') ??
      (now - this.lastLocal >= this.waitMs ? this.take(AFTER_WAITING, 'ANY') : undefined)
    );
  }

  private take(place: string, locality: Locality): Choice | undefined {
    const partitions = this.byPlace.get(place) ?? [];
    for (let partition; (partition = partitions.pop()) !== undefined;) {
      if (this.waiting.delete(partition)) return { partition, locality };
    }
    return undefined;
  }
}

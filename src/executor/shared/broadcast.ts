import { travelsAs } from '../../closure/capture.js';
import { programClasses } from '../../closure/program-classes.js';
import { StateError } from '../../config/errors.js';
import { decodeRecords } from '../../data/batch-codec.js';
import { deepFreeze } from '../../data/freeze.js';
import type { Handle } from './handle.js';
import { running } from './running-task.js';

/** The driver's side of a broadcast. */
export interface BroadcastOwner<T> {
  value: T;
  /** Drops the executors' copies, and with `forGood` the driver's too. */
  release(forGood: boolean): void;
}

/** A read-only value that reaches each executor once, however many tasks use it. Make one with `sc.broadcast`. */
export class Broadcast<T> {
  #owner?: BroadcastOwner<T>;
  #copy?: { value: T };
  #isDestroyed = false;

  /** @internal */
  constructor(
    readonly id: number,
    owner?: BroadcastOwner<T>,
  ) {
    this.#copy = this.#owner = owner;
  }

  /** The value, on the driver and in tasks. It throws after `destroy`. */
  get value(): T {
    return (this.#copy ?? this.#load()).value;
  }

  /** Frees the executors' copies. They are sent again if a task needs them. */
  async unpersist(): Promise<void> {
    this.#owned().release(false);
  }

  /** Frees it everywhere, for good. */
  async destroy(): Promise<void> {
    const owner = this.#owned();
    this.#isDestroyed = true;
    this.#copy = this.#owner = undefined;
    owner.release(true);
  }

  /** @internal */
  [travelsAs](): Handle {
    this.#owned();
    return { kind: 'broadcast', id: this.id };
  }

  #owned(): BroadcastOwner<T> {
    if (this.#owner) return this.#owner;
    throw new StateError(
      this.#isDestroyed ? `Broadcast ${this.id} was destroyed.` : 'A task may only read a broadcast.',
    );
  }

  #load(): { value: T } {
    const { task } = running;
    if (!task) return this.#owned();
    const { broadcasts, freezes } = task.thread;
    if (!broadcasts.has(this.id)) {
      const [value] = decodeRecords(Buffer.from(task.call('broadcast', this.id)), programClasses);
      broadcasts.set(this.id, { value: freezes ? deepFreeze(value) : value });
    }
    return (this.#copy = broadcasts.get(this.id) as { value: T });
  }
}

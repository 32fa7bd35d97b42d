import { callSite } from '../../closure/call-site.js';
import { type Capture, capture, travelsAs } from '../../closure/capture.js';
import { ArgumentError } from '../../config/errors.js';
import { log } from '../../config/log.js';
import { messageOf } from '../../config/message-of.js';
import { attach } from '../../plan/baggage.js';
import type { Handle } from './handle.js';

/** A value that each task thread makes once, and keeps between tasks. */
export interface PerThread<T> {
  /** This thread's value, made at the first call. If `create` is async this is its promise, and a rejected one is not kept. */
  get(): T;
}

export interface PerThreadRecipe<T> {
  create: () => T;
  close?: (value: Awaited<T>) => unknown;
}

let nextId = 0;
const restored = new Map<number, PerThread<unknown>>();
const closers: (() => Promise<unknown>)[] = [];

class Holder<T> implements PerThread<T> {
  readonly #id = nextId++;
  readonly #recipe: () => PerThreadRecipe<T>;
  #made?: { value: T };

  constructor(recipe: () => PerThreadRecipe<T>) {
    this.#recipe = recipe;
  }

  get(): T {
    if (this.#made) return this.#made.value;
    const { create, close } = this.#recipe();
    const value = create();
    this.#made = { value };
    const settled = Promise.resolve(value);
    settled.catch(() => (this.#made = undefined));
    closers.push(() => {
      this.#made = undefined;
      return settled.then(close, () => {});
    });
    return value;
  }

  [travelsAs](): Handle {
    return { kind: 'perThread', id: this.#id };
  }
}

/**
 * Holds what should outlive a task, such as a connection pool or a model. `close` runs when the context stops.
 *
 * @example
 * const pool = perThread(() => new Pool(url), (pool) => pool.end());
 * await rdd.foreach((row) => pool.get().query(sql, row));
 */
export function perThread<T>(create: () => T, close?: (value: Awaited<T>) => unknown): PerThread<T> {
  if (typeof create !== 'function' || (close !== undefined && typeof close !== 'function')) {
    throw new ArgumentError('perThread takes a function that makes the value, and optionally one that closes it.');
  }
  const holder = new Holder(() => ({ create, close }));
  // Captured only once a function uses it: one that a package makes for itself never travels.
  let captured: Capture | undefined;
  attach(
    holder,
    `perThread:${holder[travelsAs]().id}`,
    () => (captured ??= capture({ create, close }, `the perThread used at ${callSite()}`)),
  );
  return holder;
}

export function restorePerThread(id: number, recipe: () => PerThreadRecipe<unknown>): PerThread<unknown> {
  if (!restored.has(id)) {
    const made = recipe();
    restored.set(id, new Holder(() => made));
  }
  return restored.get(id)!;
}

export async function closePerThreadValues(): Promise<void> {
  for (let close; (close = closers.pop());) {
    await close().catch((error: unknown) => log.warn(`Closing a perThread value failed: ${messageOf(error)}`));
  }
}

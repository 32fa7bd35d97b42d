import { type Capture, capture, travelsAs } from '../../closure/capture.js';
import { StateError } from '../../config/errors.js';
import type { Handle } from './handle.js';

/** @internal What a task sends the driver to merge: its copy, or the part of it that `merge` and `value` need. */
export const shareOf = Symbol('shareOf');

/** @internal Accumulators that belong to a context. Nothing is stored on them, since their fields are the program's. */
export const registrations = new WeakMap<object, { id: number; name?: string }>();

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- `In` is both taken and given, so `unknown` fits none.
export type AnyAccumulator = AccumulatorV2<any, unknown>;

/**
 * A variable that tasks add to and the driver reads. Extend it, and pass an instance to `sc.register`. Each task's
 * updates count once, whatever is retried.
 */
export abstract class AccumulatorV2<In, Out = In> {
  /** Back to zero. Each task starts with a copy that was reset. */
  abstract reset(): void;
  abstract add(value: In): void;
  /** Takes in a task's copy. */
  abstract merge(other: this): void;
  /** The total so far. Only the driver may read it. */
  abstract readonly value: Out;

  constructor() {
    travelAsHandle(this);
  }

  /** @internal */
  [shareOf](): unknown {
    return this;
  }
}

/** Set on the instance, not its class, because the copies that tasks work on are ordinary values. */
function travelAsHandle(accumulator: AnyAccumulator): void {
  const value = (): Handle => {
    const id = registrations.get(accumulator)?.id;
    if (id === undefined)
      throw new StateError('This accumulator is not registered with the running context. Pass it to sc.register first');
    return { kind: 'accumulator', id };
  };
  Object.defineProperty(accumulator, travelsAs, { value, configurable: true });
}

/** @internal The accumulator itself, for tasks to make their copies from. */
export function captureTemplate(accumulator: AnyAccumulator, what: string): Capture {
  Reflect.deleteProperty(accumulator, travelsAs);
  try {
    return capture(accumulator, what);
  } finally {
    travelAsHandle(accumulator);
  }
}

/** @internal What a task's functions get in place of their copy: it has the class's methods, but only `add` reaches it. */
export function addOnly(accumulator: AnyAccumulator, onFirstAdd: () => void): AnyAccumulator {
  const refuse = (): never => {
    throw new StateError('A task may only add to an accumulator. Read or reset it on the driver, after the action.');
  };
  let isTouched = false;
  const add = (value: unknown): void => {
    if (!isTouched) onFirstAdd();
    isTouched = true;
    accumulator.add(value);
  };
  const fields = Object.keys(accumulator).map((field) => [field, { get: refuse, set: refuse }]);
  return Object.create(Object.getPrototypeOf(accumulator), {
    ...Object.fromEntries(fields),
    add: { value: add },
    value: { get: refuse },
    merge: { value: refuse },
    reset: { value: refuse },
  });
}

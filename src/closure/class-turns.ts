import { types } from 'node:util';
import { CaptureError } from '../config/errors.js';
import type { RestoredClass } from './restored-class.js';

type Callable = (...args: unknown[]) => unknown;

/**
 * For a function that captured its classes in another state than an earlier function of the same task did. A class
 * has one identity, so the two states take turns: the function's own is swapped in around each call. That is slow,
 * and rare.
 */
export function withOwnTurn(classes: RestoredClass[], name: string, restore: () => unknown): Callable {
  let waiting = classes.map((each) => each.save());
  const swap = (): void => {
    const current = classes.map((each) => each.save());
    for (const reinstate of waiting) reinstate();
    waiting = current;
  };
  const fn = restore();
  swap();
  const inTurn = <T>(work: () => T): T => {
    swap();
    try {
      return work();
    } finally {
      swap();
    }
  };
  function* stepInTurn(generator: Generator): Generator {
    try {
      for (let step; !(step = inTurn(() => generator.next())).done;) yield step.value;
    } finally {
      inTurn(() => generator.return(undefined));
    }
  }
  if (typeof fn !== 'function') throw conflict(name);
  return (...args) => {
    const result: unknown = inTurn(() => fn(...args));
    if (types.isGeneratorObject(result) && Symbol.iterator in result) return stepInTurn(result);
    if (!goesOnLater(result)) return result;
    if (types.isPromise(result)) result.catch(() => {});
    throw conflict(name);
  };
}

function goesOnLater(result: unknown): boolean {
  if (Object(result) !== result) return false;
  const { next, then } = result as Record<string, unknown>;
  return [result, next, then].some((each) => typeof each === 'function') || Symbol.asyncIterator in (result as object);
}

function conflict(name: string): CaptureError {
  return new CaptureError(
    `The class ${name} was captured twice for one stage, and in between its statics or a variable that it uses ` +
      'changed. Only synchronous functions can each have their own state of a class. Copy what changes to a ' +
      'constant, or pass it to the constructor.',
  );
}

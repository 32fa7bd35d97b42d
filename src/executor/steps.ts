import { ArgumentError, ValueError } from '../config/errors.js';
import { describe } from '../data/describe.js';
import { deepFreeze } from '../data/freeze.js';
import { detach } from '../data/detach.js';
import type { StepName } from '../plan/op.js';

/** The variables that hold the current record in generated code: the record itself, or a pair's key and value. */
export type Current = [record: string] | [key: string, value: string];

/** What a template writes its code with. */
export interface Site {
  /** The variable that holds the step's `state`. */
  state: string;
  /** A prefix for the step's own variables. */
  local: string;
  current: Current;
  /** Gives code that has the record as one value, making the pair if need be. */
  whole(use: (record: string) => string): string;
  /** Gives code that has the record's key and value, and refuses what is not a pair. */
  split(use: (key: string, value: string) => string): string;
  /** The code of the steps that follow. */
  next(...current: Current): string;
}

/** Writes what a step does with one record. It may `return true` to end the stream. */
export type Template = (site: Site) => string;

export interface Step {
  template: Template;
  state: unknown;
  /** Steps share compiled code only if their shapes agree, so that each call site sees one function. */
  shape?: string;
}

/** What generated code may call. */
export const helpers = {
  detach,
  deepFreeze,
  notPair(record: unknown): never {
    throw new ValueError(
      `This operation needs pairs, but met ${describe(record)}. A pair is an array of two: [key, value].`,
    );
  },
  notSync(promise: Promise<unknown>): never {
    promise.catch(() => {});
    throw new ArgumentError(
      'A function returned a promise where a value is needed. Use mapAsync for asynchronous work.',
    );
  },
  iterable(value: unknown, operation: string): Iterable<unknown> {
    if (value instanceof Promise) helpers.notSync(value);
    if (typeof (value as Iterable<unknown> | undefined)?.[Symbol.iterator] === 'function')
      return value as Iterable<unknown>;
    throw new ValueError(
      `The function given to ${operation} returned ${describe(value)} where an array or another iterable is needed.`,
    );
  },
};

/** Code that declares `name` as the result of the program's function. */
export function call(name: string, expression: string): string {
  return `const ${name} = ${expression}; if (${name} instanceof Promise) notSync(${name});`;
}

/** The body appears once, since it holds all later steps. Arrays are indexed, which is much faster than iterating. */
function each(operation: StepName, local: string, expression: string, body: string): string {
  return `const ${local}all = ${expression}, ${local}it = Array.isArray(${local}all) ? undefined : iterable(${local}all, '${operation}')[Symbol.iterator]();
    for (let ${local}at = 0; ; ${local}at++) {
      let ${local};
      if (${local}it === undefined) { if (${local}at >= ${local}all.length) break; ${local} = ${local}all[${local}at]; }
      else { const ${local}step = ${local}it.next(); if (${local}step.done) break; ${local} = ${local}step.value; }
      ${body}
    }`;
}

export const templates: Record<StepName | 'keys' | 'values' | 'limit' | 'count' | 'fold' | 'freeze', Template> = {
  map: ({ state, local, whole, next }) => whole((record) => call(local, `${state}(${record})`) + next(local)),
  filter: ({ state, local, current, whole, next }) =>
    whole((record) => `${call(local, `${state}(${record})`)} if (${local}) { ${next(...current)} }`),
  flatMap: ({ state, local, whole, next }) =>
    whole((record) => each('flatMap', local, `${state}(${record})`, next(local))),
  mapValues: ({ state, local, split, next }) =>
    split((key, value) => call(local, `${state}(${value})`) + next(key, local)),
  flatMapValues: ({ state, local, split, next }) =>
    split((key, value) => each('flatMapValues', local, `${state}(${value})`, next(key, local))),
  keys: ({ split, next }) => split((key) => next(key)),
  values: ({ split, next }) => split((_, value) => next(value)),
  limit: ({ state, current, next }) => `{ ${next(...current)} } if (--${state}.left === 0) return true;`,
  count: ({ state }) => `${state}.count++;`,
  fold: ({ state, local, whole }) =>
    whole(
      (record) => `if (${state}.isEmpty) { ${state}.isEmpty = false; ${state}.total[0] = ${record}; }
        else { ${call(local, `(0, ${state}.add)(${state}.total[0], ${record})`)} ${state}.total[0] = ${local}; }`,
    ),
  freeze: ({ current, next }) => current.map((name) => `deepFreeze(${name});`).join('') + next(...current),
};

import { callSite } from '../closure/call-site.js';
import { type Capture, capture } from '../closure/capture.js';
import { unpackBaggage } from '../plan/baggage.js';
import type { Origin, PlanNode } from '../plan/node.js';

let current: Origin | undefined;

/** Runs one call of the program's. The calls that it is made of take its name and line, in errors and in the UI. */
export function during<T>(operation: string | Origin, build: () => T): T {
  if (current) return build();
  current = typeof operation === 'string' ? { operation, callSite: callSite() } : operation;
  try {
    return build();
  } finally {
    current = undefined;
  }
}

export function origin(): Origin {
  return current!;
}

/** Copies a function or value now, for tasks to use later. `inputs` give the records whose methods it may call. */
export function ship(value: unknown, what = 'the function', inputs: PlanNode[] = []): Capture {
  const classNames = new Set(inputs.flatMap((input) => [...input.classNames]));
  const captured = capture(value, `${what} given to ${origin().operation} at ${origin().callSite}`, classNames);
  // What its shared variables bring along should fail here too, if it cannot travel.
  if (captured.handles.length > 0) unpackBaggage([captured]);
  return captured;
}

import { inspect } from 'node:util';

/** A key or value as an error shows it: on one line, and short. */
export function show(value: unknown): string {
  return inspect(value, { breakLength: Infinity, compact: true, depth: 2, maxArrayLength: 8, maxStringLength: 200 });
}

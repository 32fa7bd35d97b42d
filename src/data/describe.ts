import { inspect } from 'node:util';

/** A value as a short line, for messages. */
export function describe(value: unknown, maxLength = 120): string {
  const text = inspect(value, {
    depth: 2,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 20,
    maxStringLength: maxLength,
  });
  return text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
}

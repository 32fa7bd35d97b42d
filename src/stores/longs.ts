import { ValueError } from '../config/errors.js';

export type Longs = 'number' | 'bigint';

/** A stored integer, as the `longs` option asks for it. */
export function readLong(value: bigint, longs: Longs = 'number'): number | bigint {
  if (longs === 'bigint') return value;
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  throw new ValueError(`${value} is past 2^53, where a number would round it; set longs: 'bigint'`);
}

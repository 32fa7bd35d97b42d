import type { ByteWriter } from './bytes.js';

/** Room is made for a shorter array before its items are looked at. */
const MAX_UNSEEN = 1 << 16;

/** Writes the arrays' items in the narrowest type that holds them all, and gives its bytes: 0 if some are not numbers. */
export function putNumbers(out: ByteWriter, arrays: unknown[][]): 0 | 4 | 8 {
  const start = out.length;
  for (const width of [4, 8] as const) {
    const fits = arrays.every((array) => {
      if (array.length > MAX_UNSEEN && array.findIndex((item) => typeof item !== 'number') >= 0) return false;
      const offset = out.reserve(array.length * width);
      return width === 4 ? putInts(out.view, offset, array) : putFloats(out.view, offset, array);
    });
    if (fits) return width;
    out.length = start;
  }
  return 0;
}

function putInts(view: DataView, offset: number, values: unknown[]): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values.at(i);
    if (typeof value !== 'number' || (value | 0) !== value || (value === 0 && 1 / value < 0)) return false;
    view.setInt32(offset + i * 4, value, true);
  }
  return true;
}

function putFloats(view: DataView, offset: number, values: unknown[]): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values.at(i);
    if (typeof value !== 'number') return false;
    view.setFloat64(offset + i * 8, value, true);
  }
  return true;
}

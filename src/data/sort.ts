import { type Comparator, directed } from './order.js';

/** Shorter runs are sorted by comparing. */
const SMALL_RUN = 24;
/** Strings that agree this far are sorted by comparing too. */
const MAX_PREFIX = 128;

const float = new Float64Array(1);
const floatWords = new Uint32Array(float.buffer);

/** The indexes of the keys in sorted order. Equal keys keep their order. */
export function sortedOrder(keys: unknown[], ascending: boolean, compare?: Comparator): Uint32Array {
  const columns = compare ? undefined : flatten(keys, 0);
  const sorter = new Sorter(keys, directed(compare, ascending), columns ?? [], ascending ? 0 : -1);
  if (columns) sorter.sort(0, keys.length, 0, 0);
  else sorter.sortByComparing(0, keys.length);
  return sorter.order;
}

/** The keys as columns that each hold only numbers or only strings, if they can be had. */
function flatten(keys: unknown[], depth: number): unknown[][] | undefined {
  const first = keys.at(0);
  if (typeof first === 'number') return keys.every((key) => typeof key === 'number') ? [keys] : undefined;
  if (typeof first === 'string') return keys.every((key) => typeof key === 'string') ? [keys] : undefined;
  if (keys.every((key) => key instanceof Date)) return [keys.map((key) => key.getTime())];
  if (!Array.isArray(first) || first.length > 4 || depth > 1) return undefined;
  if (!keys.every((key) => Array.isArray(key) && key.length === first.length)) return undefined;
  const parts = Array.from(first, (_, position) => {
    const column = keys.map((key) => (key as unknown[]).at(position));
    return flatten(column, depth + 1);
  });
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

/** Sorts by 32 bits of each key at a time, then sorts each run of ties by the next 32. */
class Sorter {
  readonly order: Uint32Array;
  private readonly digits: Int32Array;
  private readonly spareOrder: Uint32Array;
  private readonly spareDigits: Int32Array;
  private readonly counts = new Uint32Array(2048);

  constructor(
    private readonly keys: unknown[],
    private readonly compare: Comparator,
    private readonly columns: unknown[][],
    /** All ones for a descending sort. */
    private readonly flip: number,
  ) {
    this.order = new Uint32Array(keys.length);
    for (let i = 0; i < keys.length; i++) this.order[i] = i;
    const length = columns.length > 0 ? keys.length : 0;
    this.digits = new Int32Array(length);
    this.spareOrder = new Uint32Array(length);
    this.spareDigits = new Int32Array(length);
  }

  /** Sorts a run whose keys agree before `offset` in `column`. */
  sort(start: number, end: number, column: number, offset: number): void {
    if (column === this.columns.length) return;
    if (end - start <= SMALL_RUN || offset > MAX_PREFIX) return this.sortByComparing(start, end);
    const values = this.columns[column];
    const isText = typeof values.at(0) === 'string';
    const step = isText
      ? this.readText(values as string[], start, end, offset)
      : this.readNumbers(values as number[], start, end, offset);
    this.sortByDigits(start, end);
    const { digits } = this;
    for (let from = start, to; from < end; from = to) {
      for (to = from + 1; to < end && digits[to] === digits[from];) to++;
      if (to - from === 1) continue;
      if (step > 0) this.sort(from, to, column, offset + step);
      else this.sort(from, to, column + 1, 0);
    }
  }

  sortByComparing(start: number, end: number): void {
    const { order, keys, compare } = this;
    if (end - start > SMALL_RUN) {
      const sorted = Array.from(order.subarray(start, end)).sort((a, b) => compare(keys[a], keys[b]));
      return order.set(sorted, start);
    }
    for (let i = start + 1; i < end; i++) {
      const index = order[i];
      let at = i;
      for (; at > start && compare(keys[order[at - 1]], keys[index]) > 0; at--) order[at] = order[at - 1];
      order[at] = index;
    }
  }

  /** Fills the digits, and gives how far they reach: 0 when they finish the column. */
  private readNumbers(values: number[], start: number, end: number, offset: number): number {
    const { order, digits, flip } = this;
    for (let i = start; i < end; i++) {
      const value = values[order[i]];
      float[0] = value + 0; // Turns -0 into 0.
      const high = floatWords[1] | 0;
      const digit = offset === 0 ? high ^ ((high >> 31) | 0x80000000) : floatWords[0] ^ (high >> 31);
      digits[i] = (value === value ? digit : -1) ^ flip;
    }
    return offset === 0 ? 1 : 0;
  }

  private readText(values: string[], start: number, end: number, offset: number, width = 4): number {
    const { order, digits, flip } = this;
    const bits = 32 / width;
    let seen = 0;
    let longest = 0;
    for (let i = start; i < end; i++) {
      const value = values[order[i]];
      let digit = 0;
      for (let at = offset; at < offset + width; at++) {
        const code = at < value.length ? value.charCodeAt(at) : 0;
        seen |= code;
        digit = (digit << bits) | code;
      }
      if (seen >>> bits !== 0) return this.readText(values, start, end, offset, 2);
      if (value.length > longest) longest = value.length;
      digits[i] = digit ^ flip;
    }
    if (longest > offset) return width;
    // All have ended, and differ only by trailing NULs, which the padding hid.
    for (let i = start; i < end; i++) digits[i] = values[order[i]].length ^ flip;
    return 0;
  }

  private sortByDigits(start: number, end: number): void {
    const { order, digits, spareOrder, spareDigits, counts } = this;
    let differing = 0;
    for (let i = start; i < end; i++) differing |= digits[i] ^ digits[start];
    const bits = end - start > 2048 ? 11 : 8;
    const mask = (1 << bits) - 1;
    for (let shift = 0; shift < 32; shift += bits) {
      if (((differing >>> shift) & mask) === 0) continue;
      counts.fill(0, 0, mask + 1);
      for (let i = start; i < end; i++) counts[(digits[i] >>> shift) & mask]++;
      for (let bucket = 0, at = start; bucket <= mask; bucket++) {
        const count = counts[bucket];
        counts[bucket] = at;
        at += count;
      }
      for (let i = start; i < end; i++) {
        const at = counts[(digits[i] >>> shift) & mask]++;
        spareOrder[at] = order[i];
        spareDigits[at] = digits[i];
      }
      order.set(spareOrder.subarray(start, end), start);
      digits.set(spareDigits.subarray(start, end), start);
    }
  }
}

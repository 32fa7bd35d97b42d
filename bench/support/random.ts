/** A seeded source of whole numbers from 0 up to, not including, a bound (mulberry32). */
export function seededRandom(seed: number): (bound: number) => number {
  const state = Int32Array.of(seed);
  return (bound) => {
    let x = (state[0] = state[0] + 0x6d2b79f5) | 0;
    x = Math.imul(x ^ (x >>> 15), x | 1);
    x ^= x + Math.imul(x ^ (x >>> 7), x | 61);
    return Math.floor(((x ^ (x >>> 14)) >>> 0) * 2 ** -32 * bound);
  };
}

/** Draws ranks below `size`, rank r in proportion to 1 / (r + 1), as words occur in a language. */
export function zipf(size: number, random: (bound: number) => number): () => number {
  const slots = new Int32Array(1 << 22);
  let total = 0;
  for (let rank = 1; rank <= size; rank++) total += 1 / rank;
  for (let rank = 0, share = 0, slot = 0; rank < size; rank++) {
    share += 1 / (rank + 1) / total;
    while (slot < share * slots.length && slot < slots.length) slots[slot++] = rank;
  }
  return () => slots[random(slots.length)];
}

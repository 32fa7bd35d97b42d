// Fresh memory costs a page fault for each 4 KiB, which is some ten times what clearing used memory does.
const MAX_POOLED_BYTES = 16 << 20;

/** At most one array of each length. Lengths are powers of two, so this holds twice the largest at most. */
const spare = new Map<number, Int32Array>();

export function takeZeroed(length: number): Int32Array {
  const words = spare.get(length);
  spare.delete(length);
  return words?.fill(0) ?? new Int32Array(length);
}

export function giveBack(words: Int32Array): void {
  if (words.byteLength <= MAX_POOLED_BYTES) spare.set(words.length, words);
}

import type { Comparator } from './order.js';

/** Puts an item in place of a binary heap's least, and restores the heap. A sorted array is such a heap. */
export function replaceTop<T>(heap: T[], item: T, compare: Comparator<T>): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    if (compare(item, heap[child]) <= 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
}

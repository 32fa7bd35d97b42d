import { type Comparator, compareKeys } from '../../data/order.js';
import { rangePartition } from '../../plan/partitioner.js';
import type { Route } from './spill.js';

/** So many bytes fit in a double exactly. */
const RANKED_CHARACTERS = 6;

/**
 * `rangePartition` for many keys. It searches among numbers that rank the bounds, which spares most
 * comparisons of strings, and compares in full only a key whose rank is that of a bound.
 */
export function rangeRoute(bounds: unknown[], compare: Comparator | undefined, ascending: boolean): Route {
  const general: Route = (key) => rangePartition(key, bounds, compare ?? compareKeys, ascending);
  const rankOf = compare || bounds.length === 0 ? undefined : ranking(bounds);
  if (!rankOf) return general;
  const ranks = new Float64Array(2 ** Math.ceil(Math.log2(bounds.length + 1))).fill(Infinity);
  ranks.set(bounds.map(rankOf));
  return (key) => {
    const rank = rankOf(key);
    let below = 0;
    // No branch here depends on the key, so none is mispredicted.
    for (let half = ranks.length >> 1; half > 0; half >>= 1) below += half & -(ranks[below + half - 1] < rank);
    if (!(rank < ranks[below])) return general(key);
    return ascending ? below : bounds.length - below;
  };
}

/** A greater key never has a lesser rank. NaN stands for a key that has none. */
function ranking(bounds: unknown[]): ((key: unknown) => number) | undefined {
  if (bounds.every((bound) => typeof bound === 'number' && bound === bound)) {
    return (key) => (typeof key === 'number' ? key : NaN);
  }
  if (!bounds.every((bound) => typeof bound === 'string')) return undefined;
  const [first, last] = [bounds[0], bounds.at(-1)!];
  let shared = 0;
  while (shared < first.length && first[shared] === last[shared]) shared++;
  const prefix = first.slice(0, shared);
  return (key) => (typeof key === 'string' && (shared === 0 || key.startsWith(prefix)) ? rankText(key, shared) : NaN);
}

function rankText(text: string, from: number): number {
  let rank = 0;
  let code = 0;
  for (let at = from; at < from + RANKED_CHARACTERS; at++) {
    // After a character that does not fit, later ones must not count.
    if (code < 255) code = at < text.length ? Math.min(255, text.charCodeAt(at)) : 0;
    rank = rank * 256 + code;
  }
  return rank;
}

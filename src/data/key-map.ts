import { hashKey, keysEqual } from './keys.js';

// Kept outside the maps, so that one still prints, compares and travels as its entries alone.
const indexes = new WeakMap<object, Map<number, unknown[]>>();

function keysHashingLike(map: Map<unknown, unknown>, key: object): unknown[] {
  let index = indexes.get(map);
  if (!index) {
    indexes.set(map, (index = new Map()));
    for (const known of map.keys()) if (isObject(known)) keysHashingLike(map, known).push(known);
  }
  const hash = hashKey(key);
  if (!index.has(hash)) index.set(hash, []);
  return index.get(hash)!;
}

function isObject(key: unknown): key is object {
  return typeof key === 'object' && key !== null;
}

/** The key that the map holds for this one. */
function stored<K>(map: Map<K, unknown>, key: K, remember = false): K {
  if (!isObject(key)) return key;
  const candidates = keysHashingLike(map, key);
  const known = candidates.find((candidate) => keysEqual(candidate, key)) as K | undefined;
  if (!known && remember) candidates.push(key);
  return known ?? key;
}

/** A `Map` whose keys compare by structure. */
export class KeyMap<K, V> extends Map<K, V> {
  override get(key: K): V | undefined {
    return super.get(stored(this, key));
  }

  override has(key: K): boolean {
    return super.has(stored(this, key));
  }

  override set(key: K, value: V): this {
    return super.set(stored(this, key, true), value);
  }

  override delete(key: K): boolean {
    return super.delete(stored(this, key));
  }
}

import { inspect, types } from 'node:util';
import { classOf, layoutOf } from './classes.js';
import { refuseChange } from './freeze.js';
import { Kind } from './values-format.js';

/** Past this length, listing an array's keys costs more than asking `inspect`, which skips the elements. */
const LONG = 256;

export function kindOf(value: object): number {
  if (Array.isArray(value)) return Kind.array;
  if (ArrayBuffer.isView(value)) return Kind.view;
  if (types.isMap(value)) return Kind.map;
  if (types.isSet(value)) return Kind.set;
  if (types.isDate(value)) return Kind.date;
  if (types.isRegExp(value)) return Kind.regExp;
  if (types.isNativeError(value)) return Kind.error;
  if (types.isArrayBuffer(value)) return Kind.arrayBuffer;
  if (types.isBoxedPrimitive(value)) return Kind.boxed;
  if (value instanceof URL) return Kind.url;
  if (value instanceof URLSearchParams) return Kind.searchParams;
  return Kind.object;
}

/** The keys of an object that is nothing but a prototype and ordinary string-keyed properties. */
export function plainKeys(value: object, prototype: object | null): string[] | undefined {
  if (prototype !== Object.prototype) {
    const { base, privates, problem } = layoutOf(prototype);
    if ((base !== Object.prototype && base !== null) || privates.length > 0 || problem) return undefined;
  }
  if (!Object.isExtensible(value)) return undefined;
  const keys = Reflect.ownKeys(value);
  for (const key of keys) {
    if (typeof key === 'symbol') return undefined;
    const { enumerable, writable, configurable } = Object.getOwnPropertyDescriptor(value, key)!;
    if (!enumerable || !writable || !configurable) return undefined;
  }
  return keys as string[];
}

/** Whether an array or typed array has only its elements. */
export function hasOnlyElements(list: ArrayLike<unknown>): boolean {
  if (list.length <= LONG) return Reflect.ownKeys(list).length === list.length + (Array.isArray(list) ? 1 : 0);
  return /more items\s*\]$/.test(inspect(list, { maxArrayLength: 0, depth: 0, customInspect: false }));
}

export function isDense(array: unknown[]): boolean {
  for (let i = 0; i < array.length; i++) if (!(i in array)) return false;
  return true;
}

/** The properties that an object's kind does not already account for. */
export function extraKeys(value: object, kind: number): (string | symbol)[] {
  if (kind === Kind.view || kind === Kind.boxed) {
    const { length = 0 } = value as { length?: number };
    if (kind === Kind.view && length > 0 && hasOnlyElements(value as Uint8Array)) return [];
    return Reflect.ownKeys(value).slice(length);
  }
  const keys = Reflect.ownKeys(value);
  if (kind === Kind.url || kind === Kind.searchParams) return keys.filter((key) => typeof key === 'string');
  if (kind === Kind.map || kind === Kind.set) {
    return keys.filter((key) => Object.getOwnPropertyDescriptor(value, key)!.value !== refuseChange);
  }
  if (kind !== Kind.error) return keys;
  // Node marks its own errors with hidden symbols and a hidden toString.
  return keys.filter(
    (key) => (typeof key === 'string' && key !== 'toString') || Object.prototype.propertyIsEnumerable.call(value, key),
  );
}

/** 'a Socket', for messages. */
export function describeInstance(prototype: object): string {
  const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
  const name = typeof tag === 'string' ? tag : classOf(prototype)?.name;
  if (!name && 'next' in prototype) return 'an iterator';
  return name ? `${/^[AEIO]/i.test(name) ? 'an' : 'a'} ${name}` : 'an object with a prototype of its own';
}

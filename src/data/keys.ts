import { crc32 } from 'node:zlib';
import { ValueError } from '../config/errors.js';
import type { ClassTable } from './classes.js';
import { describe } from './describe.js';
import { isPlainInstance, packValue } from './values.js';

interface SelfComparing {
  equals(other: unknown): boolean;
  hashCode(): number;
}

type Fields = Record<string, unknown>;

const MAX_DEPTH = 200;
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/** Spreads every bit of a hash over all the others. */
export function scramble(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function hashString(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

/** A 32-bit hash that equal keys share, in every process. */
export function hashKey(key: unknown, depth = 0): number {
  if (typeof key === 'string') return hashString(key);
  if (typeof key === 'number' && (key | 0) === key) return key | 0;
  return hashOther(key, depth);
}

function hashOther(key: unknown, depth: number): number {
  if (typeof key === 'number') {
    if (key !== key) return 0x7ff80000;
    float[0] = key;
    return scramble(floatWords[0]) ^ floatWords[1];
  }
  if (typeof key === 'function' || typeof key === 'symbol') throw new ValueError(`${describe(key)} cannot be a key.`);
  if (typeof key !== 'object' || key === null) return ~hashString(String(key));
  if (depth > MAX_DEPTH) throw new ValueError(`The key ${describe(key)} is circular, or nested too deeply.`);
  let hash = 0;
  if (Array.isArray(key)) {
    for (let i = 0; i < key.length; i++) hash = (scramble(hash + 0x3c6ef372) + hashKey(key.at(i), depth + 1)) | 0;
    return hash;
  }
  switch (comparisonOf(key)) {
    case 'fields':
      // A sum, because the order of fields does not matter.
      for (const name in key) {
        const field = (key as Fields)[name];
        if (typeof field === 'function' && !Object.hasOwn(key, name)) continue;
        const salt = name.length + (name.charCodeAt(0) << 8) + (name.charCodeAt(name.length - 1) << 16);
        hash = (hash + scramble(hashKey(field, depth + 1) + Math.imul(salt, 0x9e3779b1))) | 0;
      }
      return hash;
    case 'own':
      return hashKey((key as SelfComparing).hashCode(), depth + 1);
    case 'time':
      return hashKey((key as Date).getTime());
    case 'entries':
      for (const entry of key as Set<unknown>) hash = (hash + scramble(hashKey(entry, depth + 1))) | 0;
      return hash;
    case 'bytes':
      return crc32(bytesOf(key)) | 0;
  }
}

/** Equality by structure. `NaN` equals itself, and `0` equals `-0`. */
export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a !== a && b !== b;
  if (Array.isArray(a)) {
    if (!Array.isArray(b) || a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (!keysEqual(a.at(i), b.at(i))) return false;
    return true;
  }
  const comparison = comparisonOf(a);
  if (comparison === 'own') return comparisonOf(b) === 'own' && (a as SelfComparing).equals(b);
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b) && !(isBare(a) && isBare(b))) return false;
  switch (comparison) {
    case 'fields':
      return fieldsEqual(a as Fields, b as Fields);
    case 'time':
      return Object.is((a as Date).getTime(), (b as Date).getTime());
    case 'entries':
      return entriesEqual([...(a as Set<unknown>)], [...(b as Set<unknown>)]);
    case 'bytes':
      return Buffer.compare(bytesOf(a), bytesOf(b)) === 0;
  }
}

function fieldsEqual(a: Fields, b: Fields): boolean {
  let balance = 0;
  for (const name in a) {
    if (!keysEqual(a[name], b[name]) || (a[name] === undefined && !(name in b))) return false;
    balance++;
  }
  for (const _ in b) balance--;
  return balance === 0;
}

function entriesEqual(a: unknown[], b: unknown[]): boolean {
  return (
    a.length === b.length &&
    a.every((entry) => {
      const match = b.findIndex((other) => keysEqual(entry, other));
      return match >= 0 && b.splice(match, 1);
    })
  );
}

export function isBare(key: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(key);
  return prototype === Object.prototype || prototype === null;
}

type Comparison = 'fields' | 'own' | 'time' | 'entries' | 'bytes';
const comparisons = new WeakMap<object, Comparison>();

function comparisonOf(key: object): Comparison {
  if (key.constructor === Object || isBare(key)) return 'fields';
  const prototype: object = Object.getPrototypeOf(key);
  let comparison = comparisons.get(prototype);
  if (!comparison) {
    const { equals, hashCode } = key as Partial<SelfComparing>;
    if (typeof equals === 'function' && typeof hashCode === 'function') comparison = 'own';
    else if (key instanceof Date) comparison = 'time';
    else if (key instanceof Map || key instanceof Set) comparison = 'entries';
    else comparison = isPlainInstance(key) ? 'fields' : 'bytes';
    comparisons.set(prototype, comparison);
  }
  return comparison;
}

const classesByName: ClassTable = {
  nameOf: (prototype) => prototype.constructor.name,
  prototypeOf: () => Object.prototype,
};

/** State that fields do not show, such as a RegExp's or a `#private` field, is compared as it would travel. */
function bytesOf(key: object): Uint8Array {
  return ArrayBuffer.isView(key)
    ? new Uint8Array(key.buffer, key.byteOffset, key.byteLength)
    : packValue(key, classesByName);
}

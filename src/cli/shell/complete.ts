import { readdirSync } from 'node:fs';
import { RDD, SparkContext } from '../../index.js';
import type { Scope } from './scope.js';
import type { Completion } from './session.js';

const MAX_LISTED_ITEMS = 10_000;
const keywords = [
  'await',
  'async',
  'const',
  'class',
  'function',
  'import',
  'interface',
  'let',
  'new',
  'return',
  'type',
];

function* prototypesOf(value: unknown): Generator<object> {
  if (value === null || value === undefined) return;
  for (let each = Object(value); each && each !== Object.prototype; each = Object.getPrototypeOf(each)) yield each;
}

function membersOf(value: unknown): string[] {
  const isLong = (each: object): boolean =>
    (Array.isArray(each) || each instanceof String || each instanceof Object.getPrototypeOf(Uint8Array)) &&
    Object.hasOwn(each, MAX_LISTED_ITEMS);
  return [...prototypesOf(value)].flatMap((each) => (isLong(each) ? [] : Object.getOwnPropertyNames(each)));
}

/** A getter could start work, so it is not followed. */
function dataMember(value: unknown, name: string): unknown {
  const owner = [...prototypesOf(value)].find((each) => Object.hasOwn(each, name));
  return owner && Object.getOwnPropertyDescriptor(owner, name)!.value;
}

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder || '.', { withFileTypes: true }).map(
      (file) => file.name + (file.isDirectory() ? '/' : ''),
    );
  } catch {
    return [];
  }
}

function candidates(before: string, scope: Scope): string[] {
  if (!before.endsWith('.') || before.endsWith('...')) return [...scope.names, ...membersOf(globalThis), ...keywords];
  if (/\)\s*\.$/.test(before)) {
    // Calls are never run to learn their type, but a chain that starts at `sc` or an RDD mostly gives an RDD.
    const receivers = [...before.matchAll(/(?<![\w$.])([\w$]+)\s*\./g)].map(([, name]) => scope.get(name));
    return receivers.some((each) => each instanceof RDD || each instanceof SparkContext)
      ? membersOf(RDD.prototype)
      : [];
  }
  const [root, ...path] = /[\w$.?]*$/.exec(before)![0].split(/\??\./).slice(0, -1);
  return membersOf(path.reduce(dataMember, scope.get(root)));
}

/** Completes the variable, member or quoted path that `source` ends with. */
export function complete(source: string, scope: Scope): Completion {
  const matching = (prefix: string, names: string[]): Completion => ({
    prefix,
    matches: [...new Set(names)].filter((name) => name.startsWith(prefix)).sort(),
  });
  const line = source.slice(source.lastIndexOf('\n') + 1);
  const path = /['"]([^'"]*\/)?([^'"/]*)$/.exec(line.replace(/(['"]).*?\1/g, ''));
  if (path) return matching(path[2], filesIn(path[1]));

  const prefix = /[\w$]*$/.exec(line)![0];
  const names = candidates(source.slice(0, source.length - prefix.length), scope);
  return matching(
    prefix,
    names.filter((name) => /^(?!__|\$\$|constructor$)[a-zA-Z_$][\w$]*$/.test(name)),
  );
}

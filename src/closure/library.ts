// Library code travels by name. This file finds the name of a value; modules.ts finds the value of a name.
import { createRequire, isBuiltin } from 'node:module';
import { promisify, types } from 'node:util';
import { entryPath } from '../config/package.js';
import { isProgramGlobal, languageGlobals } from './globals.js';
import { namespaceOf, PROMISIFIED, registered } from './modules.js';
import type { ModuleName } from './payload.js';
import { loadedModules, originOf, packageOf } from './scripts.js';

export interface ExportName {
  module: ModuleName;
  path: string[];
}

const require = createRequire(import.meta.url);
const ours = new WeakMap<object, ExportName>();
const names = new WeakMap<object, ExportName>();
/** What the program imported from packages, named as it named them. */
const imports = new WeakMap<object, ExportName>();
const indexed = new Set<string>();
let nativeModulesSeen = 0;

const isObject = (value: unknown): value is object => Object(value) === value;

/** Makes Firesteel's own functions and classes travel by name. Both ends must register the same. */
export function registerLibrary(name: string, exports: Record<string, unknown>): void {
  registered.set(name, exports);
  nameOurs({ kind: 'registered', name }, exports);
}

/** The same for the exports of an entry point in dist/, which an executor loads only when a task needs it. */
export function registerEntry(name: string, exports: Record<string, unknown>): void {
  nameOurs({ kind: 'esm', name: entryPath(name) }, exports);
}

function nameOurs(module: ModuleName, exports: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(exports)) {
    if (isObject(value) && !ours.has(value)) ours.set(value, { module, path: [key] });
  }
}

export function noteImport(value: unknown, name: ExportName): void {
  if (isObject(value) && !Array.isArray(value) && !imports.has(value)) imports.set(value, name);
}

export function registeredName(value: object): ExportName | undefined {
  return ours.get(value);
}

/** The name of a value that is registered, or that the program is known to have imported. */
export function importName(value: object): ExportName | undefined {
  return ours.get(value) ?? imports.get(value);
}

/** The name of a value among the exports indexed so far. Unless `anyImport`, it can be loaded synchronously. */
export function exportName(value: object, anyImport = true): ExportName | undefined {
  return (anyImport ? importName(value) : ours.get(value)) ?? names.get(value);
}

/** Indexes the globals, built-in modules and CommonJS packages that were loaded since the last call. */
export function indexLoadedModules(): void {
  once({ kind: 'global', name: '' }, (module) => {
    names.set(globalThis, { module, path: [] });
    for (const key of languageGlobals) index(Reflect.get(globalThis, key), module, [key], 2, false);
  });
  for (const name of builtinsLoadedSince(nativeModulesSeen)) {
    once({ kind: 'builtin', name }, (module) => index(require(name), module, [], 1, false));
  }
  nativeModulesSeen = loadList().length;
  for (const name in require.cache) {
    const loaded = require.cache[name];
    if (indexed.has(`commonjs ${name}`) || !loaded?.loaded) continue;
    once({ kind: types.isModuleNamespaceObject(loaded.exports) ? 'esm' : 'commonjs', name }, (module) => {
      if (originOf(name) === 'package' || name.endsWith('.node')) index(loaded.exports, module, [], 1, false);
    });
  }
}

/** Looks harder, at some cost: behind getters, further down, and in ES modules. `file` is where the value was written. */
export function searchExports(value: object, file?: string): ExportName | undefined {
  indexLoadedModules();
  const home = file === undefined ? undefined : packageOf(file)?.folder;
  if (home) {
    if (indexed.has(`searched ${file}`)) return names.get(value);
    const inPackage = (file: string): boolean => packageOf(file)?.folder === home;
    for (const name of Object.keys(require.cache).filter(inPackage)) {
      if (names.has(value)) break;
      const { exports } = require.cache[name]!;
      if (!types.isModuleNamespaceObject(exports)) {
        once({ kind: 'commonjs', name }, (module) => index(exports, module, [], 2, true), 'deep');
      }
    }
    for (const { file: name } of names.has(value) ? [] : loadedModules().filter(({ file }) => inPackage(file))) {
      if (!names.has(value))
        once({ kind: 'esm', name }, (module) => index(namespaceOf(name), module, [], 2, true), 'deep');
    }
    if (!names.has(value)) indexed.add(`searched ${file}`);
  } else if (!names.has(value)) {
    const name: unknown = Object.getOwnPropertyDescriptor(value, 'name')?.value;
    if (typeof name === 'string' && !isProgramGlobal(name) && Reflect.get(globalThis, name) === value) {
      names.set(value, { module: { kind: 'global', name: '' }, path: [name] });
    }
    for (const name of builtinsLoadedSince(0)) {
      if (!names.has(value))
        once({ kind: 'builtin', name }, (module) => index(require(name), module, [], 2, true), 'deep');
    }
  }
  return names.get(value);
}

function loadList(): string[] {
  return (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
}

function builtinsLoadedSince(start: number): string[] {
  const loaded = loadList()
    .slice(start)
    .map((entry) => entry.replace('NativeModule ', 'node:'));
  return [
    'node:process',
    ...loaded.filter((name) => isBuiltin(name) && !/^node:(_|sys$|punycode$|wasi$|test)/.test(name)),
  ];
}

function once(module: ModuleName, work: (module: ModuleName) => void, pass = ''): void {
  const key = `${pass}${module.kind} ${module.name}`;
  if (indexed.has(key)) return;
  indexed.add(key);
  try {
    work(module);
  } catch {
    // An ES module with top-level await cannot be read synchronously. What it exports stays without a name.
  }
}

function index(value: unknown, module: ModuleName, path: string[], depth: number, runGetters: boolean): void {
  // Arrays are data: `process.argv` must be the driver's.
  if (!isObject(value) || (Array.isArray(value) && value !== Array.prototype) || ArrayBuffer.isView(value)) return;
  if (!names.has(value)) names.set(value, { module, path });
  if (types.isProxy(value)) return;
  const custom: unknown =
    typeof value === 'function' && Object.getOwnPropertyDescriptor(value, promisify.custom)?.value;
  if (custom && custom !== value) index(custom, module, [...path, PROMISIFIED], 0, false);
  if (depth === 0) return;
  for (const [key, member] of members(value, runGetters)) {
    // Below the exports themselves, an object may be one that the program put there.
    const isExport =
      path.length === 0 || typeof member === 'function' || (module.kind === 'global' && key === 'prototype');
    if (isExport && key !== 'constructor' && key !== 'mainModule')
      index(member, module, [...path, key], depth - 1, false);
  }
}

function members(holder: object, runGetters: boolean): [string, unknown][] {
  return Object.getOwnPropertyNames(holder).map((key) => {
    const property = Object.getOwnPropertyDescriptor(holder, key)!;
    try {
      return [
        key,
        runGetters && property.get && property.enumerable && key !== 'stdin'
          ? Reflect.get(holder, key)
          : property.value,
      ];
    } catch {
      return [key, undefined];
    }
  });
}

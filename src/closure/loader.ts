// Runs the program's own files in this thread, with no loader hooks: those cost a thread of their own at start-up.
// Packages and built-in modules are left to Node.
import { readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { types } from 'node:util';
import { runInThisContext } from 'node:vm';
import { ArgumentError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { noteImport } from './library.js';
import { importMetaOf } from './module-tools.js';
import {
  esbuild,
  isTypeScript,
  stripFailure,
  stripOptions,
  type Stripped,
  type Transformed,
  transformModule,
} from './module-transform.js';
import { importPackage, isFiresteel, isLocal, requirePackage } from './modules.js';
import { findFile, isFile, localFile, ownFile } from './resolve.js';
import { mapUrlIn, Script } from './script.js';
import { addScript } from './scripts.js';
import { mapFrames, type Mapper } from './stack.js';
import { readCached, writeCached } from './transform-cache.js';
import { compilerOptionsOf } from './tsconfig.js';

type Namespace = Record<string, unknown>;

interface OwnModule {
  file: string;
  /** What `import` gives. */
  namespace: Namespace;
  /** What `require` gives. */
  exports: unknown;
  failure?: { error: unknown };
  /** Set while it is being loaded asynchronously. */
  loading?: Promise<void>;
  /** The module whose loading it waits for. */
  awaited?: OwnModule;
  mapper?: Mapper;
}

/** Loading is written once, as steps that are awaited for `import` and done on the spot for `require`. */
interface Step {
  later(): Promise<unknown>;
  now(): unknown;
}

const modules = new Map<string, OwnModule>();
let main: OwnModule | undefined;

/** Runs a TypeScript or JavaScript program and its local imports, whatever package.json says. */
export async function runProgram(path: string): Promise<void> {
  const file = isFile(path) ? realpathSync(path) : findFile(resolve(path));
  if (!file) throw new ArgumentError(`There is no program at ${path}.`);
  main = create(file);
  await start(main);
}

/** `import(specifier)` as a program in `from` would do it. */
export async function importFrom(specifier: string, from: string, importer?: OwnModule): Promise<Namespace> {
  const file = resolveOwn(specifier, from);
  if (!file) return importLibrary(specifier, from);
  const known = modules.get(file);
  const module = known ?? create(file);
  // In a circle of imports, one side goes on with what the other has so far.
  for (let waiting: OwnModule | undefined = module; waiting; waiting = waiting.awaited) {
    if (waiting === importer) return module.namespace;
  }
  if (importer) importer.awaited = module;
  try {
    await (known ? module.loading : start(module));
  } finally {
    if (importer) importer.awaited = undefined;
  }
  if (module.failure) throw module.failure.error;
  return module.namespace;
}

/** The namespace of one of the program's files, loaded synchronously. */
export function importNow(file: string): Namespace {
  return loadNow(file).namespace;
}

function resolveOwn(specifier: string, from: string): string | undefined {
  const file = ownFile(specifier, from);
  if (!file && isLocal(specifier) && !localFile(specifier, from)) throw notFound(specifier, from);
  return file?.endsWith('.node') ? undefined : file;
}

function notFound(specifier: string, from: string, cause?: unknown): Error {
  const advice = isLocal(specifier)
    ? 'there is no such file'
    : 'no such package is installed. Run `npm install`, or name it in --packages';
  return new ArgumentError(`${from} imports '${specifier}', but ${advice}.`, { cause });
}

async function importLibrary(specifier: string, from: string): Promise<Namespace> {
  const namespace = (await importPackage(specifier, from).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ERR_MODULE_NOT_FOUND' && messageOf(error).includes('[import]')
      ? notFound(specifier, from, error)
      : error;
  })) as Namespace;
  if (isFiresteel(specifier) || isLocal(specifier)) return namespace;
  const module = { kind: 'import', name: specifier, from } as const;
  for (const [key, value] of Object.entries(namespace)) noteImport(value, { module, path: [key] });
  return namespace;
}

function create(file: string): OwnModule {
  const namespace = Object.setPrototypeOf({}, null) as Namespace;
  Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' });
  const module = { file, namespace, exports: {} };
  modules.set(file, module);
  return module;
}

function start(module: OwnModule): Promise<void> {
  const run = async (): Promise<void> => {
    const steps = load(module);
    try {
      for (let step = steps.next(); !step.done;) step = steps.next(await step.value.later());
    } catch (error) {
      module.failure = { error };
      throw error;
    }
  };
  return (module.loading = run());
}

function loadNow(file: string): OwnModule {
  const known = modules.get(file);
  if (known?.failure) throw known.failure.error;
  if (known) return known;
  const module = create(file);
  const steps = load(module);
  try {
    for (let step = steps.next(); !step.done;) step = steps.next(step.value.now());
  } catch (error) {
    modules.delete(file);
    throw error;
  }
  return module;
}

function* load(module: OwnModule): Generator<Step, void, unknown> {
  const { file, namespace } = module;
  const source = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  if (file.endsWith('.json')) return void exportAll(namespace, namespaceOver((module.exports = JSON.parse(source))));
  const transformed = yield* transform(file, source);
  const body = instantiate(module, transformed);
  if (transformed.format === 'commonjs') {
    body.call(module.exports);
    return void exportAll(namespace, namespaceOver(module.exports));
  }
  module.exports = namespace;
  const run = body() as Generator | AsyncGenerator;
  void run.next();
  const imported: Namespace[] = [];
  for (const { specifier, names, reexported } of transformed.imports) {
    const now = (): Namespace => {
      const own = resolveOwn(specifier, file);
      return own ? importNow(own) : namespaceOver(requirePackage(specifier, file));
    };
    const other = (yield { later: () => importFrom(specifier, file, module), now }) as Namespace;
    const missing = names.find((name) => !(name in other));
    if (missing) throw new ArgumentError(`${file} imports '${missing}' from '${specifier}', which does not export it.`);
    if (reexported) exportAll(namespace, other, 'default');
    imported.push(other);
  }
  if (transformed.format === 'module') return void run.next(imported);
  const now = (): never => {
    throw new ArgumentError(`${file} has a top-level await, so it can be loaded only by an import outside any task.`);
  };
  yield { later: async () => run.next(imported), now };
}

function* transform(file: string, source: string): Generator<Step, Transformed, unknown> {
  const compilerOptions = isTypeScript(file) ? compilerOptionsOf(file) : {};
  const cached = readCached(file, source, compilerOptions);
  if (cached) return cached;
  const options = stripOptions(file, compilerOptions);
  const fail = (failure: unknown): never => {
    throw stripFailure(failure, file);
  };
  const now = (): Stripped => {
    try {
      return esbuild().transformSync(source, options);
    } catch (failure) {
      return fail(failure);
    }
  };
  const later = (): Promise<Stripped> => esbuild().transform(source, options).catch(fail);
  const transformed = transformModule(
    isTypeScript(file) ? ((yield { later, now }) as Stripped) : { code: source },
    file,
  );
  writeCached(file, source, compilerOptions, transformed);
  return transformed;
}

function instantiate(
  module: OwnModule,
  { script: source, code, map, shifts }: Transformed,
): (this: unknown) => unknown {
  const { file, namespace } = module;
  const script = new Script(file, 'program', { source, map: map ?? mapUrlIn(code), edited: { from: code, shifts } });
  addScript(script);
  mapFrames(file, (module.mapper = (line, column) => script.positionAt(script.offsetAt(line, column))));
  const declare = (getters: Record<string, () => unknown>): void => {
    for (const key of Object.keys(getters).sort())
      Object.defineProperty(namespace, key, { get: getters[key], enumerable: true });
  };
  const require = (specifier: string): unknown => {
    const own = ownFile(specifier, file);
    return own && !own.endsWith('.node') ? loadNow(own).exports : requirePackage(specifier, file);
  };
  Object.assign(require, createRequire(file), { main });
  const meta = { ...importMetaOf(file), main: module === main };
  const importHere = (specifier: unknown): Promise<Namespace> => importFrom(String(specifier), file);
  const outer = runInThisContext(source, { filename: file });
  return outer(script, declare, importHere, meta, require, module, module.exports, file, dirname(file));
}

/** What `import` makes of a CommonJS module's exports. */
export function namespaceOver(exports: unknown): Namespace {
  if (types.isModuleNamespaceObject(exports)) return exports as Namespace;
  const namespace = Object.defineProperty({}, Symbol.toStringTag, { value: 'Module' }) as Namespace;
  const holder = Object(exports) as Namespace;
  if (!holder.__esModule || !('default' in holder)) namespace.default = exports;
  return Array.isArray(exports) || holder !== exports ? namespace : exportAll(namespace, holder);
}

function exportAll(namespace: Namespace, from: Namespace, except?: string): Namespace {
  for (const key of Object.keys(from)) {
    if (key !== except && !Object.hasOwn(namespace, key))
      Object.defineProperty(namespace, key, { get: () => from[key], enumerable: true });
  }
  return namespace;
}

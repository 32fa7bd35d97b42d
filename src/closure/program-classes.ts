import { ValueError } from '../config/errors.js';
import { type Class, classOf, type ClassTable, isNative, sourceOf } from '../data/classes.js';
import { builtInPrototypes } from '../data/values-format.js';
import { internalsOf } from './inspector.js';
import { type ExportName, exportName, registeredName, searchExports } from './library.js';
import { exportAt, requireModule } from './modules.js';
import { WeakValues } from './recent.js';
import type { Script } from './script.js';
import { scriptOf } from './scripts.js';

const classes = new WeakValues<Class>();
const names = new WeakMap<object, string>();
const namesakes = new Map<string, number>();
const libraryNames = new WeakMap<object, string | undefined>();
const libraryPrototypes = new Map<string, object>();
/** True on a thread that restores classes. It must not name one itself: the driver would not know it. */
let restoring = false;

/** The name of a class that travels by value: its own, with a number if an earlier class had that name. */
export function className(owner: Class): string {
  let name = names.get(owner);
  if (name !== undefined) return name;
  const own: unknown = Object.getOwnPropertyDescriptor(owner, 'name')?.value;
  const stem = typeof own === 'string' ? own.replace(/^_+(?=.)|[^\p{ID_Continue}$]/gu, '') : '';
  namesakes.set(stem, (namesakes.get(stem) ?? 0) + 1);
  name = stem && namesakes.get(stem) === 1 ? stem : `${stem}#${namesakes.get(stem)}`;
  addClass(name, owner);
  return name;
}

export function addClass(name: string, owner: Class): void {
  names.set(owner, name);
  classes.set(name, owner);
}

export function classNamed(name: string): Class | undefined {
  return classes.get(name);
}

export function hasClassName(owner: object): boolean {
  return names.has(owner);
}

export function markRestoringThread(): void {
  restoring = true;
}

function scriptOfClass(owner: Class): Script | undefined {
  return isNative(owner) ? undefined : scriptOf(internalsOf(owner), sourceOf(owner));
}

const verdicts = new WeakMap<object, boolean>();

/** False for built-in iterators and for Node's classes, whose instances hold sockets, timers and other hidden state. */
export function isRebuildable(prototype: object | null): boolean {
  if (prototype === null || builtInPrototypes.includes(prototype)) return true;
  const next: unknown = Object.getOwnPropertyDescriptor(prototype, 'next')?.value;
  if (typeof next === 'function' && isNative(next)) return false;
  if (!verdicts.has(prototype)) {
    const owner = classOf(prototype);
    const origin = !owner || names.has(owner) || registeredName(owner) ? 'program' : scriptOfClass(owner)?.origin;
    verdicts.set(
      prototype,
      origin !== undefined && origin !== 'node' && isRebuildable(Object.getPrototypeOf(prototype)),
    );
  }
  return verdicts.get(prototype)!;
}

function nameOf(prototype: object): string | undefined {
  const owner = classOf(prototype);
  if (!owner || builtInPrototypes.includes(prototype) || !isRebuildable(prototype)) return undefined;
  if (names.has(owner)) return names.get(owner);
  if (libraryNames.has(owner)) return libraryNames.get(owner);
  const script = registeredName(owner) ? undefined : scriptOfClass(owner);
  if (script && script.origin !== 'package' && !restoring) return className(owner);
  const found =
    exportName(owner, false) ?? (script?.origin === 'package' ? searchExports(owner, script.file) : undefined);
  libraryNames.set(owner, found && JSON.stringify(found));
  return libraryNames.get(owner);
}

function prototypeOf(name: string): object {
  const prototype = classes.get(name)?.prototype ?? libraryPrototypes.get(name);
  if (prototype) return prototype;
  if (!name.startsWith('{')) {
    throw new ValueError(
      `A record is an instance of ${name}, a class that no function or data of this job refers to. Mention the class in one of its functions.`,
    );
  }
  const { module, path } = JSON.parse(name) as ExportName;
  const owner = exportAt(requireModule(module), path, module) as Class;
  libraryNames.set(owner, name);
  libraryPrototypes.set(name, owner.prototype);
  return owner.prototype;
}

/** One identity for each class on each thread, so that `instanceof` holds wherever a record has been. */
export const programClasses: ClassTable = { nameOf, prototypeOf };

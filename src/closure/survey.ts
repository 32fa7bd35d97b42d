import { isBuiltin } from 'node:module';
import { types } from 'node:util';
import { sourceOf } from '../data/classes.js';
import {
  declarationOf,
  followImport,
  importOf,
  isEnteredOnce,
  isFunctionDeclaration,
  type Place,
  witnessesOf,
} from './declarations.js';
import { type FunctionSource, readFunction } from './function-source.js';
import { isProgramGlobal } from './globals.js';
import { type Internals, internalsOf, type Scope, UNINITIALIZED, valueIn } from './inspector.js';
import { INSTANCE_PREFIX, THIS_VARIABLE } from './instrument.js';
import { type ExportName, exportName, importName, indexLoadedModules, noteImport } from './library.js';
import { isInstalled, isLocal } from './modules.js';
import { type Script, SCRIPT_VARIABLE, shortPosition } from './script.js';
import { scriptOf } from './scripts.js';

/** A function that travels by value. */
export interface Subject extends Place {
  fn: object;
  name: string;
  source: FunctionSource;
  scopes: Scope[];
}

/** One variable in one instance of a scope, with its value at the time of the capture. */
export interface Binding {
  name: string;
  value: unknown;
  /** Its scope, then those around it. Empty for a global, `this` and the like. */
  scopes: Scope[];
  /** What tells its scope from all others, if anything does. */
  instance?: unknown;
  /** The functions that use it. */
  users: Set<Subject>;
}

/** What one capture has found out about functions and variables. Nothing of the program runs while it lasts. */
export class Survey {
  private readonly internals = new Map<object, Internals>();
  private readonly subjects = new Map<object, Subject>();
  private readonly found = new Map<Subject, Map<string, Binding | undefined>>();
  /** By name, then by value. */
  private readonly bindings = new Map<string, Map<unknown, Binding[]>>();
  private isIndexed = false;

  exportName(value: object): ExportName | undefined {
    // Collections are data even if a package exports them, and most programs capture nothing else: indexing can wait.
    if (Array.isArray(value) || types.isSet(value) || types.isMap(value)) return importName(value);
    if (!this.isIndexed) indexLoadedModules();
    this.isIndexed = true;
    return exportName(value);
  }

  sourceOf(fn: object): FunctionSource {
    return readFunction(sourceOf(fn));
  }

  internalsOf(fn: object): Internals {
    let internals = this.internals.get(fn);
    if (!internals) this.internals.set(fn, (internals = internalsOf(fn)));
    return internals;
  }

  scriptOf(fn: object): Script {
    return scriptOf(this.internalsOf(fn), sourceOf(fn));
  }

  subjectOf(fn: object): Subject {
    let subject = this.subjects.get(fn);
    if (subject) return subject;
    const [{ scopes, location }, script, text] = [this.internalsOf(fn), this.scriptOf(fn), sourceOf(fn)];
    const offset = location && script.source ? script.offsetOf(text, location) : -1;
    const name: unknown = Object.getOwnPropertyDescriptor(fn, 'name')?.value;
    subject = { fn, name: typeof name === 'string' ? name : '', source: readFunction(text), scopes, script, offset };
    this.subjects.set(fn, subject);
    return subject;
  }

  /** What a name means to a function; undefined if it is left to the executor's globals. */
  bindingOf(subject: Subject, name: string): Binding | undefined {
    let found = this.found.get(subject);
    if (!found) this.found.set(subject, (found = new Map()));
    if (!found.has(name)) found.set(name, this.lookUp(subject, name));
    found.get(name)?.users.add(subject);
    return found.get(name);
  }

  private lookUp(subject: Subject, name: string): Binding | undefined {
    const { scopes, script, fn } = subject;
    const fixed = (value: unknown): Binding => ({ name, value, scopes: [], instance: subject, users: new Set() });
    const depthOf = (name: string): number => scopes.findIndex(({ object }) => Object.hasOwn(object, name));
    if (name === 'import' || name === 'import.meta') return fixed(undefined);
    if (name === 'this') {
      const read = scopes[depthOf(THIS_VARIABLE)]?.object[THIS_VARIABLE] as (() => unknown) | undefined;
      return read && fixed(read());
    }
    if (name.includes('.')) {
      const [object, ...key] = name.split('.');
      return depthOf(object) < 0 ? this.lookUpGlobal(subject, key.join('.')) : undefined;
    }
    const depth = depthOf(name);
    const value = scopes[depth] && valueIn(scopes[depth], name);
    // The name of a function expression is its own, but that of a declaration is a variable that can be assigned.
    if (name === subject.source.selfName && (depth < 0 || (value !== fn && !isFunctionDeclaration(subject))))
      return fixed(fn);
    if (depth < 0) return this.lookUpGlobal(subject, name);

    const { description, object } = scopes[depth];
    if (description === 'Module' && script.origin === 'program') this.notePackageImport(script, name, value);
    const marked = [object, scopes[depth - 1]?.object].map((each) => each?.[INSTANCE_PREFIX + name]).find(Boolean);
    const topLevel = { Script: description, Module: script }[description] ?? object[SCRIPT_VARIABLE];
    return this.intern({
      name,
      value,
      scopes: scopes.slice(depth),
      instance: topLevel ?? marked,
      users: new Set([subject]),
    });
  }

  private lookUpGlobal(subject: Subject, name: string): Binding | undefined {
    // `node -e` and the REPL offer the built-in modules and `require` as globals.
    const offered = (isBuiltin(name) && !/^(process|console|crypto)$/.test(name)) || name === 'require';
    if (!isProgramGlobal(name) && !(offered && name in globalThis)) return undefined;
    const value: unknown = Reflect.get(globalThis, name);
    return this.intern({ name, value, scopes: [], instance: globalThis, users: new Set([subject]) });
  }

  /** Under another loader than ours, only the source tells that an object is the export of an ES package. */
  private notePackageImport(script: Script, local: string, value: unknown): void {
    if (Object(value) !== value || !/from\s*["'](?![./#]|node:|firesteel["'])/.test(script.source)) return;
    const { specifier, name } = importOf(script, local) ?? {};
    if (!specifier || isLocal(specifier) || isBuiltin(specifier) || /^(#|firesteel$)/.test(specifier)) return;
    if (!isInstalled(specifier, script.file)) return;
    noteImport(value, { module: { kind: 'import', name: specifier, from: script.file }, path: name ? [name] : [] });
  }

  private intern(binding: Binding): Binding {
    let byValue = this.bindings.get(binding.name);
    if (!byValue) this.bindings.set(binding.name, (byValue = new Map()));
    const key = binding.instance ?? binding.value;
    const candidates = byValue.get(key) ?? [];
    const same = candidates.find(
      (other) => other.instance === binding.instance && (binding.instance || looksSame(binding, other)),
    );
    if (!same) byValue.set(key, [...candidates, binding]);
    return same ?? binding;
  }
}

/** Scopes come as copies, so without a marker all there is to go by is their contents and their source. */
function looksSame(a: Binding, b: Binding): boolean {
  const alike = (x: Scope, y: Scope): boolean => {
    const keys = Object.keys(x.object);
    const sameValue = (key: string): boolean => key in y.object && Object.is(valueIn(x, key), valueIn(y, key));
    return x.description === y.description && keys.length === Object.keys(y.object).length && keys.every(sameValue);
  };
  if (a.scopes.length !== b.scopes.length || !a.scopes.every((scope, i) => alike(scope, b.scopes[i]))) return false;
  const [[first], [second]] = [a.users, b.users];
  if (first.script === second.script) return true;
  // Code that eval compiled, such as a cell of the shell, can see the variables of another script.
  return !declarationOf(first, a.name) || !declarationOf(second, b.name);
}

/** Whether all the users of a binding surely share it, and are not from separate calls that look the same. */
export function isSurelyShared(binding: Binding): boolean {
  if (binding.instance || binding.users.size < 2) return true;
  const variables = [...binding.users].map((user) => ({ user, variable: declarationOf(user, binding.name) }));
  const declared = variables.filter(({ variable }) => variable);
  if (declared.length < variables.length) return variables.every(({ user }) => user.offset >= 0);
  const [{ user, variable }] = declared;
  if (declared.some((other) => other.variable !== variable)) return false;
  const isSet = (name: string): boolean =>
    ![undefined, UNINITIALIZED].includes(valueIn(binding.scopes[0], name) as never);
  return isEnteredOnce(user.script, variable!.scope) || witnessesOf(variable!.scope).some(isSet);
}

/** Whether a variable that a native ES module imports, or a key of such a namespace, is `target` by another name. */
export function isImportOf(target: Binding, binding: Binding, key?: string): boolean {
  if (binding.scopes[0]?.description !== 'Module' || binding.instance === target.instance) return false;
  const found = followImport(binding.instance as Script, binding.name, key);
  return found !== undefined && found.script === target.instance && found.name === target.name;
}

export function whereIs({ script, offset }: Place): string {
  return offset < 0 ? script.file : shortPosition(script.positionAt(offset));
}

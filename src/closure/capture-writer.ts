import { promisify, types } from 'node:util';
import { CaptureError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { type Class, classOf, isNative, sourceOf } from '../data/classes.js';
import { describeInstance } from '../data/values-shape.js';
import { pathText, type Step, ValueWriter } from '../data/values-writer.js';
import { enclosingClass, isClass, keyOfMethod, splitMembers, staticPrivates } from './class-members.js';
import { isInDeadZone } from './declarations.js';
import { codeOf } from './function-code.js';
import { type ExportName, exportName, importName, searchExports } from './library.js';
import { ModuleTool } from './module-tools.js';
import { CaptureTag, type Code, type ModuleName } from './payload.js';
import { className, hasClassName, isRebuildable } from './program-classes.js';
import { whereIs, type Subject, type Survey } from './survey.js';
import { Cell, Excerpt, isHandle, isNamespace, type Lessons, travelsAs, Variables } from './variables.js';

const CREATE_IT_THERE = 'Create it inside the function, or once in each thread with perThread()';
const USE_OUR_LOADER = 'or run the program with `firesteel submit`';

type VariableStep = Step & { user: Subject };

/** A value, and the classes whose methods it may call on the records that it is given. */
export class WithClasses {
  constructor(
    readonly value: unknown,
    readonly classes: Class[],
  ) {}
}

/** One pass over a captured value: the value codec's walk, extended to functions, classes and libraries. */
export class CaptureWriter extends ValueWriter {
  readonly codes: Code[] = [];
  readonly modules: ModuleName[] = [];
  readonly libraryFunctions: string[] = [];
  readonly handles = new Map<object, unknown>();
  readonly classes = new Set<Class>();
  readonly variables: Variables;
  /** Set when something found midway, such as the exports of a library, bears on what was already written. */
  mustRepeat = false;
  private readonly receivers = new Map<object, unknown>();
  private readonly buffers = new Map<object, ArrayBufferView[]>();

  constructor(
    private readonly survey: Survey,
    private readonly lessons: Lessons,
    private readonly what: string,
  ) {
    super();
    this.variables = new Variables(survey, lessons);
  }

  protected refuse(what: string, remedy = CREATE_IT_THERE): never {
    const userOf = (step: Step) => (step as Partial<VariableStep>).user;
    // The variables of Firesteel's own wrappers mean nothing to the reader.
    const steps = this.path().filter((step) => userOf(step)?.script.origin !== 'firesteel');
    const user = steps.map(userOf).findLast(Boolean);
    const path = pathText(steps)
      .replace(/^ → /, '')
      .replace(/(\$\$from\d+|__vi\w*_import_\d+__)\./g, '');
    const subject = path === '' ? 'it' : `\`${/^[.[]/.test(path) ? 'value' : ''}${path}\``;
    const place = user ? `, used by the function at ${whereIs(user)},` : '';
    const advice = remedy && ` ${remedy[0].toUpperCase()}${remedy.slice(1).replace(/\.?$/, '.')}`;
    throw new CaptureError(`Cannot send ${this.what} to the executors: ${subject}${place} is ${what}.${advice}`);
  }

  protected override writeObject(object: object): void {
    if (object instanceof WithClasses) {
      this.emit(CaptureTag.withClasses, 1 + object.classes.length);
      this.write(object.value);
      return object.classes.forEach((owner) => this.write(owner, { text: ` → ${owner.name}` }));
    }
    if (object instanceof Cell) {
      this.emit(CaptureTag.cell);
      return this.add(object, () => this.write(object.value, { text: '' }));
    }
    if (object instanceof ModuleTool) {
      this.emit(CaptureTag.moduleTool, object.kind);
      this.atoms.push(object.file, Number(object.inLibrary));
      return this.add(object, () => this.writeNamed(object.modules));
    }
    if (object instanceof Excerpt || isNamespace(object)) {
      const fields = object instanceof Excerpt ? object : this.variables.wholeNamespace(object);
      this.emit(CaptureTag.excerpt);
      return this.add(object, () => this.writeNamed(fields));
    }
    if (classOf(object)) return this.writeClassPrototype(object);
    if (isHandle(object)) return this.writeHandle(object);
    const prototype = Object.getPrototypeOf(object) as object | null;
    const name = this.survey.exportName(object) ?? (isRebuildable(prototype) ? undefined : searchExports(object));
    if (name) this.writeExport(object, name);
    else if (isRebuildable(prototype)) super.writeObject(object);
    else this.refuse(describeInstance(prototype!), types.isPromise(object) ? 'Await it first' : undefined);
  }

  protected writeClassPrototype(prototype: object): void {
    const owner = classOf(prototype);
    if (!owner) return this.write(prototype);
    // An instance makes a class of any function.
    const isOwn =
      !exportName(owner) && !isNative(owner) && /program|firesteel/.test(this.survey.scriptOf(owner).origin);
    this.mustRepeat ||= isOwn && !hasClassName(owner) && this.numbers.has(owner);
    if (isOwn) className(owner);
    this.emit(CaptureTag.prototype);
    this.write(owner);
  }

  /** A Buffer is often a slice of a pool, so it takes the rest along only if it overlaps something else. */
  protected override keepsBuffer(view: ArrayBufferView): boolean {
    const { buffer, byteOffset, byteLength } = view;
    if (types.isSharedArrayBuffer(buffer)) return false;
    if (!Buffer.isBuffer(view) || byteLength === buffer.byteLength || this.lessons.whole.has(buffer)) return true;
    const others = this.buffers.get(buffer) ?? [];
    const overlaps = others.some(
      (other) => other.byteOffset < byteOffset + byteLength && byteOffset < other.byteOffset + other.byteLength,
    );
    if (overlaps) this.lessons.whole.add(buffer);
    this.mustRepeat ||= overlaps;
    this.variables.excerpted.add(buffer);
    this.buffers.set(buffer, others);
    others.push(view);
    return false;
  }

  private writeNamed(fields: Map<string, unknown>): void {
    this.atoms.push(fields.size);
    for (const [key, value] of fields) {
      for (const part of [key, value instanceof Cell, value]) this.write(part, key);
    }
  }

  private writeHandle(object: object): void {
    try {
      this.handles.set(object, (object as Record<symbol, () => unknown>)[travelsAs]());
    } catch (error) {
      this.refuse(describeInstance(Object.getPrototypeOf(object)), messageOf(error));
    }
    this.emit(CaptureTag.handle, this.handles.size - 1);
    this.add(object);
  }

  private writeExport(value: object, { module, path }: ExportName): void {
    this.emit(CaptureTag.export, indexIn(this.modules, module));
    this.atoms.push(JSON.stringify(path));
    if (typeof value === 'function') this.libraryFunctions.push(`${module.name} ${path}`);
    this.add(value);
  }

  protected writeFunction(fn: object): void {
    if (isHandle(fn)) return this.writeHandle(fn);
    const known = importName(fn);
    if (known) return this.writeExport(fn, known);
    const { bound, scopes } = this.survey.internalsOf(fn);
    const script = isNative(fn) ? undefined : this.survey.scriptOf(fn);
    if (script?.origin !== 'program' && script?.origin !== 'firesteel') {
      const isOwnTarget = bound && (isNative(bound.target) || this.survey.scriptOf(bound.target).origin === 'program');
      const home = script ?? (bound && !isOwnTarget ? this.survey.scriptOf(bound.target) : undefined);
      const indexed = this.survey.exportName(fn);
      const name = indexed ?? (isOwnTarget ? undefined : searchExports(fn, home?.file));
      this.mustRepeat ||= name !== indexed;
      if (name) return this.writeExport(fn, name);
    }
    if (bound) {
      this.receivers.set(bound.target, bound.receiver);
      this.emit(CaptureTag.bound, bound.args.length + 2);
      for (const part of [bound.target, bound.receiver, ...bound.args]) this.write(part);
      return this.add(fn, () => this.writeProperties(fn, ownKeysOf(fn)));
    }
    if (script?.origin === 'node' && Reflect.get(fn, promisify.custom) === fn && scopes[0]?.object.original) {
      this.emit(CaptureTag.promisified);
      this.write(scopes[0].object.original);
      return this.add(fn);
    }
    if (!script || script.origin === 'node') this.refuse('a built-in function that no module exports');
    const subject = this.survey.subjectOf(fn);
    if (subject.source.problem) this.refuse(`the function at ${whereIs(subject)}`, subject.source.problem);
    if (!isClass(subject)) this.writePlainFunction(subject);
    else if (script.origin === 'package')
      this.refuse(`of the class ${subject.name}, which its package does not export`);
    else this.writeClass(subject, fn as Class);
  }

  private writePlainFunction(subject: Subject): void {
    const { fn, source } = subject;
    const self = source.free.some(({ name }) => name === 'this')
      ? this.survey.bindingOf(subject, 'this')
      : { value: this.receivers.get(fn) };
    const place = () => `the function at ${whereIs(subject)}`;
    if (!self)
      this.refuse(
        `${place()}, an arrow that uses \`this\``,
        `Write \`const self = this\` and use that, ${USE_OUR_LOADER}`,
      );
    const needsClass = source.usesSuper || source.privateNames.length > 0;
    const owner = needsClass ? enclosingClass(subject, [self.value], this.survey) : undefined;
    if (needsClass && !owner) {
      this.refuse(
        `${place()}, which uses \`super\` or a #private name outside its class`,
        'Call it as a method of a captured instance',
      );
    }
    if (owner && source.usesSuper) {
      const holder = [owner.prototype, owner].find((holder) => keyOfMethod(holder, sourceOf(fn)) !== undefined);
      if (!holder) this.refuse(`${place()}, which uses \`super\``, 'Call it as a method of a captured instance');
      this.emit(CaptureTag.member, Number(holder === owner));
      for (const part of [owner, keyOfMethod(holder, sourceOf(fn))]) this.write(part);
      return this.add(fn);
    }
    const writeVariables = this.begin(CaptureTag.function, subject, false);
    this.write(owner);
    this.add(fn, () => {
      writeVariables();
      this.writeProperties(fn, ownKeysOf(fn));
    });
  }

  private writeClass(subject: Subject, owner: Class): void {
    const source = subject.source.class;
    const privates = staticPrivates(owner);
    if (source?.hasStaticPrivateFields && !privates) {
      this.refuse(
        `the class ${subject.name}, which has static #private fields`,
        `Use ordinary fields, ${USE_OUR_LOADER}`,
      );
    }
    this.classes.add(owner);
    const writeVariables = this.begin(CaptureTag.class, subject, true);
    this.atoms.push(className(owner));
    for (const holder of [owner, owner.prototype]) this.write(Object.getPrototypeOf(holder));
    this.atoms.push(source?.computed.length ?? 0);
    for (const { method, isStatic, field } of source?.computed ?? []) {
      this.write(
        method ? (keyOfMethod(isStatic ? owner : owner.prototype, method) ?? '') : this.fieldKey(subject, field!),
      );
    }
    this.add(owner, () => {
      writeVariables();
      this.writeFields(privates?.names ?? [], privates?.values ?? []);
      for (const isStatic of [true, false]) {
        const { kept, sent } = splitMembers(owner, isStatic, source);
        this.writeFields([], kept);
        this.writeProperties(isStatic ? owner : owner.prototype, sent);
      }
    });
  }

  /** A field's key was computed when the class was defined, so only one that cannot have changed since will do. */
  private fieldKey(subject: Subject, expression: string): unknown {
    const key: unknown = /^Symbol\.\w+$/.test(expression)
      ? Reflect.get(Symbol, expression.slice('Symbol.'.length))
      : undefined;
    return (
      key ??
      this.refuse(
        `the class ${subject.name}, with the computed field [${expression}]`,
        'Set that field in the constructor',
      )
    );
  }

  /** Writes a function's code, and gives what writes its variables. */
  private begin(tag: number, subject: Subject, onlyCells: boolean): () => void {
    const slots = subject.source.free.flatMap((free) => {
      const binding = this.survey.bindingOf(subject, free.name);
      if (!binding) return [];
      let value = this.variables.valueOf(subject, free, binding);
      if (onlyCells && !(value instanceof Cell)) value = new Cell(binding, value);
      return [{ free, binding, value, isCell: value instanceof Cell }];
    });
    this.emit(tag, indexIn(this.codes, codeOf(subject, slots)));
    return () => {
      this.atoms.push(slots.length);
      for (const { free, binding, value } of slots) {
        this.write(value, { text: ` → ${free.name}`, user: subject } as VariableStep);
        if (binding.value === undefined && binding.scopes.length > 0 && isInDeadZone(subject, free.name)) {
          this.refuse('not initialized yet', 'Captured values are copied at once, so declare it before this call');
        }
      }
    };
  }
}

function indexIn<T>(list: T[], item: T): number {
  return list.includes(item) ? list.indexOf(item) : list.push(item) - 1;
}

/** A function's properties but for those that it is born with. */
function ownKeysOf(fn: object): (string | symbol)[] {
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  const isReplaced = Object(prototype) === prototype && !classOf(prototype as object) && !types.isGeneratorFunction(fn);
  return Reflect.ownKeys(fn).filter((key) =>
    key === 'prototype' ? isReplaced : !/^(length|name|arguments|caller)$/.test(String(key)),
  );
}

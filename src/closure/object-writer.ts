import { types } from 'node:util';
import { CaptureError } from '../config/errors.js';
import { messageOf } from '../config/message-of.js';
import { type Class, classOf, isNative, localPrototypeOf } from '../data/classes.js';
import { describeInstance } from '../data/values-shape.js';
import { pathText, type Step, ValueWriter } from '../data/values-writer.js';
import { type ExportName, exportName, searchExports } from './library.js';
import { ModuleTool } from './module-tools.js';
import { CaptureTag, type ModuleName, travelsAs } from './payload.js';
import { className, hasClassName, isRebuildable } from './program-classes.js';
import { type Recipe, recipeOfObject } from './remade.js';
import { type Subject, type Survey, whereIs } from './survey.js';
import { Cell, Excerpt, isHandle, isNamespace, type Lessons, Variables } from './variables.js';

const CREATE_IT_THERE = 'Create it inside the function, or once in each thread with perThread()';

export type VariableStep = Step & { user: Subject };

/** A value, and the classes whose methods it may call on the records that it is given. */
export class WithClasses {
  constructor(
    readonly value: unknown,
    readonly classes: Class[],
  ) {}
}

/** The value codec's walk, extended to the objects that only a capture meets: variables, handles and exports. */
export abstract class ObjectWriter extends ValueWriter {
  readonly modules: ModuleName[] = [];
  readonly libraryFunctions: string[] = [];
  readonly handles = new Map<object, unknown>();
  readonly variables: Variables;
  /** Set when something found midway, such as the exports of a library, bears on what was already written. */
  mustRepeat = false;
  private readonly buffers = new Map<object, ArrayBufferView[]>();

  constructor(
    protected readonly survey: Survey,
    private readonly lessons: Lessons,
    private readonly what: string,
  ) {
    super();
    this.variables = new Variables(survey, lessons);
  }

  protected refuse(what: string, remedy = CREATE_IT_THERE): never {
    const userOf = (step: Step): Subject | undefined => (step as Partial<VariableStep>).user;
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
    const recipe = recipeOfObject(object);
    if (recipe) return this.writeRecipe(object, recipe);
    const prototype = localPrototypeOf(object);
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
    // Comparing each pair would be too slow for very many slices.
    const overlaps =
      others.length > 256 ||
      others.some(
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

  protected writeHandle(object: object): void {
    try {
      this.handles.set(object, (object as Record<symbol, () => unknown>)[travelsAs]());
    } catch (error) {
      this.refuse(describeInstance(Object.getPrototypeOf(object)), messageOf(error));
    }
    this.emit(CaptureTag.handle, this.handles.size - 1);
    this.add(object);
  }

  protected writeRecipe(value: object, recipe: Recipe): void {
    this.emit(CaptureTag.remade, recipe.length);
    for (const part of recipe) this.write(part);
    this.add(value);
  }

  protected writeExport(value: object, { module, path }: ExportName): void {
    this.emit(CaptureTag.export, indexIn(this.modules, module));
    this.atoms.push(JSON.stringify(path));
    if (typeof value === 'function') this.libraryFunctions.push(`${module.name} ${path}`);
    this.add(value);
  }
}

export function indexIn<T>(list: T[], item: T): number {
  return list.includes(item) ? list.indexOf(item) : list.push(item) - 1;
}

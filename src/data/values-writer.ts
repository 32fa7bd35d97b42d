import { types } from 'node:util';
import { layoutOf, localPrototypeOf } from './classes.js';
import { type Atom, Attribute, builtInPrototypes, type FlatValue, Kind, Tag, viewTypes } from './values-format.js';
import { describeInstance, extraKeys, hasOnlyElements, isDense, kindOf, plainKeys } from './values-shape.js';

/** How a value is reached from the object that holds it: a property, or words such as `.get('a')`. */
export type Step = PropertyKey | { text: string } | { mapKey: unknown };

/** An object whose contents are still to be written: those keys, that many elements, or whatever a function writes. */
type Contents = string[] | number | (() => void) | undefined;

interface Shape {
  id?: number;
  next?: Map<unknown, Shape>;
}

const noStep: Step = { text: '' };

/** Flattens a graph of values. Subclasses say what becomes of functions and classes. */
export abstract class ValueWriter {
  /** Each object written, with its number. */
  readonly numbers = new Map<object, number>();
  protected readonly tags: number[] = [];
  protected readonly atoms: Atom[] = [];
  protected readonly objects: object[] = [];
  private readonly contents: Contents[] = [];
  private readonly holders: number[] = [];
  private readonly steps: Step[] = [];
  private readonly shapes: Shape = {};
  private shapeCount = 0;
  private holder = -1;
  protected step: Step = noStep;

  /** Throws, for the value at `path()`. */
  protected abstract refuse(what: string, why?: string): never;
  protected abstract writeFunction(fn: object): void;
  protected abstract writeClassPrototype(prototype: object): void;

  flatten(root: unknown): FlatValue {
    this.write(root, noStep);
    for (this.holder = 0; this.holder < this.objects.length; this.holder++) {
      const object = this.objects[this.holder] as Record<PropertyKey, unknown>;
      const contents = this.contents[this.holder];
      if (typeof contents === 'number') for (let i = 0; i < contents; i++) this.write(object[i], i);
      else if (typeof contents === 'function') contents();
      else if (contents) for (const key of contents) this.write(object[key], key);
    }
    return { tags: new Uint8Array(this.tags), atoms: this.atoms };
  }

  /** The steps from the root to the value being written. */
  protected path(): Step[] {
    const steps = [this.step];
    for (let at = this.holder; at >= 0; at = this.holders[at]) steps.push(this.steps[at]);
    return steps.reverse();
  }

  protected write(value: unknown, step: Step = this.step): void {
    this.step = step;
    switch (typeof value) {
      case 'number':
        if (Number.isNaN(value)) return this.emit(Tag.nan);
        return Object.is(value, -0) ? this.emit(Tag.negativeZero) : this.emit(Tag.number, value);
      case 'string':
        if (value.isWellFormed()) return this.emit(Tag.string, value);
        return this.emit(Tag.utf16, new Uint8Array(Buffer.from(value, 'utf16le')));
      case 'boolean':
        return this.emit(value ? Tag.true : Tag.false);
      case 'undefined':
        return this.emit(Tag.undefined);
      case 'bigint':
        return this.emit(Tag.bigint, value.toString(16));
      case 'symbol':
        return this.writeSymbol(value);
    }
    if (value === null) return this.emit(Tag.null);
    const number = this.numbers.get(value as object);
    if (number !== undefined) this.emit(Tag.seen, number);
    else if (types.isProxy(value)) this.refuse('a Proxy', 'use the plain object behind it');
    else if (typeof value === 'function') this.writeFunction(value);
    else this.writeObject(value as object);
  }

  protected emit(tag: number, atom?: Atom): void {
    this.tags.push(tag);
    if (atom !== undefined) this.atoms.push(atom);
  }

  /** Numbers an object, once all that is needed to create it has been written. */
  protected add(object: object, contents?: Contents): void {
    this.numbers.set(object, this.objects.length);
    this.objects.push(object);
    this.contents.push(contents);
    this.holders.push(this.holder);
    this.steps.push(this.step);
  }

  protected writeSymbol(symbol: symbol): void {
    const key = Symbol.keyFor(symbol);
    if (key !== undefined) {
      this.emit(Tag.registeredSymbol);
      return this.write(key);
    }
    const name = symbol.description?.replace(/^Symbol\./, '') ?? '';
    if (Reflect.get(Symbol, name) === symbol) return this.emit(Tag.wellKnownSymbol, name);
    this.refuse(`the unique symbol ${symbol.toString()}`, 'use Symbol.for() or a string');
  }

  protected writeObject(object: object): void {
    const prototype = localPrototypeOf(object);
    if (Array.isArray(object)) {
      if (
        prototype !== Array.prototype ||
        !Object.isExtensible(object) ||
        !isDense(object) ||
        !hasOnlyElements(object)
      ) {
        return this.writeGeneral(object, prototype);
      }
      this.emit(Tag.array, object.length);
      return this.add(object, object.length);
    }
    const keys = plainKeys(object, prototype);
    if (!keys) return this.writeGeneral(object, prototype);
    let shape = shapeAfter(this.shapes, prototype);
    for (const key of keys) shape = shapeAfter(shape, key);
    if (shape.id === undefined) {
      this.emit(Tag.newShape, keys.length);
      this.writePrototype(prototype);
      for (const key of keys) this.write(key);
      shape.id = this.shapeCount++;
    } else this.emit(Tag.knownShape, shape.id);
    this.add(object, keys);
  }

  private writePrototype(prototype: object | null): void {
    if (prototype === null) return this.emit(Tag.null);
    const builtIn = builtInPrototypes.indexOf(prototype);
    if (builtIn >= 0) this.emit(Tag.builtInPrototype, builtIn);
    else this.writeClassPrototype(prototype);
  }

  private writeGeneral(object: object, prototype: object | null): void {
    const kind = kindOf(object);
    const { base, privates, problem } = layoutOf(prototype);
    if (base && !builtInPrototypes.includes(base)) this.refuse(describeInstance(prototype!));
    this.emit(Tag.general, kind);
    this.writePrototype(prototype);
    if (problem) this.refuse(describeInstance(prototype!), problem);
    this.writeSeed(object, kind);
    this.add(object, () => {
      this.writeEntries(object, kind);
      for (const { access } of privates) this.writeFields(access.fields, access.read(object));
      this.writeProperties(object, extraKeys(object, kind));
      this.write(Object.isExtensible(object));
    });
  }

  /** What the constructor of a built-in kind needs. */
  private writeSeed(object: object, kind: number): void {
    if (kind === Kind.date) this.write(Date.prototype.getTime.call(object));
    else if (kind === Kind.url) this.write((object as URL).href);
    else if (kind === Kind.searchParams) this.write(URLSearchParams.prototype.toString.call(object));
    else if (kind === Kind.boxed) this.write(object.valueOf());
    else if (kind === Kind.arrayBuffer) this.atoms.push(new Uint8Array(object as ArrayBuffer).slice());
    else if (kind === Kind.regExp)
      for (const part of ['source', 'flags'] as const) this.write((object as RegExp)[part]);
    else if (kind === Kind.view) {
      const view = object as ArrayBufferView;
      const { base } = layoutOf(Object.getPrototypeOf(view));
      const type = viewTypes.findIndex(({ prototype }) => prototype === base);
      const whole = this.keepsBuffer(view);
      this.atoms.push(type, whole ? view.byteOffset : 0, view.byteLength);
      this.write(whole ? view.buffer : undefined);
      if (!whole) this.atoms.push(new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice());
    }
  }

  /** Whether a view takes its whole ArrayBuffer along. A record is often a slice of a large one, so it does not. */
  protected keepsBuffer(_view: ArrayBufferView): boolean {
    return false;
  }

  private writeEntries(object: object, kind: number): void {
    if (kind !== Kind.map && kind !== Kind.set) return;
    // Through the built-in methods, since a subclass may override them.
    const builtIn = (kind === Kind.map ? Map : Set).prototype as Map<unknown, unknown>;
    this.atoms.push(Reflect.get(builtIn, 'size', object));
    const member = { text: kind === Kind.map ? '.keys()' : '.values()' };
    builtIn.forEach.call(object, (value, key) => {
      this.write(key, member);
      if (kind === Kind.map) this.write(value, { mapKey: key });
    });
  }

  protected writeFields(names: string[], values: unknown[]): void {
    this.atoms.push(values.length);
    values.forEach((value, i) => this.write(value, { text: `.${names[i]}` }));
  }

  protected writeProperties(object: object, keys: (string | symbol)[]): void {
    this.atoms.push(keys.length);
    for (const key of keys) {
      let property = Object.getOwnPropertyDescriptor(object, key)!;
      if (key === 'stack' && property.get && types.isNativeError(object)) {
        property = { value: object.stack, writable: true, configurable: true };
      }
      const accessor = !('value' in property);
      this.atoms.push(
        (property.enumerable ? Attribute.enumerable : 0) |
          (property.writable ? Attribute.writable : 0) |
          (property.configurable ? Attribute.configurable : 0) |
          (accessor ? Attribute.accessor : 0),
      );
      this.write(key, key);
      for (const part of accessor ? [property.get, property.set] : [property.value]) this.write(part, key);
    }
  }
}

function shapeAfter(shape: Shape, key: unknown): Shape {
  let next = (shape.next ??= new Map()).get(key);
  if (!next) shape.next.set(key, (next = {}));
  return next;
}

/** `.a[0].get('k')` */
export function pathText(steps: Step[]): string {
  const texts = steps.map((step) => {
    if (typeof step === 'string')
      return /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(step) ? `.${step}` : `[${quote(step)}]`;
    if (typeof step !== 'object') return `[${step.toString()}]`;
    return 'text' in step ? step.text : `.get(${quote(step.mapKey)})`;
  });
  return (texts.length > 40 ? [...texts.slice(0, 20), '…', ...texts.slice(-20)] : texts).join('');
}

function quote(key: unknown): string {
  if (typeof key === 'string') return JSON.stringify(key.slice(0, 60));
  return Object(key) === key ? '…' : String(key);
}

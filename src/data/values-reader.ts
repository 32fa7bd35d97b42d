import { types } from 'node:util';
import { FormatError } from '../config/errors.js';
import { layoutOf, withPrivateMembers } from './classes.js';
import { type Atom, Attribute, builtInPrototypes, type FlatValue, Kind, Tag, viewTypes } from './values-format.js';

interface Shape {
  prototype: object | null;
  keys: string[];
  /** Whether assigning to a key could meet a setter or a read-only property up the prototype chain. */
  shadows?: boolean;
}

type Contents = Shape | number | (() => void) | undefined;
export type Properties = [key: PropertyKey, property: PropertyDescriptor][];

/** Rebuilds what a ValueWriter flattened. The result shares no memory with its input. */
export abstract class ValueReader {
  /** Each object read, by its number. */
  readonly objects: unknown[] = [];
  private readonly shells: unknown[] = [];
  private readonly contents: Contents[] = [];
  private readonly shapes: Shape[] = [];
  private nextTag = 0;
  private nextAtom = 0;

  constructor(private readonly flat: FlatValue) {}

  /** Reads what a subclass of the writer wrote. */
  protected abstract readOther(tag: number): unknown;

  rebuild(): unknown {
    const root = this.read();
    for (let at = 0; at < this.shells.length; at++) {
      const contents = this.contents[at];
      if (typeof contents === 'number')
        for (let i = 0; i < contents; i++) (this.shells[at] as unknown[]).push(this.read());
      else if (typeof contents === 'function') contents();
      else if (contents) this.fill(this.shells[at] as Record<string, unknown>, contents);
    }
    if (this.nextTag !== this.flat.tags.length || this.nextAtom !== this.flat.atoms.length) throw damaged();
    return root;
  }

  protected read(): unknown {
    const tag = this.flat.tags[this.nextTag++];
    switch (tag) {
      case Tag.number:
        return this.number();
      case Tag.string:
        return this.string();
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.negativeZero:
        return -0;
      case Tag.nan:
        return NaN;
      case Tag.utf16:
        return Buffer.from(this.bytes()).toString('utf16le');
      case Tag.bigint: {
        const digits = this.string();
        return digits[0] === '-' ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case Tag.registeredSymbol:
        return Symbol.for(this.read() as string);
      case Tag.wellKnownSymbol:
        return Reflect.get(Symbol, this.string());
      case Tag.seen:
        return this.pick(this.objects);
      case Tag.array:
        return this.add([], this.number());
      case Tag.newShape:
      case Tag.knownShape: {
        const shape = tag === Tag.newShape ? this.readShape() : this.pick(this.shapes);
        return this.add(shape.prototype === Object.prototype ? {} : Object.create(shape.prototype), shape);
      }
      case Tag.general:
        return this.readGeneral();
      case Tag.builtInPrototype:
        return this.pick(builtInPrototypes);
      case undefined:
        throw damaged();
      default:
        return this.readOther(tag);
    }
  }

  /** Numbers an object. `contents` fills it when its turn comes. */
  protected add(shell: unknown, contents?: Contents): unknown {
    this.objects.push(shell);
    this.shells.push(shell);
    this.contents.push(contents);
    return shell;
  }

  private atom(): Atom {
    return this.flat.atoms[this.nextAtom++];
  }

  protected number(): number {
    const atom = this.atom();
    if (typeof atom !== 'number') throw damaged();
    return atom;
  }

  protected string(): string {
    const atom = this.atom();
    if (typeof atom !== 'string') throw damaged();
    return atom;
  }

  private bytes(): ArrayBuffer {
    const atom = this.atom();
    if (!types.isUint8Array(atom)) throw damaged();
    return new Uint8Array(atom).buffer;
  }

  protected pick<T>(list: T[]): T {
    const index = this.number();
    if (!(index in list)) throw damaged();
    return list[index];
  }

  protected readList(length = this.number()): unknown[] {
    const list = [];
    for (let i = 0; i < length; i++) list.push(this.read());
    return list;
  }

  private readShape(): Shape {
    const length = this.number();
    const prototype = this.read() as object | null;
    const keys = this.readList(length) as string[];
    const shape = { prototype, keys };
    this.shapes.push(shape);
    return shape;
  }

  private fill(object: Record<string, unknown>, shape: Shape): void {
    const { prototype, keys } = shape;
    const shadows = (shape.shadows ??= prototype !== null && keys.some((key) => key in prototype));
    for (const key of keys) {
      const value = this.read();
      if (shadows) Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
      else object[key] = value;
    }
  }

  private readGeneral(): unknown {
    const kind = this.number();
    const prototype = this.read() as object | null;
    const layout = layoutOf(prototype);
    const empty = kind === Kind.object ? Object.create(prototype) : Object.setPrototypeOf(this.create(kind), prototype);
    const object = withPrivateMembers(empty, layout);
    return this.add(object, () => {
      for (let left = kind === Kind.map || kind === Kind.set ? this.number() : 0; left > 0; left--) {
        if (kind === Kind.map) Map.prototype.set.call(object, this.read(), this.read());
        else Set.prototype.add.call(object, this.read());
      }
      for (const { access } of layout.privates) access.write(object, this.readList());
      for (const [key, property] of this.readProperties()) Object.defineProperty(object, key, property);
      if (!this.read()) Object.preventExtensions(object);
    });
  }

  private create(kind: number): object {
    switch (kind) {
      case Kind.array:
        return [];
      case Kind.map:
        return new Map();
      case Kind.set:
        return new Set();
      case Kind.date:
        return new Date(this.read() as number);
      case Kind.regExp:
        return new RegExp(this.read() as string, this.read() as string);
      case Kind.url:
        return new URL(this.read() as string);
      case Kind.searchParams:
        return new URLSearchParams(this.read() as string);
      case Kind.boxed:
        return Object(this.read());
      case Kind.arrayBuffer:
        return this.bytes();
      case Kind.error: {
        const error = new Error();
        delete error.stack;
        return error;
      }
      case Kind.view: {
        const [type, offset, size] = [this.pick(viewTypes), this.number(), this.number()];
        const buffer = this.read() ?? this.bytes();
        if (!types.isArrayBuffer(buffer)) throw damaged();
        if (type === Buffer) return Buffer.from(buffer, offset, size);
        const View = type as Uint8ArrayConstructor;
        return new View(buffer, offset, size / (View.BYTES_PER_ELEMENT ?? 1));
      }
      default:
        throw damaged();
    }
  }

  protected readProperties(): Properties {
    const properties: Properties = [];
    for (let left = this.number(); left > 0; left--) {
      const attributes = this.number();
      const key = this.read() as PropertyKey;
      const property: PropertyDescriptor =
        attributes & Attribute.accessor
          ? { get: this.read() as () => unknown, set: this.read() as () => void }
          : { value: this.read(), writable: (attributes & Attribute.writable) !== 0 };
      property.enumerable = (attributes & Attribute.enumerable) !== 0;
      property.configurable = (attributes & Attribute.configurable) !== 0;
      properties.push([key, property]);
    }
    return properties;
  }
}

export function damaged(cause?: unknown): FormatError {
  return new FormatError('The bytes of a value are damaged or cut short.', { cause });
}

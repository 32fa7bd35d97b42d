import type { ByteWriter } from './bytes.js';
import type { ClassTable } from './classes.js';
import { Column, Kind, MAX_DEPTH, MAX_FIELDS, MAX_TUPLE } from './column-format.js';
import { putNumbers } from './column-numbers.js';
import { isLatin1 } from './size.js';
import { hasOnlyElements, isDense } from './values-shape.js';
import { isPlainInstance, packValue } from './values.js';

const MAX_FLATTENED = 1 << 24;
/** With fewer, a try that fails costs too much. */
const MIN_DICTIONARY_VALUES = 512;

/** Writes values as typed columns where their shapes agree, and through `packValue` where they do not. */
export class ColumnWriter {
  /** The shapes of the structs being written. A shape inside itself may be a cycle. */
  private readonly enclosing: string[] = [];

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
  ) {}

  write(values: unknown[]): void {
    const start = this.out.length;
    if (values.length > 0 && this.column(values, 0)) return;
    // Whole records are packed, not just their odd parts, which may point back at them.
    this.out.length = start;
    this.packed(values);
  }

  private column(values: unknown[], depth: number): boolean {
    if (depth >= MAX_DEPTH) return false;
    const kind = kindOf(values.at(0));
    if (kind === Kind.Number) {
      if (writeNumbers(this.out, values)) return true;
    } else if (kind === Kind.String) {
      if (this.dictionary(values) || this.strings(values)) return true;
    } else if (kind > Kind.String && values.every((value) => kindOf(value) === kind)) {
      return kind === Kind.Array ? this.arrays(values as unknown[][], depth) : this.others(values as object[], depth);
    }
    return this.mixed(values, depth);
  }

  private packed(values: unknown[]): boolean {
    this.out.byte(Column.Packed);
    this.out.bytes(packValue(values, this.classes));
    return true;
  }

  /** The reader then makes each string once, so a table of them is small and stays in the processor's cache. */
  private dictionary(values: unknown[]): boolean {
    if (values.length < MIN_DICTIONARY_VALUES) return false;
    const { out } = this;
    const codes = new Map<unknown, number>();
    const start = out.reserve(2 + values.length);
    for (let i = 0; i < values.length; i++) {
      let code = codes.get(values[i]);
      if (code === undefined) {
        // It gives up early on strings that are mostly new.
        if (typeof values[i] !== 'string' || codes.size > Math.min(254, 16 + i / 2)) {
          out.length = start;
          return false;
        }
        codes.set(values[i], (code = codes.size));
      }
      out.buffer[start + 2 + i] = code;
    }
    out.buffer[start] = Column.Dictionary;
    out.buffer[start + 1] = codes.size;
    return this.strings([...codes.keys()]);
  }

  private strings(values: unknown[]): boolean {
    const { out } = this;
    const start = out.reserve(1);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value !== 'string') {
        out.length = start;
        return false;
      }
      out.count(value.length);
    }
    const text = values.join('');
    const isWide = !isLatin1(text);
    const offset = out.reserve(isWide ? text.length * 2 : text.length);
    out.buffer[start] = isWide ? Column.Utf16 : Column.Latin1;
    out.buffer.write(text, offset, out.length - offset, isWide ? 'utf16le' : 'latin1');
    return true;
  }

  private arrays(arrays: unknown[][], depth: number): boolean {
    const { out } = this;
    const width = arrays[0].length;
    // Listing each array's keys would cost more than all the rest. RegExp matches are the common case of extra ones.
    if (!hasOnlyElements(arrays[0]) || arrays.some((array) => 'index' in array)) return false;
    if (width > 0 && width <= MAX_TUPLE && arrays.every((array) => array.length === width)) {
      out.byte(Column.Tuple);
      out.byte(width);
      for (let position = 0; position < width; position++) {
        // `at`, because an indexed read here would teach V8 to turn the program's number arrays into boxed ones.
        const items = arrays.map((array) => array.at(position));
        if (hasHoles(arrays, items) || !this.column(items, depth + 1)) return false;
      }
      return true;
    }
    const start = out.reserve(1);
    let total = 0;
    for (const array of arrays) {
      out.count(array.length);
      total += array.length;
    }
    const numberWidth = putNumbers(out, arrays);
    out.buffer[start] = numberWidth === 4 ? Column.Int32List : numberWidth === 8 ? Column.Float64List : Column.List;
    if (numberWidth !== 0) return true;
    if (total > MAX_FLATTENED) return false;
    const items: unknown[] = [];
    for (const array of arrays) for (let i = 0; i < array.length; i++) items.push(array.at(i));
    return !hasHoles(arrays, items) && this.column(items, depth + 1);
  }

  private others(values: object[], depth: number): boolean {
    const prototype: object | null = Object.getPrototypeOf(values[0]);
    if (!values.every((value) => Object.getPrototypeOf(value) === prototype)) return false;
    if (prototype === Float64Array.prototype) return this.float64Arrays(values as Float64Array[]);
    if (typeof values[0] === 'bigint' || prototype === Date.prototype || ArrayBuffer.isView(values[0])) {
      return this.packed(values);
    }
    // Reading a struct compiles its shape, which one object does not repay.
    if (values.length < 2 || !prototype || typeof values[0] !== 'object' || !isPlainInstance(values[0])) return false;
    const name = prototype === Object.prototype ? '' : this.classes.nameOf(prototype);
    const keys = Object.keys(values[0]);
    if (name === undefined || keys.length === 0 || keys.length > MAX_FIELDS) return false;
    const shape = JSON.stringify([name, ...keys]);
    const fields = this.enclosing.includes(shape) ? undefined : splitFields(values, keys);
    if (!fields) return false;
    this.out.byte(Column.Struct);
    this.out.bytes(Buffer.from(shape));
    this.enclosing.push(shape);
    const written = fields.every((field) => this.column(field, depth + 1));
    this.enclosing.pop();
    return written;
  }

  private float64Arrays(arrays: Float64Array[]): boolean {
    const { out } = this;
    out.byte(Column.Float64Arrays);
    for (const array of arrays) out.count(array.length);
    for (const array of arrays) {
      const offset = out.reserve(array.length * 8);
      for (let i = 0; i < array.length; i++) out.view.setFloat64(offset + i * 8, array[i], true);
    }
    return true;
  }

  private mixed(values: unknown[], depth: number): boolean {
    const { out } = this;
    out.byte(Column.Mixed);
    const byKind: unknown[][] = [[], [], [], []];
    for (let i = 0; i < values.length; i++) {
      const kind = kindOf(values[i]);
      out.byte(kind);
      if (kind >= Kind.Number) byKind[kind - Kind.Number].push(values[i]);
    }
    return byKind.every((column) => column.length === 0 || this.column(column, depth + 1));
  }
}

function hasHoles(arrays: unknown[][], items: unknown[]): boolean {
  return items.includes(undefined) && !arrays.every(isDense);
}

function kindOf(value: unknown): number {
  if (typeof value === 'number') return Kind.Number;
  if (typeof value === 'string') return Kind.String;
  if (value === undefined) return Kind.Undefined;
  if (value === null) return Kind.Null;
  if (typeof value === 'boolean') return value ? Kind.True : Kind.False;
  return Array.isArray(value) && value.constructor === Array ? Kind.Array : Kind.Other;
}

function writeNumbers(out: ByteWriter, values: unknown[]): boolean {
  const start = out.reserve(1);
  const width = putNumbers(out, [values]);
  if (width === 0) out.length = start;
  else out.buffer[start] = width === 4 ? Column.Int32 : Column.Float64;
  return width !== 0;
}

/** A column for each key, if every object has just these keys in this order. */
function splitFields(objects: object[], keys: string[]): unknown[][] | undefined {
  const fields = keys.map(() => new Array<unknown>(objects.length));
  for (let i = 0; i < objects.length; i++) {
    const object = objects[i] as Record<string, unknown>;
    let field = 0;
    for (const key in object) {
      if (key !== keys[field]) return undefined;
      fields[field++][i] = object[key];
    }
    if (field !== keys.length) return undefined;
  }
  return fields;
}

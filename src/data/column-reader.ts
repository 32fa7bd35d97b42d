import { FormatError } from '../config/errors.js';
import type { ByteReader } from './bytes.js';
import type { ClassTable } from './classes.js';
import { Column, Kind, MAX_DEPTH, MAX_FIELDS, MAX_TUPLE } from './column-format.js';
import { compiled } from './compiled.js';
import { unpackValue } from './values.js';

type Assemble = (columns: unknown[][], count: number, prototype?: object) => unknown[];

const constants = [undefined, null, false, true];

/** Reads what a `ColumnWriter` wrote. Each kind has its own loop, so that V8 gives each array its best layout. */
export class ColumnReader {
  constructor(
    private readonly input: ByteReader,
    private readonly classes: ClassTable,
  ) {}

  read(count: number, depth = 0): unknown[] {
    const { input } = this;
    const column = input.byte();
    if (column === Column.Packed) return this.packed(count);
    if (depth >= MAX_DEPTH) throw new FormatError('A batch is nested too deeply.');
    // Every value takes a byte or more, but for those inside a packed column, which take a bit or more.
    input.expect(count / 8);
    switch (column) {
      case Column.Int32:
        return readInts(input, count);
      case Column.Float64:
        return readFloats(input, count);
      case Column.Latin1:
      case Column.Utf16:
        return this.strings(count, column === Column.Utf16);
      case Column.Dictionary:
        return this.dictionary(count);
      case Column.Tuple:
        return this.tuples(count, depth);
      case Column.List:
        return this.lists(count, depth);
      case Column.Int32List:
        return this.lengths(count).map((length) => readInts(input, length));
      case Column.Float64List:
        return this.lengths(count).map((length) => readFloats(input, length));
      case Column.Float64Arrays:
        return this.lengths(count).map((length) => readFloat64Array(input, length));
      case Column.Struct:
        return this.structs(count, depth);
      case Column.Mixed:
        return this.mixed(count, depth);
      default:
        throw new FormatError(`A batch has a column of unknown type ${column}.`);
    }
  }

  private packed(count: number): unknown[] {
    const values = unpackValue(this.input.bytes(), this.classes);
    if (!Array.isArray(values) || values.length !== count) throw new FormatError('A column has the wrong length.');
    return values;
  }

  private lengths(count: number): number[] {
    const lengths = new Array<number>(count);
    for (let i = 0; i < count; i++) lengths[i] = this.input.count();
    return lengths;
  }

  private strings(count: number, isWide: boolean): string[] {
    const { input } = this;
    const lengths = this.lengths(count);
    const start = input.skip(sum(lengths) * (isWide ? 2 : 1));
    const text = input.buffer.toString(isWide ? 'utf16le' : 'latin1', start, input.position);
    const strings = new Array<string>(count);
    for (let i = 0, at = 0; i < count; i++) strings[i] = text.slice(at, (at += lengths[i]));
    return strings;
  }

  private dictionary(count: number): unknown[] {
    const { input } = this;
    const size = input.byte();
    const start = input.skip(count);
    const distinct = this.strings(size, input.byte() === Column.Utf16);
    const values = new Array<string>(count);
    for (let i = 0; i < count; i++) {
      const code = input.buffer[start + i];
      if (code >= size) throw new FormatError('A batch names a string that it does not have.');
      values[i] = distinct[code];
    }
    return values;
  }

  private lists(count: number, depth: number): unknown[] {
    const lengths = this.lengths(count);
    const items = this.read(sum(lengths), depth + 1);
    let at = 0;
    return lengths.map((length) => items.slice(at, (at += length)));
  }

  private tuples(count: number, depth: number): unknown[] {
    const width = this.input.byte();
    if (width < 1 || width > MAX_TUPLE) throw new FormatError(`A batch has tuples of ${width} items.`);
    const types: number[] = [];
    const columns = Array.from({ length: width }, () => {
      types.push(this.input.buffer[this.input.position]);
      return this.read(count, depth + 1);
    });
    const items = columns.map((_, index) => `c${index}[i]`);
    return assembler(width, `/* ${types} */ const record = [${items}];`)(columns, count);
  }

  private structs(count: number, depth: number): unknown[] {
    const [name, ...keys] = parseShape(this.input.bytes().toString());
    const columns = keys.map(() => this.read(count, depth + 1));
    const literals = keys.map((key) => JSON.stringify(key));
    if (name === '') {
      const fields = literals.map((key, index) => `${key === '"__proto__"' ? `[${key}]` : key}: c${index}[i]`);
      return assembler(keys.length, `const record = {${fields}};`)(columns, count);
    }
    const prototype = this.classes.prototypeOf(name);
    // Assigning a key that the class also has would run its setter.
    const fields = literals.map((key, index) =>
      keys[index] in prototype
        ? `Object.defineProperty(record, ${key}, { value: c${index}[i], writable: true, enumerable: true, configurable: true });`
        : `record[${key}] = c${index}[i];`,
    );
    const build = `${JSON.stringify(name)}; const record = Object.create(prototype); ${fields.join('')}`;
    return assembler(keys.length, build)(columns, count, prototype);
  }

  private mixed(count: number, depth: number): unknown[] {
    const start = this.input.skip(count);
    const kinds = this.input.buffer.subarray(start, start + count);
    const counts = new Array<number>(Kind.Other + 1).fill(0);
    for (const kind of kinds) {
      if (kind > Kind.Other) throw new FormatError(`A batch has a value of unknown kind ${kind}.`);
      counts[kind]++;
    }
    const columns = counts.map((size, kind) => (kind >= Kind.Number && size > 0 ? this.read(size, depth + 1) : []));
    const values = new Array<unknown>(count);
    for (let i = count - 1; i >= 0; i--)
      values[i] = kinds[i] < Kind.Number ? constants[kinds[i]] : columns[kinds[i]].pop();
    return values;
  }
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}

function readInts(input: ByteReader, count: number): number[] {
  const offset = input.skip(count * 4);
  const values = new Array<number>(count);
  for (let i = 0; i < count; i++) values[i] = input.view.getInt32(offset + i * 4, true);
  return values;
}

function readFloats(input: ByteReader, count: number): number[] {
  const offset = input.skip(count * 8);
  const values = new Array<number>(count);
  for (let i = 0; i < count; i++) values[i] = input.view.getFloat64(offset + i * 8, true);
  return values;
}

function readFloat64Array(input: ByteReader, count: number): Float64Array {
  const offset = input.skip(count * 8);
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) values[i] = input.view.getFloat64(offset + i * 8, true);
  return values;
}

function parseShape(text: string): string[] {
  try {
    const shape: unknown = JSON.parse(text);
    const fits = Array.isArray(shape) && shape.length > 1 && shape.length <= MAX_FIELDS + 1;
    if (fits && shape.every((part) => typeof part === 'string')) return shape;
  } catch {
    // Reported below.
  }
  throw new FormatError('A batch describes its objects wrongly.');
}

/** A loop for one shape: a literal is several times faster than adding keys one by one. */
function assembler(width: number, buildRecord: string): Assemble {
  const names = Array.from({ length: width }, (_, index) => `c${index}`);
  return compiled<Assemble>(`function ([${names}], count, prototype) {
    const records = new Array(count);
    for (let i = 0; i < count; i++) { ${buildRecord} records[i] = record; }
    return records;
  }`);
}

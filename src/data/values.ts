import { createRequire } from 'node:module';
import { types } from 'node:util';
import { crc32 } from 'node:zlib';
import type { Packr } from 'msgpackr';
import { FiresteelError, FormatError, ValueError } from '../config/errors.js';
import { type ClassTable, localPrototypeOf } from './classes.js';
import { type Atom, type FlatValue, Tag } from './values-format.js';
import { damaged, ValueReader } from './values-reader.js';
import { describeInstance, plainKeys } from './values-shape.js';
import { pathText, ValueWriter } from './values-writer.js';

// The bytes are a version, a CRC-32 of the rest, and one MessagePack array: the atoms, then the tags.
const VERSION = 1;
const HEADER_BYTES = 5;

let packr: Packr | undefined;

function messagePack(): Packr {
  if (packr) return packr;
  const library = createRequire(import.meta.url)('msgpackr') as typeof import('msgpackr');
  return (packr = new library.Packr({ useRecords: false }));
}

class RecordWriter extends ValueWriter {
  constructor(private readonly classes: ClassTable) {
    super();
  }

  protected refuse(what: string, why = 'turn it into plain data first'): never {
    throw new ValueError(`value${pathText(this.path())} is ${what}, which cannot travel: ${why}.`);
  }

  protected writeFunction(): void {
    this.refuse('a function', 'records hold data, so make it a method of a class or leave it out');
  }

  protected writeClassPrototype(prototype: object): void {
    const name = this.classes.nameOf(prototype);
    const why = 'turn it into plain data, or if the class is your own, declare it outside the function';
    this.emit(Tag.namedPrototype, name ?? this.refuse(describeInstance(prototype), why));
  }
}

class RecordReader extends ValueReader {
  constructor(
    flat: FlatValue,
    private readonly classes: ClassTable,
  ) {
    super(flat);
  }

  protected readOther(tag: number): unknown {
    if (tag !== Tag.namedPrototype) throw damaged();
    return this.classes.prototypeOf(this.string());
  }
}

/** Encodes any value exactly, or throws a ValueError with the path to the part that cannot travel. */
export function packValue(value: unknown, classes: ClassTable): Uint8Array {
  const { tags, atoms } = new RecordWriter(classes).flatten(value);
  atoms.push(tags);
  const body = messagePack().pack(atoms);
  const bytes = Buffer.allocUnsafeSlow(HEADER_BYTES + body.length);
  bytes[0] = VERSION;
  bytes.writeUInt32LE(crc32(body), 1);
  bytes.set(body, HEADER_BYTES);
  return bytes;
}

/** Decodes what `packValue` gave, or throws a FormatError. */
export function unpackValue(bytes: Uint8Array, classes: ClassTable): unknown {
  if (bytes.length <= HEADER_BYTES) throw damaged();
  if (bytes[0] !== VERSION) {
    throw new FormatError(`A value is in format ${bytes[0]}, and this release reads format ${VERSION}.`);
  }
  const whole = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const body = whole.subarray(HEADER_BYTES);
  if (crc32(body) !== whole.readUInt32LE(1)) throw damaged();
  try {
    const atoms = messagePack().unpack(body) as Atom[];
    const tags = atoms.pop();
    if (!types.isUint8Array(tags)) throw damaged();
    return new RecordReader({ tags, atoms }, classes).rebuild();
  } catch (error) {
    throw error instanceof FiresteelError ? error : damaged(error);
  }
}

/** Whether `Object.create(prototype)` and assigning its own enumerable string keys rebuilds this object exactly. */
export function isPlainInstance(value: object): boolean {
  if (types.isProxy(value) || Array.isArray(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype !== localPrototypeOf(value)) return false;
  const keys = plainKeys(value, prototype);
  return keys !== undefined && !keys.some((key) => prototype !== null && key in prototype);
}

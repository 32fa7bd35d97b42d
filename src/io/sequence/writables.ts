import { FormatError } from '../../config/errors.js';
import type { Rule } from '../check-options.js';
import { OptionNeededError } from '../file-input.js';
import type { WritableName, WritableType } from '../options.js';
import type { DataInput } from './data-input.js';
import { type DataOutput, unfit } from './data-output.js';

export interface Writable {
  className: string;
  read(input: DataInput): unknown;
  write(value: never, output: DataOutput): void;
}

const PACKAGE = 'org.apache.hadoop.io.';
const MAX_MAP_DEPTH = 100;

function builtIn<T>(name: string, read: Writable['read'], write: (value: T, output: DataOutput) => void): Writable {
  return { className: `${PACKAGE}${name}`, read, write };
}

// prettier-ignore
export const builtIns: Record<WritableName, Writable> = {
  Text: builtIn<string>('Text', (input) => input.readText(), (value, output) => output.writeText(value)),
  Byte: builtIn<number>('ByteWritable', (input) => input.readByte(), (value, output) => output.writeByte(value)),
  Short: builtIn<number>('ShortWritable', (input) => input.readShort(), (value, output) => output.writeShort(value)),
  Int: builtIn<number>('IntWritable', (input) => input.readInt(), (value, output) => output.writeInt(value)),
  Long: builtIn<bigint>('LongWritable', (input) => input.readLong(), (value, output) => output.writeLong(value)),
  VInt: builtIn<number>('VIntWritable', (input) => input.readVInt(), (value, output) => output.writeVInt(value)),
  VLong: builtIn<bigint>('VLongWritable', (input) => input.readVLong(), (value, output) => output.writeVLong(value)),
  Float: builtIn<number>('FloatWritable', (input) => input.readFloat(), (value, output) => output.writeFloat(value)),
  Double: builtIn<number>('DoubleWritable', (input) => input.readDouble(), (value, output) => output.writeDouble(value)),
  Boolean: builtIn<boolean>('BooleanWritable', (input) => input.readBoolean(), (value, output) => output.writeBoolean(value)),
  Bytes: builtIn('BytesWritable', (input) => input.readBytes(input.readInt()), writeBytes),
  Null: builtIn('NullWritable', () => null, writeNull),
  Map: builtIn('MapWritable', (input) => readMap(input, 0), writeMap),
};

/** The ids by which a MapWritable names the types of its entries. Other classes are listed in each map. */
// prettier-ignore
const mapIds = new Map<Writable, number>([
  [builtIns.Boolean, -126], [builtIns.Bytes, -125], [builtIns.Float, -124], [builtIns.Int, -123], [builtIns.Long, -122],
  [builtIns.Map, -121], [builtIns.Null, -119], [builtIns.Text, -116], [builtIns.VInt, -114], [builtIns.VLong, -113],
]);
const byMapId = new Map([...mapIds].map(([writable, id]) => [id, writable]));
const byClassName = new Map(Object.values(builtIns).map((writable) => [writable.className, writable]));

function writeBytes(value: unknown, output: DataOutput): void {
  if (!(value instanceof Uint8Array)) throw unfit(value, 'a Buffer');
  output.writeInt(value.length);
  output.writeBytes(value);
}

function writeNull(value: unknown): void {
  if (value !== null && value !== undefined) throw unfit(value, 'null');
}

function readMap(input: DataInput, depth: number): Map<unknown, unknown> {
  if (depth > MAX_MAP_DEPTH) throw new FormatError(`maps are nested more than ${MAX_MAP_DEPTH} deep.`);
  const listed = new Map<number, string>();
  for (let count = input.readByte(); count > 0; count--) listed.set(input.readByte(), input.readUTF());
  const readItem = (): unknown => {
    const id = input.readByte();
    const writable = byMapId.get(id) ?? byClassName.get(listed.get(id) ?? '');
    if (!writable) throw new FormatError(`a map holds the unknown Writable ${listed.get(id) ?? `with id ${id}`}.`);
    return writable === builtIns.Map ? readMap(input, depth + 1) : writable.read(input);
  };
  const map = new Map<unknown, unknown>();
  for (let count = input.readInt(); count > 0; count--) map.set(readItem(), readItem());
  return map;
}

function writeMap(value: unknown, output: DataOutput): void {
  if (writableOf(value) !== builtIns.Map) throw unfit(value, 'a Map or a plain object');
  const items = (value instanceof Map ? [...value] : Object.entries(value as object)).flat();
  const types = items.map(writableOf);
  const listed = [...new Set(types.filter((type) => !mapIds.has(type)))];
  output.writeByte(listed.length);
  listed.forEach((type, index) => {
    output.writeByte(index + 1);
    output.writeUTF(type.className);
  });
  output.writeInt(items.length / 2);
  types.forEach((type, index) => {
    output.writeByte(mapIds.get(type) ?? listed.indexOf(type) + 1);
    type.write(items[index] as never, output);
  });
}

/** The Writable that holds a value when none is named. */
export function writableOf(value: unknown): Writable {
  if (value === null || value === undefined) return builtIns.Null;
  if (typeof value === 'string') return builtIns.Text;
  if (typeof value === 'number') return builtIns.Double;
  if (typeof value === 'bigint') return builtIns.Long;
  if (typeof value === 'boolean') return builtIns.Boolean;
  if (value instanceof Uint8Array) return builtIns.Bytes;
  if (value instanceof Map || [Object.prototype, null].includes(Object.getPrototypeOf(value))) return builtIns.Map;
  throw unfit(value, 'a value of any built-in Writable');
}

export function resolveWritable(type: WritableType): Writable {
  if (typeof type === 'string') return builtIns[type];
  if (!('arrayOf' in type)) return type as Writable;
  const element = resolveWritable(type.arrayOf);
  return {
    className: type.className ?? `${PACKAGE}ArrayWritable`,
    read(input) {
      const length = input.readInt();
      const most = element === builtIns.Null ? 2 ** 20 : input.end - input.at;
      if (length < 0 || length > most) throw new FormatError(`an array of ${length} elements does not fit.`);
      return Array.from({ length }, () => element.read(input));
    },
    write(value: unknown, output) {
      if (!Array.isArray(value)) throw unfit(value, 'an array');
      output.writeInt(value.length);
      for (const item of value) element.write(item as never, output);
    },
  };
}

/** The reader for a file's keys or values: the option if there is one, else the built-in class. */
export function readerFor(className: string, type: WritableType | undefined, option: 'key' | 'value'): Writable {
  const stored = byClassName.get(className);
  if (typeof type === 'string' && stored && stored !== builtIns[type]) {
    throw new OptionNeededError(`its ${option}s are ${className}, not ${type} as the option '${option}' says.`);
  }
  const writable = type ? resolveWritable(type) : stored;
  if (writable) return writable;
  const remedy = /ArrayWritable$/.test(className)
    ? "{ arrayOf: 'Text' }, with its element type"
    : '{ read(input) {…} }';
  throw new OptionNeededError(`its ${option}s are ${className}, which is not built in. Pass as '${option}' ${remedy}.`);
}

export function writableRule(use: 'read' | 'write'): Rule {
  const test = (type: unknown, isElement = false): boolean => {
    if (typeof type === 'string') return Object.hasOwn(builtIns, type);
    if (typeof type !== 'object' || type === null) return false;
    if ('arrayOf' in type) return test(type.arrayOf, true);
    const converter = type as Partial<Writable>;
    return typeof converter[use] === 'function' && (use === 'read' || isElement || Boolean(converter.className));
  };
  const converter = use === 'read' ? '{ read }' : '{ className, write }';
  return { expected: `one of ${Object.keys(builtIns).join(', ')}, { arrayOf } or ${converter}`, test };
}

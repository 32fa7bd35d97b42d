import type { CompressionCodec, SchemaElement } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { ValueError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import { sizeOf } from '../../data/size.js';
import { compressAll } from '../codecs/codec.js';
import { codecNamed } from '../codecs/codecs.js';
import { rawSnappy } from '../codecs/hadoop-blocks.js';
import type { Emit, Encoder } from '../file-output.js';
import type { ParquetSaveOptions, ParquetType } from '../options.js';
import { rowMaker } from '../row-maker.js';
import { decimalOf, inferType, isStruct } from './parquet-types.js';
import { DAY_MS } from './parquet-values.js';

/** A row group is held as objects until it is written, so this is measured on the heap. */
const GROUP_HEAP_BYTES = 32 * 1024 * 1024;

/** Gives what hyparquet-writer takes for a value, or undefined if the column cannot hold it. */
type Check = (value: unknown) => unknown;

interface Column {
  elements: SchemaElement[];
  prepare(value: unknown): unknown;
}

const ofType = (type: string) => (value: unknown) => (typeof value === type ? value : undefined);
const timeOf = (value: unknown): number => (value instanceof Date ? value.getTime() : NaN);

const primitives: Record<string, [Omit<SchemaElement, 'name'>, Check]> = {
  string: [
    { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    (value) => (typeof value === 'string' && value.isWellFormed() ? value : undefined),
  ],
  boolean: [{ type: 'BOOLEAN' }, ofType('boolean')],
  int32: [{ type: 'INT32' }, (value) => (typeof value === 'number' && (value | 0) === value ? value : undefined)],
  int64: [
    { type: 'INT64' },
    (value) => {
      if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : undefined;
      return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
    },
  ],
  float: [{ type: 'FLOAT' }, (value) => (typeof value === 'number' ? Math.fround(value) : undefined)],
  double: [{ type: 'DOUBLE' }, ofType('number')],
  binary: [{ type: 'BYTE_ARRAY' }, (value) => (value instanceof Uint8Array ? value : undefined)],
  date: [{ type: 'INT32', converted_type: 'DATE' }, (value) => (timeOf(value) % DAY_MS === 0 ? value : undefined)],
  timestamp: [
    { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
    (value) => (Number.isNaN(timeOf(value)) ? undefined : BigInt(timeOf(value))),
  ],
};

function decimal(type: string): [Omit<SchemaElement, 'name'>, Check] {
  const { precision, scale } = decimalOf(type)!;
  const stored =
    precision > 18 ? ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 } as const) : ({ type: 'INT64' } as const);
  return [
    { ...stored, converted_type: 'DECIMAL', precision, scale },
    (value) => {
      const text = ['string', 'number', 'bigint'].includes(typeof value) ? String(value) : '';
      const [, sign, whole, fraction = ''] = /^(-?)(\d+)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
      if (whole === undefined || fraction.length > scale) return undefined;
      const unscaled = BigInt(whole + fraction.padEnd(scale, '0'));
      return unscaled < 10n ** BigInt(precision) ? (sign ? -unscaled : unscaled) : undefined;
    },
  ];
}

function columnOf(name: string, type: ParquetType, path: string, isRequired = false): Column {
  const head = { name, repetition_type: isRequired ? 'REQUIRED' : 'OPTIONAL' } as const;
  const column = (elements: SchemaElement[], expected: string, check: Check): Column => ({
    elements,
    prepare(value) {
      const prepared = value === null || value === undefined ? (isRequired ? undefined : null) : check(value);
      if (prepared !== undefined) return prepared;
      const shown = describe(value);
      throw new ValueError(`${path} is ${shown}, which Parquet cannot hold as ${expected}. See the option schema.`);
    },
  });
  if (typeof type === 'string') {
    const [element, check] = primitives[type] ?? decimal(type);
    return column([{ ...head, ...element }], type, check);
  }
  const repeating = (kind: 'LIST' | 'MAP', group: string, fields: Column[]): SchemaElement[] => [
    { ...head, converted_type: kind, num_children: 1 },
    { name: group, repetition_type: 'REPEATED', num_children: fields.length },
    ...fields.flatMap((field) => field.elements),
  ];
  if (Array.isArray(type)) {
    const item = columnOf('element', type[0], `${path}[]`);
    return column(repeating('LIST', 'list', [item]), 'a list', (value) =>
      Array.isArray(value) ? Array.from(value, item.prepare) : undefined,
    );
  }
  if (type instanceof Map) {
    const [[keyType, valueType]] = type;
    const keys = columnOf('key', keyType, `a key of ${path}`, true);
    const values = columnOf('value', valueType, `a value of ${path}`);
    return column(repeating('MAP', 'key_value', [keys, values]), 'a map', (map) =>
      map instanceof Map
        ? [...map].map(([key, value]) => ({ key: keys.prepare(key), value: values.prepare(value) }))
        : undefined,
    );
  }
  const names = Object.keys(type);
  const fields = names.map((field) => columnOf(field, type[field], `${path}.${field}`));
  const makeStruct = rowMaker(names);
  const elements = [{ ...head, num_children: names.length }, ...fields.flatMap((field) => field.elements)];
  return column(elements, `a struct of ${names.join(', ')}`, (struct) => {
    if (!isStruct(struct) || Object.keys(struct).some((key) => !Object.hasOwn(type, key))) return undefined;
    return makeStruct(
      names.map((field, at) => fields[at].prepare(Object.hasOwn(struct, field) ? struct[field] : null)),
    );
  });
}

function holdsMinusZero(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return Object.is(value, -0);
  return Object.values(value).some(holdsMinusZero);
}

export async function parquetEncoder(emit: Emit, options: ParquetSaveOptions): Promise<Encoder<unknown>> {
  const { compression = 'snappy' } = options;
  const codec = (compression === 'none' ? 'UNCOMPRESSED' : compression.toUpperCase()) as CompressionCodec;
  const compress = compression === 'snappy' ? undefined : await codecNamed(compression)?.compressor?.();
  const compressors = {
    SNAPPY: rawSnappy.compress,
    ...(compress && { [codec]: (page: Uint8Array) => compressAll(compress, page) }),
  };
  const output = new ByteWriter();
  let file: { writer: ParquetWriter; root: Column; names: string[] } | undefined;
  let held: unknown[] = [];
  let heldBytes = 0;

  const begin = (): NonNullable<typeof file> => {
    const type = options.schema ?? inferType(held);
    if (!isStruct(type)) throw new ValueError(`A Parquet row must be an object with keys, not ${describe(held[0])}.`);
    const root = columnOf('root', type, 'record', true);
    const writer = new ParquetWriter({ writer: output, schema: root.elements, codec, compressors });
    return { writer, root, names: Object.keys(type) };
  };
  const flush = (): void => {
    emit(output.getBytes());
    output.index = 0;
  };
  const writeGroup = (): void => {
    const { writer, root, names } = (file ??= begin());
    const rows = held.map(root.prepare) as Record<string, unknown>[];
    [held, heldBytes] = [[], 0];
    const columnData = names.map((name) => {
      const data = rows.map((row) => row[name]);
      // A dictionary would take -0 for 0.
      return { name, data, offsetIndex: false, encoding: data.some(holdsMinusZero) ? ('PLAIN' as const) : undefined };
    });
    writer.write({ columnData, rowGroupSize: rows.length || 1 });
    flush();
  };
  return {
    write(records) {
      for (const record of records) {
        held.push(record);
        if ((heldBytes += sizeOf(record)) >= GROUP_HEAP_BYTES) writeGroup();
      }
    },
    end() {
      if (!file && held.length === 0 && !options.schema) return false;
      writeGroup();
      file!.writer.finish();
      return flush();
    },
  };
}

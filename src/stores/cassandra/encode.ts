import { isIP } from 'node:net';
import { binaryBytes, doubleBytes, exactInteger, floatBytes, integerBytes } from '../bytes.js';
import { longBytes, refuse, textBytes } from '../bytes.js';
import { isPlainObject } from '../options.js';
import { driver } from './session.js';
import type { Convert, CqlType } from './types.js';

const intBytes = integerBytes(4);
const NULL = intBytes(-1);
const [FALSE, TRUE] = [Buffer.of(0), Buffer.of(1)];
const DAY_MS = 86_400_000;

const scalars: Record<string, Convert<Buffer>> = {
  text: textBytes,
  varchar: textBytes,
  ascii: textBytes, // The server checks it.
  tinyint: integerBytes(1),
  smallint: integerBytes(2),
  int: intBytes,
  bigint: longBytes,
  counter: longBytes,
  varint: (value) => varintBytes(exactInteger(value)),
  float: floatBytes,
  double: doubleBytes,
  decimal: decimalBytes,
  boolean: (value) => (value === true ? TRUE : value === false ? FALSE : refuse(value, 'true or false')),
  timestamp: (value) =>
    value instanceof Date && !isNaN(value.getTime()) ? longBytes(value.getTime()) : refuse(value, 'a valid Date'),
  date: dateBytes,
  time: timeBytes,
  duration: durationBytes,
  uuid: uuidBytes,
  timeuuid: uuidBytes,
  inet: (value) =>
    typeof value === 'string' && isIP(value)
      ? driver().types.InetAddress.fromString(value).getBuffer()
      : refuse(value, 'an IP address'),
};

/**
 * Turns a plain value into the bytes of its type, which the driver sends as they are. Its own encoders would store
 * 1.5 as 1, 'false' as true, 2^64 as 0, February 30 as March 2 and an empty frozen list as null.
 */
export function encoder(type: CqlType): Convert<Buffer> {
  const inner = type.of.map(encoder);
  const [first, second] = inner;
  const fields = (values: unknown[]): Buffer =>
    Buffer.concat(
      inner.flatMap((encode, index) => ((values[index] ?? null) === null ? [NULL] : sized(encode(values[index])))),
    );

  switch (type.name) {
    case 'list':
    case 'set':
      return (value) => collection(itemsOf(value).map((item) => sized(first(item))));
    case 'map':
      return (value) =>
        collection(entriesOf(value).map(([key, item]) => [...sized(first(key)), ...sized(second(item))]));
    case 'vector':
      return (value) => Buffer.concat(itemsOf(value).flatMap((item) => vectorItem(type.of[0], first(item))));
    case 'tuple':
      return (value) =>
        Array.isArray(value) && value.length === inner.length
          ? fields(value)
          : refuse(value, `an array of ${inner.length}`);
    case 'udt':
      return (value) => {
        const members = isRecord(value) ? new Map(Object.entries(value)) : undefined;
        if (!members || [...members.keys()].some((name) => !type.fields!.includes(name))) {
          refuse(value, `an object with the fields ${type.fields!.join(', ')}`);
        }
        return fields(type.fields!.map((name) => members.get(name)));
      };
    default:
      return scalars[type.name] ?? binaryBytes;
  }
}

/** A plain object or an instance of one of the program's classes. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

const sized = (bytes: Buffer): Buffer[] => [intBytes(bytes.length), bytes];
const collection = (items: Buffer[][]): Buffer => Buffer.concat([intBytes(items.length), ...items.flat()]);

function itemsOf(value: unknown): unknown[] {
  const isList = Array.isArray(value) || value instanceof Set || ArrayBuffer.isView(value);
  return isList ? [...(value as Iterable<unknown>)] : refuse(value, 'an array or a Set');
}

function entriesOf(value: unknown): [unknown, unknown][] {
  return value instanceof Map ? [...value] : isPlainObject(value) ? Object.entries(value) : refuse(value, 'a Map');
}

const fixedWidthTypes = ['boolean', 'int', 'bigint', 'float', 'double', 'timestamp', 'uuid', 'timeuuid'];
const hasFixedWidth = ({ name, of }: CqlType): boolean =>
  name === 'vector' ? hasFixedWidth(of[0]) : fixedWidthTypes.includes(name);
const vectorItem = (type: CqlType, bytes: Buffer): Buffer[] =>
  hasFixedWidth(type) ? [bytes] : [vintBytes(BigInt(bytes.length)), bytes];

/** Cassandra's unsigned integer of varying length: as many leading ones as further bytes. */
function vintBytes(value: bigint): Buffer {
  const further = Math.min(8, Math.ceil(value.toString(2).length / 7) - 1);
  const bytes = Buffer.from(value.toString(16).padStart(2 * further + 2, '0'), 'hex');
  bytes[0] |= 0xff00 >> further;
  return bytes;
}

/** Two's complement in the fewest bytes. */
function varintBytes(value: bigint): Buffer {
  const size = Math.floor((value < 0n ? ~value : value).toString(2).length / 8) + 1;
  return Buffer.from(
    BigInt.asUintN(8 * size, value)
      .toString(16)
      .padStart(2 * size, '0'),
    'hex',
  );
}

function decimalBytes(value: unknown): Buffer {
  const parts = typeof value !== 'object' && /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(String(value));
  const [, whole, fraction = '', exponent = '0'] = parts || refuse(value, 'a decimal number');
  return Buffer.concat([intBytes(fraction.length - Number(exponent)), varintBytes(BigInt(whole + fraction))]);
}

function dateBytes(value: unknown): Buffer {
  const parts = typeof value === 'string' && /^(-?\d{4,6})-(\d\d)-(\d\d)$/.exec(value);
  const [, year, month, day] = parts ? parts.map(Number) : [];
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1) refuse(value, "a date such as '2024-02-29'");
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(date.getTime() / DAY_MS + 2 ** 31);
  return bytes;
}

function timeBytes(value: unknown): Buffer {
  const parts = typeof value === 'string' && /^([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d{1,9}))?$/.exec(value);
  const [, hours, minutes, seconds, fraction = ''] = parts || refuse(value, "a time such as '23:59:59.5'");
  return longBytes(((+hours * 60 + +minutes) * 60 + +seconds) * 1e9 + +fraction.padEnd(9, '0'));
}

function durationBytes(value: unknown): Buffer {
  if (!isRecord(value)) refuse(value, 'an object with months, days and nanoseconds');
  const parts = [value.months, value.days, value.nanoseconds].map((part) => longBytes(part).readBigInt64BE());
  return Buffer.concat(parts.map((part) => vintBytes((part << 1n) ^ (part >> 63n))));
}

function uuidBytes(value: unknown): Buffer {
  if (typeof value !== 'string' || !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value)) refuse(value, 'a UUID');
  return Buffer.from(value.replaceAll('-', ''), 'hex');
}

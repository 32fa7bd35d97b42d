import type { types } from 'cassandra-driver';
import { SocketAddress } from 'node:net';
import { ValueError } from '../../config/errors.js';
import { type Longs, readLong } from '../longs.js';
import { driver } from './session.js';
import type { Convert, CqlType } from './types.js';

/**
 * Turns what the driver read into a plain value. The driver's own text is not used for durations, addresses and
 * decimals, because it is wrong for some: 18 months, `1:0:0:2:0:3:4:5`, `1E+3`.
 */
export function decoder(type: CqlType, longs: Longs | undefined): Convert {
  const inner = type.of.map((each) => decoder(each, longs));
  const [first, second] = inner;
  const present =
    <T>(convert: (value: T) => unknown): Convert =>
    (value) =>
      value === null || value === undefined ? null : convert(value as T);

  switch (type.name) {
    case 'bigint':
    case 'counter':
    case 'varint':
      return present((value: bigint) => readLong(value, longs));
    case 'uuid':
    case 'timeuuid':
    case 'date':
    case 'time':
      return present(String);
    case 'timestamp':
      return present(validDate);
    case 'inet':
      return present(addressText);
    case 'decimal':
      return present(decimalText);
    case 'duration':
      return present(({ months, days, nanoseconds }: { months: number; days: number; nanoseconds: object }) => ({
        months,
        days,
        nanoseconds: readLong(BigInt(String(nanoseconds)), longs),
      }));
    case 'list':
    case 'vector':
      return present((items: Iterable<unknown>) => [...items].map(first));
    case 'set':
      return present((items: unknown[]) => new Set(items.map(first)));
    case 'map':
      return present(
        (map: Map<unknown, unknown>) => new Map([...map].map(([key, value]) => [first(key), second(value)])),
      );
    case 'tuple':
      return present((tuple: types.Tuple) => inner.map((decode, index) => decode(tuple.get(index))));
    case 'udt':
      return present((value: Record<string, unknown>) =>
        Object.fromEntries(type.fields!.map((name, index) => [name, inner[index](ownField(value, name))])),
      );
    default:
      return (value) => value ?? null;
  }
}

// A value that was written before its type gained a field lacks that field.
const ownField = (value: Record<string, unknown>, name: string): unknown =>
  Object.hasOwn(value, name) ? value[name] : null;

function validDate(date: Date): Date {
  if (isNaN(date.getTime())) throw new ValueError('a timestamp is outside the range of a Date');
  return date;
}

function addressText(address: types.InetAddress): string {
  const bytes = address.getBuffer();
  if (bytes.length === 4) return bytes.join('.');
  return new SocketAddress({ address: bytes.toString('hex').match(/.{4}/g)!.join(':'), family: 'ipv6' }).address;
}

/** Keeps the scale, so that writing the text back stores the same bytes. */
function decimalText(decimal: types.BigDecimal): string {
  const bytes = driver().types.BigDecimal.toBuffer(decimal);
  const scale = bytes.readInt32BE(0);
  const unscaled = BigInt.asIntN(8 * (bytes.length - 4), BigInt(`0x${bytes.toString('hex', 4)}`));
  if (scale === 0) return String(unscaled);
  if (scale < 0 || scale > 100) return `${unscaled}e${-scale}`;
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

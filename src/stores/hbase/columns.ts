import { isUtf8 } from 'node:buffer';
import { type CellType, cellTypes, type Codec } from './cell-types.js';

export interface Column {
  /** `family:qualifier`. */
  name: string;
  family: Buffer;
  qualifier: Buffer;
  codec: Codec;
}

/** Tables that keep data in their qualifiers have no end of columns. */
const MOST_REMEMBERED = 10_000;

// A qualifier may be any bytes. In one that is not UTF-8, each byte from 0x80 up becomes a lone surrogate from
// U+DC80 up, as in Python's file names, so that no two qualifiers share a name and each can be written back.
const ESCAPE = 0xdc00;

export function qualifierBytes(qualifier: string): Buffer {
  if (qualifier.isWellFormed()) return Buffer.from(qualifier);
  if (!/^[\0-\x7f\udc80-\udcff]*$/u.test(qualifier)) throw new Error('its name is not valid Unicode');
  return Buffer.from(qualifier, 'latin1');
}

function qualifierText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return Array.from(bytes, (byte) => String.fromCharCode(byte < 0x80 ? byte : ESCAPE + byte)).join('');
}

/** Finds a column and its type from its name or its bytes, once rather than for each cell. */
export class Columns {
  private readonly types: Map<string, CellType>;
  private readonly known = new Map<string, Column>();

  constructor(types: Record<string, CellType> = {}) {
    this.types = new Map(Object.entries(types));
  }

  named(name: string): Column {
    return this.known.get(name) ?? this.add(name);
  }

  stored(family: Buffer, qualifier: Buffer): Column {
    return this.named(`${family.toString()}:${qualifierText(qualifier)}`);
  }

  private add(name: string): Column {
    const colon = name.indexOf(':');
    const familyName = name.slice(0, Math.max(0, colon));
    const family = Buffer.from(familyName);
    if (family.length < 1 || family.length > 127) throw new Error("a column is named 'family:qualifier'");
    const codec = cellTypes[this.types.get(name) ?? this.types.get(familyName) ?? 'string'];
    const column = { name, family, qualifier: qualifierBytes(name.slice(colon + 1)), codec };
    if (this.known.size >= MOST_REMEMBERED) this.known.clear();
    this.known.set(name, column);
    return column;
  }
}

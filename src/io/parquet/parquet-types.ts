import type { Rule } from '../check-options.js';
import type { ParquetType } from '../options.js';

const NAMES = ['string', 'boolean', 'int32', 'int64', 'float', 'double', 'binary', 'date', 'timestamp'];
const MAX_DEPTH = 50;

export function decimalOf(type: string): { precision: number; scale: number } | undefined {
  const [, precision, scale] = (/^decimal\((\d+), ?(\d+)\)$/.exec(type) ?? []).map(Number);
  return precision >= 1 && precision <= 38 && scale <= precision ? { precision, scale } : undefined;
}

export function isStruct(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function isType(type: unknown): boolean {
  if (typeof type === 'string') return NAMES.includes(type) || decimalOf(type) !== undefined;
  if (Array.isArray(type)) return type.length === 1 && isType(type[0]);
  if (type instanceof Map) return type.size === 1 && [...type][0].every(isType);
  return isStruct(type) && Object.keys(type).length > 0 && Object.values(type).every(isType);
}

export const schemaRule: Rule = {
  expected: `an object of types: ${NAMES.join(', ')}, decimal(precision,scale), [element], { field } or a Map of one entry`,
  test: (schema) => isStruct(schema) && isType(schema),
};

/** The type of the first value that is not null. With none, or one that no type holds, it is `string`. */
export function inferType(values: unknown[], depth = 0): ParquetType {
  const first = values.find((value) => value !== null && value !== undefined);
  const below = (items: unknown[]): ParquetType => inferType(items, depth + 1);
  if (depth > MAX_DEPTH) return 'string';
  if (typeof first === 'number') return 'double';
  if (typeof first === 'bigint') return 'int64';
  if (typeof first === 'boolean') return 'boolean';
  if (first instanceof Date) return 'timestamp';
  if (first instanceof Uint8Array) return 'binary';
  if (Array.isArray(first)) return [below(values.filter(Array.isArray).flat())];
  if (first instanceof Map) {
    const maps = values.filter((value) => value instanceof Map);
    return new Map([[below(maps.flatMap((map) => [...map.keys()])), below(maps.flatMap((map) => [...map.values()]))]]);
  }
  const fields = new Map<string, unknown[]>();
  for (const struct of isStruct(first) ? values.filter(isStruct) : []) {
    for (const [name, value] of Object.entries(struct))
      (fields.get(name) ?? fields.set(name, []).get(name)!).push(value);
  }
  return fields.size > 0 ? Object.fromEntries([...fields].map(([name, items]) => [name, below(items)])) : 'string';
}

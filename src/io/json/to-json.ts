import { ValueError } from '../../config/errors.js';

/** Raised deep in a value. Each level that it passes on the way out adds its step to the path. */
class Unfit {
  path = '';
  constructor(readonly what: string) {}
}

const MAX_DEPTH = 500;

/** JSON in which a bigint is its digits and `undefined` is `null`. What JSON cannot hold is refused, never dropped. */
export function toJson(value: unknown): string {
  try {
    return isPlain(value, 0) ? JSON.stringify(value) : render(value, []);
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    throw new ValueError(`record${error.path} is ${error.what}, which JSON cannot hold. Convert it before saving.`);
  }
}

/** Whether `JSON.stringify`, which is several times faster than `render`, gives the same. */
function isPlain(value: unknown, depth: number): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (typeof value !== 'object' || depth > 20) return false;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isPlain(value[index], depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isPlain((value as Record<string, unknown>)[key], depth + 1)) return false;
  return true;
}

function render(value: unknown, parents: object[]): string {
  if (value === undefined || value === null) return 'null';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) throw new Unfit(String(value));
    // Bare digits would read back as a 64-bit integer that a number cannot hold.
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
    return Object.is(value, -0) ? '-0' : String(value);
  }
  if (typeof value !== 'object') throw new Unfit(`a ${typeof value}`);
  if (parents.includes(value)) throw new Unfit('a circular reference');
  if (parents.length > MAX_DEPTH) throw new Unfit(`nested more than ${MAX_DEPTH} deep`);
  if (value instanceof Date && Number.isNaN(value.getTime())) throw new Unfit('an invalid Date');
  parents.push(value);
  const text = renderObject(value, parents);
  parents.pop();
  return text;
}

function renderObject(value: object, parents: object[]): string {
  const member = (item: unknown, step: string | number): string => {
    try {
      return render(item, parents);
    } catch (error) {
      if (error instanceof Unfit) error.path = (typeof step === 'number' ? `[${step}]` : `.${step}`) + error.path;
      throw error;
    }
  };
  if (Array.isArray(value)) return `[${Array.from(value, member).join(',')}]`;
  if (!ArrayBuffer.isView(value) && 'toJSON' in value && typeof value.toJSON === 'function') {
    return render(value.toJSON(), parents);
  }
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (tag !== 'Object')
    throw new Unfit(`${/^[AEIO]/.test(tag) ? 'an' : 'a'} ${Buffer.isBuffer(value) ? 'Buffer' : tag}`);
  const members = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${member(item, key)}`);
  return `{${members.join(',')}}`;
}

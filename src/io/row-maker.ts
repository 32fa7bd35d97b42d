import { compiled } from '../data/compiled.js';

/**
 * A function that makes the object `{ [names[i]]: values[i] }`. It is compiled, because a literal gives V8 the shape
 * at once, where assigning keys in a loop does not. Names enter the code only as JSON strings.
 */
export function rowMaker<T>(names: readonly string[]): (values: T[]) => Record<string, T> {
  const keys = names.map((name) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)));
  return compiled(`(values) => ({${keys.map((key, index) => `${key}: values[${index}]`).join(', ')}})`);
}

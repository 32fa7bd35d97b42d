import { inspect } from 'node:util';
import { ArgumentError } from '../config/errors.js';

/** What an option may be: one of some values, or whatever passes a test. */
export type Rule = readonly unknown[] | { expected: string; test(value: unknown): boolean };

export const yesOrNo: Rule = [true, false];
export const longsRule: Rule = ['number', 'bigint'];

export function wholeNumber(least: number): Rule {
  return {
    expected: `a whole number from ${least}`,
    test: (value) => Number.isSafeInteger(value) && (value as number) >= least,
  };
}

export function isNameList(value: unknown): value is string[] {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((name) => typeof name === 'string') &&
    new Set(value).size === value.length
  );
}

export const nameList: Rule = { expected: 'an array of different names', test: isNameList };

/** Refuses a bad path, and options that are unknown or have a bad value: a misspelt one must not pass unnoticed. */
export function checkOptions(path: unknown, options: unknown, rules: Record<string, Rule>): void {
  if (typeof path !== 'string' || path.trim() === '') {
    throw new ArgumentError(`The path must be a string that is not empty, not ${inspect(path)}.`);
  }
  if (typeof options !== 'object' || options === null) {
    throw new ArgumentError(`The options must be an object, not ${inspect(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new ArgumentError(`There is no option '${name}' here. The options are ${Object.keys(rules).join(', ')}.`);
    }
    const rule = rules[name];
    if (value === undefined || ('test' in rule ? rule.test(value) : rule.includes(value))) continue;
    const expected = 'test' in rule ? rule.expected : `one of ${rule.map((choice) => inspect(choice)).join(', ')}`;
    throw new ArgumentError(`The option '${name}' must be ${expected}, not ${inspect(value)}.`);
  }
}

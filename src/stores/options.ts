import { ArgumentError } from '../config/errors.js';
import type { Longs } from './longs.js';

/** What one option accepts. */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
  required?: boolean;
}

/** A rule for each option of `T`, so that the two cannot drift apart. */
export type Rules<T> = Record<keyof T, Rule>;

/** Certificates and keys are PEM text. The server's certificate is always checked. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's. */
  ca?: string | Buffer;
  cert?: string | Buffer;
  key?: string | Buffer;
  /** The name to expect in the server's certificate. */
  servername?: string;
}

export interface PatienceOptions {
  /** How long one request may take. The default is 60,000. */
  timeoutMs?: number;
  /** How long to keep repeating a request while the server pushes back or is away. The default is 120,000. */
  retryForMs?: number;
}

export interface LongsOptions {
  /** How 64-bit integers arrive. Under `'number'`, the default, one past 2^53 is an error. */
  longs?: Longs;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export const required = (rule: Rule): Rule => ({ ...rule, required: true });

export const text: Rule = {
  expected: 'a string that is not empty',
  accepts: (value) => typeof value === 'string' && value !== '',
};

export const wholeNumber = (least: number, most = 2 ** 31 - 1): Rule => ({
  expected: `a whole number from ${least} to ${most}`,
  accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
});

export const oneOf = (choices: readonly string[]): Rule => ({
  expected: `one of '${choices.join("', '")}'`,
  accepts: (value) => choices.includes(value as string),
});

export const listOf = (item: Rule): Rule => ({
  expected: `an array of one or more items, each ${item.expected}`,
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(item.accepts),
});

export const tlsRule: Rule = {
  expected: 'an object with any of ca, cert and key (as PEM text, not paths) and servername',
  accepts: (value) =>
    isPlainObject(value) &&
    Object.entries(value).every(([name, part]) => {
      if (part === undefined) return true;
      if (name === 'servername') return text.accepts(part);
      return ['ca', 'cert', 'key'].includes(name) && String(part).includes('-----BEGIN ');
    }),
};

export const patienceRules: Rules<PatienceOptions> = { timeoutMs: wholeNumber(1), retryForMs: wholeNumber(0) };
export const longsRules: Rules<LongsOptions> = { longs: oneOf(['number', 'bigint']) };

/** Gives a checked copy of the options. No message repeats a value, since it may be a credential. */
export function checkOptions<T extends object>(caller: string, options: T, rules: Rules<T>): T {
  if (!isPlainObject(options)) throw new ArgumentError(`${caller} takes an object of options.`);
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(rules, name));
  if (unknown !== undefined) {
    throw new ArgumentError(`${caller} has no option '${unknown}'. It has ${Object.keys(rules).join(', ')}.`);
  }
  for (const [name, rule] of Object.entries<Rule>(rules)) {
    const value = options[name];
    if (value === undefined ? rule.required : !rule.accepts(value)) {
      throw new ArgumentError(`The option '${name}' of ${caller} must be ${rule.expected}.`);
    }
  }
  // Half a login usually means that an environment variable is not set.
  if ((options.username === undefined) !== (options.password === undefined)) {
    throw new ArgumentError(`${caller} needs both 'username' and 'password', or neither.`);
  }
  return { ...options };
}

/** How a setting's text becomes a value. `parse` gives undefined for text that it refuses. */
export interface Kind<T> {
  expected: string;
  parse(text: string): T | undefined;
}

export interface Setting<T> {
  /** A key that ends in `.*` declares a family, read with `Config.withPrefix`. */
  key: string;
  kind: Kind<T>;
  fallback: string | undefined;
  description: string;
}

export function setting<T>(key: string, kind: Kind<T>, fallback: string, description: string): Setting<T> {
  return { key, kind, fallback, description };
}

export function optional<T>(key: string, kind: Kind<T>, description: string): Setting<T | undefined> {
  return { key, kind, fallback: undefined, description };
}

export const text: Kind<string> = { expected: 'text', parse: (value) => value };

export const flag: Kind<boolean> = {
  expected: 'true or false',
  parse: (value) => (/^(true|false)$/i.test(value) ? value.toLowerCase() === 'true' : undefined),
};

export const list: Kind<string[]> = {
  expected: 'a comma-separated list',
  parse: (value) => value.split(',').flatMap((item) => item.trim() || []),
};

export function integer(min: number, max = 2 ** 31 - 1): Kind<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse: (value) => (/^-?\d+$/.test(value) && +value >= min && +value <= max ? +value : undefined),
  };
}

export function decimal(min: number, max: number): Kind<number> {
  return {
    expected: `a number from ${min} to ${max}`,
    parse: (value) => (value !== '' && +value >= min && +value <= max ? +value : undefined),
  };
}

export function oneOf<const T extends string>(choices: readonly T[]): Kind<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    parse: (value) => choices.find((choice) => choice.toLowerCase() === value.toLowerCase()),
  };
}

/** Bytes. As in Spark, `k`, `m`, `g` and `t` are powers of 1024, and a bare number is in `bareUnit`. */
export function size(bareUnit: 'b' | 'm', minMiB = 0): Kind<number> {
  return {
    expected: `a size such as 512m or 2g${minMiB ? `, at least ${minMiB}m` : ''}`,
    parse(value) {
      const match = /^(\d+)(?:(b)|([kmgt])(?:i?b?))?$/i.exec(value);
      if (!match) return undefined;
      const bytes = +match[1] * 1024 ** 'bkmgt'.indexOf((match[2] ?? match[3] ?? bareUnit).toLowerCase());
      return bytes >= minMiB * 2 ** 20 ? bytes : undefined;
    },
  };
}

const millisecondsIn = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** People write huge times for "never", and Node fires a timer of more than 24 days at once. */
const LONGEST_DURATION = 7 * millisecondsIn.d;

/** Milliseconds. A bare number is in `bareUnit`. */
export function duration(bareUnit: 'ms' | 's'): Kind<number> {
  return {
    expected: 'a time such as 500ms, 30s or 5min',
    parse(value) {
      const match = /^(\d+)(ms|s|m|min|h|d)?$/.exec(value.toLowerCase());
      if (!match) return undefined;
      const unit = (match[2] ?? bareUnit) as keyof typeof millisecondsIn;
      return Math.min(+match[1] * millisecondsIn[unit], LONGEST_DURATION);
    },
  };
}

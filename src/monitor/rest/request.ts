/** A request that cannot be answered, with the status and the reason that it gets. */
export class RequestError extends Error {
  constructor(
    readonly statusCode: 400 | 403 | 404 | 409,
    reason: string,
  ) {
    super(reason);
  }
}

export function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new RequestError(404, `unknown ${what}`);
  return value;
}

const MAX_QUANTILES = 101;

/** A request's path and query parameters, checked as they are read. */
export class Parameters {
  constructor(private readonly values: Record<string, string | string[] | undefined>) {}

  text(name: string): string | undefined {
    return this.all(name)[0];
  }

  /** With no fallback, it is required. */
  whole(name: string, fallback?: number): number {
    const text = this.text(name);
    if (text === undefined && fallback !== undefined) return fallback;
    return /^\d{1,15}$/.test(text ?? '') ? Number(text) : refuse(name, 'a whole number', text);
  }

  flag(name: string, fallback: boolean): boolean {
    return (this.choices(name, ['true', 'false'])[0] ?? String(fallback)) === 'true';
  }

  /** A parameter that may be repeated. Case does not matter. */
  choices<T extends string>(name: string, allowed: readonly T[]): T[] {
    return this.all(name).map(
      (text) =>
        allowed.find((choice) => choice.toLowerCase() === text.toLowerCase()) ??
        refuse(name, `one of ${allowed.join(', ')}`, text),
    );
  }

  /** A test that passes everything when the parameter is absent. */
  filter<T extends string>(name: string, allowed: readonly T[]): (value: T) => boolean {
    const chosen = this.choices(name, allowed);
    return (value) => chosen.length === 0 || chosen.includes(value);
  }

  quantiles(fallback: number[]): number[] {
    const text = this.text('quantiles');
    const quantiles = text?.split(',').map((each) => (each.trim() ? Number(each) : NaN)) ?? fallback;
    const valid = quantiles.length <= MAX_QUANTILES && quantiles.every((each) => each >= 0 && each <= 1);
    return valid ? quantiles : refuse('quantiles', `at most ${MAX_QUANTILES} numbers from 0 to 1`, text);
  }

  date(name: string, fallback: number): number {
    const text = this.text(name);
    if (text === undefined) return fallback;
    const time = /^\d{4}-\d\d-\d\d(T|$)/.test(text) ? Date.parse(text.replace(/GMT$/, 'Z')) : NaN;
    return Number.isNaN(time) ? refuse(name, 'a date such as 2015-02-03 or 2015-02-03T16:42:40.000GMT', text) : time;
  }

  private all(name: string): string[] {
    return [this.values[name] ?? []].flat();
  }
}

function refuse(name: string, expected: string, text = ''): never {
  throw new RequestError(400, `${name} must be ${expected}, not '${text.slice(0, 100)}'`);
}

/** Part of a list. The reply holds the items, and its `X-Total-Count` header the length of the whole. */
export class Page<T> {
  constructor(
    readonly items: T[],
    readonly total: number,
  ) {}

  static of<From, To>(all: From[], parameters: Parameters, shape: (item: From) => To): Page<To> {
    const offset = parameters.whole('offset', 0);
    return new Page(all.slice(offset, offset + parameters.whole('length', Infinity)).map(shape), all.length);
  }
}

import { CONF_VARIABLE } from '../config/config.js';
import { ConfigError } from '../config/errors.js';
import { describe } from '../data/describe.js';

function launcherSettings(): Record<string, string> {
  try {
    return JSON.parse(process.env[CONF_VARIABLE] || '{}') as Record<string, string>;
  } catch (cause) {
    throw new ConfigError(`${CONF_VARIABLE} must hold a JSON object of settings.`, { cause });
  }
}

/** An application's settings, under Spark's keys. */
export class SparkConf {
  readonly #entries = new Map<string, string>();

  /** It starts with what `submit` or the operator set, unless `loadDefaults` is false. */
  constructor(loadDefaults = true) {
    if (loadDefaults) this.setAll(launcherSettings());
  }

  set(key: string, value: string | number | boolean): this {
    if (typeof key !== 'string' || !['string', 'number', 'boolean'].includes(typeof value)) {
      throw new ConfigError(`The setting ${describe(key)} needs a string, number or boolean, not ${describe(value)}.`);
    }
    this.#entries.set(key, String(value));
    return this;
  }

  setAll(settings: Record<string, string> | Iterable<readonly [string, string]>): this {
    for (const [key, value] of Symbol.iterator in settings ? settings : Object.entries(settings)) this.set(key, value);
    return this;
  }

  setIfMissing(key: string, value: string | number | boolean): this {
    return this.contains(key) ? this : this.set(key, value);
  }

  setMaster(master: string): this {
    return this.set('spark.master', master);
  }

  setAppName(name: string): this {
    return this.set('spark.app.name', name);
  }

  /** Sets an environment variable for tasks. */
  setExecutorEnv(name: string, value: string): this {
    return this.set(`spark.executorEnv.${name}`, value);
  }

  remove(key: string): this {
    this.#entries.delete(key);
    return this;
  }

  get(key: string): string | undefined;
  get(key: string, fallback: string): string;
  get(key: string, fallback?: string): string | undefined {
    return this.#entries.get(key) ?? fallback;
  }

  contains(key: string): boolean {
    return this.#entries.has(key);
  }

  getAll(): [key: string, value: string][] {
    return [...this.#entries];
  }

  clone(): SparkConf {
    return new SparkConf(false).setAll(this.#entries);
  }
}

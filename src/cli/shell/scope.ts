import { INSTANCE_PREFIX } from '../../closure/instrument.js';

type Evaluate = (code: string) => unknown;

/**
 * The variables of a session. Each lives in a scope that a direct `eval` made, inside the scope before it, so they are
 * captured as any variable is, and one named `process` or `Map` does not replace the global that the engine uses.
 */
export class Scope {
  readonly names = new Set<string>();

  /** Runs strict code that sees every variable so far. */
  evaluate = new Function('$$code', '"use strict"; return eval($$code)') as Evaluate;

  declare(names: string[]): void {
    const fresh = [...new Set(names)].filter((name) => !this.names.has(name));
    if (fresh.length === 0) return;
    // The markers tell a capture that functions from different cells share a variable.
    const declarations = fresh.map((name) => `let ${name}; const ${INSTANCE_PREFIX}${name} = {};`);
    this.evaluate = this.evaluate(`${declarations.join(' ')} ($$code) => eval($$code)`) as Evaluate;
    for (const name of fresh) this.names.add(name);
  }

  set(name: string, value: unknown): void {
    this.declare([name]);
    (this.evaluate(`($$value) => { ${name} = $$value }`) as (value: unknown) => void)(value);
  }

  /** A variable or a global. */
  get(name: string): unknown {
    return this.names.has(name) ? this.evaluate(name) : (globalThis as Record<string, unknown>)[name];
  }
}

import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ConfigError } from '../config/errors.js';

/** Loads an optional peer dependency from beside Firesteel or, for a global install, from the working directory. */
export function clientPackage<T>(name: string, store: string): T {
  for (const base of [import.meta.url, join(process.cwd(), 'program.js')]) {
    const require = createRequire(base);
    try {
      require.resolve(name);
    } catch {
      continue;
    }
    return require(name) as T;
  }
  throw new ConfigError(`firesteel/${store} needs the package ${name}. Install it with: npm install ${name}`);
}

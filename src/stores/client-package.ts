import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ConfigError } from '../config/errors.js';

/** The optional peer dependency that each entry point needs. */
export const clientPackages = { 'firesteel/cassandra': 'cassandra-driver', 'firesteel/hbase': 'protobufjs' };

/** Loads one from beside Firesteel or, in a pod and for a global install, from the working directory. */
export function clientPackage<T>(entry: keyof typeof clientPackages): T {
  const name = clientPackages[entry];
  for (const base of [import.meta.url, join(process.cwd(), 'program.js')]) {
    const require = createRequire(base);
    try {
      require.resolve(name);
    } catch {
      continue;
    }
    return require(name) as T;
  }
  throw new ConfigError(
    `${entry} needs the package ${name}. Name it in --packages or deps.packages, or run: npm install ${name}`,
  );
}

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const manifestPath = require.resolve('firesteel/package.json');

export const packageRoot: string = dirname(manifestPath);
export const version: string = (require(manifestPath) as { version: string }).version;

/** Where the build puts `<name>.entry.ts`. */
export function entryPath(name: string): string {
  return join(packageRoot, 'dist', `${name}.js`);
}

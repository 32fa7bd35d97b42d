// Bundles each entry point into dist/. A few files load several times faster than a few hundred, in every thread.
import { build } from 'esbuild';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';

const entries = readdirSync('src', { recursive: true })
  .filter((file) => file.endsWith('.entry.ts'))
  .map((file) => ({ in: join('src', file), out: basename(file, '.entry.ts') }));
const forBrowser = (entry) => entry.in.includes('/browser/');
const common = { outdir: 'dist', bundle: true, format: 'esm', logLevel: 'warning' };

for (const file of existsSync('dist') ? readdirSync('dist') : []) {
  if (file !== 'types') rmSync(join('dist', file), { recursive: true });
}
await build({
  ...common,
  entryPoints: [{ in: 'src/index.ts', out: 'index' }, ...entries.filter((entry) => !forBrowser(entry))],
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  splitting: true,
  sourcemap: true,
});
await build({ ...common, entryPoints: entries.filter(forBrowser), minify: true });
if (existsSync('dist/cli.js')) chmodSync('dist/cli.js', 0o755);

// Bundles each entry point into dist/. A few files load several times faster than a few hundred, in every thread.
import { build } from 'esbuild';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

const sources = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
const entries = sources
  .filter((file) => file.endsWith('.entry.ts'))
  .map((file) => ({ in: join('src', file), out: basename(file, '.entry.ts') }));
const forBrowser = (entry) => entry.in.includes('/browser/');
const common = { outdir: 'dist', bundle: true, format: 'esm', logLevel: 'warning' };

const variables = new Set(
  sources.flatMap((file) => readFileSync(join('src', file), 'utf8').match(/(?<=^(export )?let )\w+?(?=\d*\b)/gm) ?? []),
);

/** esbuild turns each top-level `const` into a `var`, which V8 must read anew at every use: 4% of a keyed job. */
function withConstants(code) {
  return code.replace(/^var (?=(\w+?)\d* = )/gm, (keyword, name) => (variables.has(name) ? keyword : 'const '));
}

for (const file of existsSync('dist') ? readdirSync('dist') : []) {
  if (file !== 'types') rmSync(join('dist', file), { recursive: true });
}
const { outputFiles } = await build({
  ...common,
  entryPoints: [{ in: 'src/index.ts', out: 'index' }, ...entries.filter((entry) => !forBrowser(entry))],
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  splitting: true,
  sourcemap: true,
  write: false,
});
mkdirSync('dist', { recursive: true });
for (const { path, text } of outputFiles) writeFileSync(path, path.endsWith('.js') ? withConstants(text) : text);
await build({ ...common, entryPoints: entries.filter(forBrowser), minify: true });
if (existsSync('dist/cli.js')) chmodSync('dist/cli.js', 0o755);

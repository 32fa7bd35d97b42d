import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { cli, root } from '../support/machine.js';
import { fixtures, node, project } from './project.js';

const sources = Object.fromEntries(
  readdirSync(fixtures)
    .filter((name) => name.endsWith('.ts'))
    .map((name) => [name, readFileSync(join(fixtures, name), 'utf8')]),
);
sources['main.ts'] = `import { runCases } from './run.js'; void runCases();`;
sources['suite.ts'] = `import { test } from 'node:test'; import { runCases } from './run.js'; test('all', runCases);`;
sources['all.test.ts'] =
  `import { test } from 'vitest'; import { runCases } from './run.js'; test('all', runCases, 1e5);`;

const compiled = (compile) =>
  Object.entries(sources).map(([name, text]) => [name.replace(/ts$/, 'js'), compile(text, name)]);
const byTsc = (module) =>
  compiled((text, fileName) => {
    const compilerOptions = { module, target: 'es2022', esModuleInterop: true, inlineSourceMap: true };
    return ts.transpileModule(text, { fileName, compilerOptions }).outputText;
  });
const minified = () =>
  compiled(
    (text, sourcefile) =>
      transformSync(text, {
        loader: 'ts',
        target: 'node20',
        format: 'esm',
        minify: true,
        sourcemap: 'inline',
        sourcefile,
      }).code,
  );
const asWritten = () => Object.entries(sources);
const tsx = join(root, 'node_modules/tsx/dist/cli.mjs');

const hosts = [
  {
    name: 'submit',
    files: asWritten,
    type: 'commonjs',
    args: [cli, 'submit', 'main.ts'],
    master: 'local-cluster[1,1,512]',
  },
  { name: 'node, as ES modules', files: () => byTsc('es2022'), type: 'module', args: ['main.js'] },
  { name: 'node, as CommonJS', files: () => byTsc('commonjs'), type: 'commonjs', args: ['main.js'] },
  {
    name: 'node:test, minified, with coverage',
    files: minified,
    type: 'module',
    args: ['--experimental-test-coverage', 'suite.js'],
  },
  { name: 'tsx, as ES modules', files: asWritten, type: 'module', args: [tsx, 'main.ts'] },
  { name: 'tsx, as CommonJS', files: asWritten, type: 'commonjs', args: [tsx, 'main.ts'] },
  { name: 'vitest', files: asWritten, type: 'module', args: [join(root, 'node_modules/vitest/vitest.mjs'), 'run'] },
];

test.for(hosts)(
  'every case gives the local result or its refusal under $name',
  async ({ name, files, type, args, master }) => {
    const folder = project({ ...Object.fromEntries(files()), 'package.json': JSON.stringify({ type }) });
    const line = sources['modules.ts'].split('\n').findIndex((text) => text.includes('The line to find')) + 1;
    const { stdout, stderr } = await node(folder, args, { MASTER: master ?? 'local[1]', LINE_TO_FIND: `${line}` });
    const report = /OUTCOMES (.*)/.exec(stdout);
    expect(report, stdout + stderr).not.toBeNull();
    const outcomes = Object.entries(JSON.parse(report[1]));
    const allowed = ['same', 'refused anywhere', ...(name === 'submit' ? [] : ['refused under other loaders'])];
    expect(outcomes.length).toBeGreaterThan(60);
    expect(outcomes.filter(([, outcome]) => !allowed.includes(outcome)).join('\n\n')).toBe('');
  },
);

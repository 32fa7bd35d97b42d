import { buildSync } from 'esbuild';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli } from '../support/machine.js';
import { node, project } from './project.js';

const start = `const sc = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': 'false' } });`;
const esm = `import { SparkContext } from 'firesteel'; ${start}`;
const commonjs = `const { SparkContext } = require('firesteel'); ${start}`;
const submit = (file) => [cli, 'submit', file];
const hosts = [
  { host: 'node', run: (file) => [file] },
  { host: 'submit', run: submit },
];

test.for(hosts)('require and __dirname work inside a function under $host', async ({ run }) => {
  const folder = project({
    'state.cjs': 'let n = 0; exports.add = (x) => (n += x); exports.read = () => n;',
    'job.cjs': `${commonjs}
      require('./state.cjs').add(10);
      sc.parallelize([1]).map((x) => {
        const { add, read } = require('./state.cjs');
        return [add(x), read(), require('cjs-package').isLoadedHere(), require('node:path').basename(__filename), __dirname];
      }).first().then((result) => console.log(JSON.stringify(result)));`,
  });
  const { stdout, stderr } = await node(folder, run('job.cjs'));
  expect(stdout, stderr).toBe(`${JSON.stringify([11, 11, true, 'job.cjs', folder])}\n`);
});

test.for(hosts)('import.meta works inside a function, and the program runs once, under $host', async ({ run }) => {
  const folder = project({
    'job.mjs': `${esm}
      console.log('started');
      console.log(await sc.parallelize([1]).map(() => import.meta.url + import.meta.resolve('node:os')).first());`,
  });
  const { stdout, stderr } = await node(folder, run('job.mjs'));
  expect(stdout, stderr).toBe(`started\nfile://${folder}/job.mjsnode:os\n`);
});

test.for(['commonjs', 'module'])('node -e runs %s', async (type) => {
  const program = `${type === 'module' ? `${esm} import path from 'node:path';` : commonjs}
    let n = 1; var k = 2; const add = (x) => (n += x); class Box { size = k; }
    sc.parallelize([3]).map((x) => [add(x), n, new Box(), path.join('a', 'b')]).first().then(console.log);`;
  const { stdout, stderr } = await node(project({}), [`--input-type=${type}`, '-e', program]);
  expect(stdout, stderr).toBe("[ 4, 4, Box { size: 2 }, 'a/b' ]\n");
});

test('assignments and large captures get one warning each, and refusals name the way to the value', async () => {
  const folder = project({
    'job.ts': `${esm}
      import { Socket } from 'node:net';
      let counter: number = 0;
      const big = 'x'.repeat(2_000_000);
      for (let i = 0; i < 2; i++) await sc.parallelize([1]).foreach((x) => { counter += x + big.length; });
      const service = { pool: [new Socket()] };

      const lookUp = (x: number) => service.pool[x];
      console.log(counter);
      sc.parallelize([0])
        .map((x) => lookUp(x));`,
  });
  const { stdout, stderr, code } = await node(folder, submit('job.ts'));
  expect([stdout, code]).toEqual(['0\n', 1]);
  expect(stderr.match(/job\.ts:5 assigns to the captured variable `counter`.*accumulator/g)).toHaveLength(1);
  expect(stderr.match(/More than 1 MiB.*job\.ts:5.*broadcast/g)).toHaveLength(1);
  expect(stderr).toMatch(
    /map at job\.ts:11.*`lookUp → service\.pool\[0\]`, used by the function at job\.ts:8, is a Socket/,
  );
});

test.for(hosts)('a package that the executor lacks is named under $host', async ({ run }) => {
  const folder = project({
    'job.mjs': `${esm}
      import { rmSync } from 'node:fs';
      import { triple } from 'esm-package/extra';
      const rdd = sc.parallelize([1]).map((x) => triple(x));
      rmSync('node_modules/esm-package', { recursive: true });
      await rdd.collect().catch((error) => console.log(error.message));`,
  });
  expect((await node(folder, run('job.mjs'))).stdout).toMatch(/'esm-package\S*' is not installed on this executor/);
});

describe('the loader', () => {
  test('links modules as the language does', async () => {
    const folder = project({
      'tsconfig.json': '{ /* a comment */ "compilerOptions": { "experimentalDecorators": true, }, }',
      'data.json': '{ "size": 3 }',
      'old.cjs': 'module.exports = { twice: (x) => require("./lib/a.ts").name + x };',
      'lib/a.ts': `import { early } from './b.js'; export let name: string = 'a'; export function hoisted() { return 'h'; }
        export const rename = () => { name = early; }; export default function () {}`,
      'lib/b.ts': `import { hoisted } from './a'; export const early = hoisted();`,
      'lib/index.ts': `export * from './a.js'; export { default as unnamed } from './a.js'; export * as b from './b.js';`,
      'slow.mjs': 'export default await Promise.resolve(1 + 1)',
      'job.ts': `#!/usr/bin/env node
        import { name, rename, unnamed, b } from './lib';
        import data from './data.json';
        import { twice } from './old.cjs';
        const before = { name }
        rename()
        const tag = (target: object, key: string) => console.log(key);
        class Tagged { @tag field = 1; }
        const [slow, again] = await Promise.all([import('./slow.mjs'), import('./slow.mjs')]);
        console.log(before.name, name, unnamed.name, b.early, data.size, twice(1), slow.default, again.default);`,
    });
    for (const pass of ['compiled', 'cached']) {
      const { stdout, stderr } = await node(folder, submit('job.ts'));
      expect(stdout, pass + stderr).toBe('field\na h default h 3 h1 2 2\n');
      expect(readdirSync(join(folder, '.cache/firesteel/programs'))).toHaveLength(6);
    }
  });

  test('follows the paths of tsconfig.json and of those that it extends', async () => {
    const paths = {
      '@/*': ['./absent/*', '../src/*'],
      '@/deep/*': ['${configDir}/deep/*'],
      exact: ['../src/twice.ts'],
      'cjs-package': ['../types.d.ts'],
    };
    const folder = project({
      'tsconfig.json': '{ "extends": ["@team/config", "./config/paths", "./absent.json"] }',
      'node_modules/@team/config/tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      'config/paths.json': JSON.stringify({ compilerOptions: { paths } }),
      'types.d.ts': '',
      'src/twice.ts': 'export const twice = (n: number) => 2 * n;',
      'src/deep/name.ts': 'export default "shorter prefix";',
      'deep/name.ts': 'export default "longer prefix";',
      'based/tsconfig.json': '{ "compilerOptions": { "baseUrl": "lib" } }',
      'based/lib/ten.ts': 'export default 10;',
      'based/lib/cjs-package.ts': 'throw new Error("It hides a package.");',
      'based/index.ts': `import 'cjs-package'; export { default } from 'ten';`,
      'job.ts': `${esm}
        import { twice } from '@/twice.js';
        import { twice as same } from 'exact';
        import name from '@/deep/name';
        import { isLoadedHere } from 'cjs-package';
        import ten from './based';
        class Tagged { @((_: object, key: string) => console.log(key)) field = 1; }
        const inTask = sc.parallelize([ten]).mapAsync(async (n) => (await import('@/twice')).twice(twice(n)));
        console.log(twice === same, name, isLoadedHere(), await inTask.first());`,
    });
    const { stdout, stderr } = await node(folder, submit('job.ts'));
    expect(stdout, stderr).toBe('field\ntrue longer prefix true 40\n');
    expect(stderr).toMatch(/tsconfig\.json extends '\.\/absent\.json', which is not there/);
  });

  test.for(hosts)("a compiled program's failure shows the line of its source under $host", async ({ run }) => {
    const folder = project({
      'src/job.ts': `${esm}\ninterface Gone {}\n\n\nawait sc.range(0, 1).foreach(() => {\n  throw new Error('no');\n});`,
    });
    buildSync({ absWorkingDir: folder, entryPoints: ['src/job.ts'], outfile: 'dist/job.mjs', sourcemap: true });
    expect((await node(folder, run('dist/job.mjs'))).stderr).toContain(`${folder}/src/job.ts:6:9`);
  });

  test.for([
    ['const a: number = 1;\n\nconst = 2;', /job\.ts:3:7: /],
    ['interface A {}\n\nconst fail = () => {\n  throw new Error("no");\n};\nfail();', /job\.ts:4:9/],
    ['import "./gone.js";', /job\.ts imports '\.\/gone\.js', but there is no such file/],
    ['import "gone";', /job\.ts imports 'gone', but no such package is installed/],
    ['import { gone } from "node:os"; gone();', /imports 'gone' from 'node:os', which does not export it/],
  ])('says where a program is wrong: %s', async ([program, words]) => {
    const folder = project({ 'job.ts': program });
    const { stderr, code } = await node(folder, submit('job.ts'));
    expect(code).not.toBe(0);
    expect(stderr).toMatch(words);
  });
});

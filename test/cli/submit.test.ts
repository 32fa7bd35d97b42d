import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderOf } from '../support/files.js';
import { scratch } from '../support/machine.js';
import { expectRefusal, firesteel, npmPackage } from './support.js';

const start = `import { SparkContext, SparkFiles } from 'firesteel';\nconst sc = new SparkContext();\n`;
const submit = (files, ...args) => firesteel(['submit', ...args], { cwd: folderOf(files) });

test("runs a program with its flags' settings, and gives it what follows its name", async () => {
  const files = {
    'package.json': { type: 'commonjs' },
    'spark.conf': 'spark.master local[3]\nmy.a file\nmy.b file\nspark.app.name file\nmy.password hunter2',
    'extra.txt': 'extra',
    'lib/shout.ts': 'export const shout = (text: string) => text.toUpperCase();',
    ...npmPackage('lib/wrap', 'exports.wrap = (text) => `[${text}]`;'),
    'job.ts': `${start}
      import { readFileSync } from 'node:fs';
      import { shout } from 'shout';
      import { wrap } from 'wrap';
      const read = await sc.range(0, 1).map(() => wrap(shout(readFileSync(SparkFiles.get('extra.txt'), 'utf8')))).first();
      const conf = sc.getConf();
      console.log(JSON.stringify([sc.master, sc.appName, conf.get('my.a'), conf.get('my.b'), read, process.argv.slice(2)]));`,
  };
  const flags =
    '-v --properties-file spark.conf -c my.b=x=y --name flag --files extra.txt --modules lib/shout.ts,lib/wrap';
  const { stdout, stderr, code } = await submit(files, ...flags.split(' '), 'job.ts', '--master', '-h', 'a b');
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(['local[3]', 'flag', 'file', 'x=y', '[EXTRA]', ['--master', '-h', 'a b']]);
  expect(stderr).toContain('my.password=****');
  expect(stderr).not.toContain('hunter2');
});

test("--driver-memory sizes the heap, and the exit code is the program's", async () => {
  const job = `import v8 from 'node:v8'; console.log(v8.getHeapStatistics().heap_size_limit / 2 ** 20); process.exitCode = 7;`;
  const { stdout, code } = await submit({ 'job.ts': job }, '--driver-memory', '300m', 'job.ts');
  expect(code).toBe(7);
  expect(Number(stdout)).toBeGreaterThanOrEqual(300);
  expect(Number(stdout)).toBeLessThan(600);
});

test("a task's failure is told once, with the user's line and none of ours, and leaves no files", async () => {
  const job = `${start}type Unused = string;\n\nawait sc.range(0, 4).map((n: number) => {\n  throw new RangeError('no ' + 'good');\n}).count();`;
  const temporary = scratch();
  const { stderr, code } = await firesteel(['submit', 'job.ts'], {
    cwd: folderOf({ 'job.ts': job }),
    env: { TMPDIR: temporary },
  });
  expect(code).toBe(1);
  expect(stderr.match(/no good/g)).toHaveLength(1);
  expect(stderr).toMatch(/job\.ts:6/);
  expect(stderr).not.toMatch(/\/dist\/|\/src\/|node:/);
  expect(readdirSync(temporary)).toEqual([]);
});

test.each([
  [
    'in a timer',
    `setInterval(() => {}, 1000);\nsetTimeout(() => { throw new TypeError('late'); });`,
    /^firesteel: TypeError: late\n.*job\.ts:2/,
    1,
  ],
  ['with a cause', `throw new Error('outer', { cause: 'inner' });`, /outer\n.*job\.ts:1.*\nCaused by: inner\n$/, 1],
  ['by waiting for ever', 'await new Promise(() => {});', /never settles/, 13],
])('a program that fails %s says so', async (_, job, message, exitCode) => {
  const { stderr, code } = await submit({ 'job.ts': job }, 'job.ts');
  expect(stderr).toMatch(message);
  expect(code).toBe(exitCode);
});

test.each([
  ['--mastr local job.ts', /unknown option '--mastr'.*--master/],
  ['--class org.Main job.ts', /--class does not apply: there is no JVM/],
  ['--packages org.apache:thing:1.0 job.ts', /npm packages.*Maven/],
  ['app.jar', /TypeScript or JavaScript/],
  ['gone.ts', /gone\.ts does not exist/],
  ['--files gone.txt job.ts', /gone\.txt does not exist/],
  ['--properties-file gone.conf job.ts', /properties file gone\.conf/],
  ['--master yarn job.ts', /k8s:\/\//],
  ['--conf spark.executor.memory job.ts', /key=value/],
  ['--executor-memory lots job.ts', /spark\.executor\.memory must be a size/],
  ['--dry-run job.ts', /--dry-run needs a cluster/],
  ['--master k8s:// --deploy-mode client job.ts', /driver runs in a pod/],
  ['syntax.ts', /syntax\.ts:2/],
  ['needs.ts', /left-out.*npm install/],
  ['input.ts', /no-such-input\.txt/],
])('submit %s is refused in one line', async (line, message) => {
  const files = {
    'job.ts': 'console.log("ran");',
    'syntax.ts': 'console.log("ran");\nconst = 1;',
    'needs.ts': 'import out from "left-out"; console.log(out);',
    'input.ts': `${start}await sc.textFile('no-such-input.txt').count();`,
  };
  expectRefusal(await submit(files, ...line.split(' ')), message);
});

// Scripts depend on these. A name may be added to the file, with `vitest --update`, and never taken out.
test('the commands and their flags are the released ones', async () => {
  const listedBy = async (command, pattern) => (await firesteel([...command, '--help'])).stdout.match(pattern);
  const lines = [];
  for (const command of await listedBy([], /(?<=^ {2})(?!help)[a-z-]{2,}(?<!--version)(?= )/gm)) {
    const flags = await listedBy([command], /(?<=^ {2})(-\w, )?--[a-z-]+/gm);
    lines.push(...flags.map((flag) => `${command} ${flag}\n`));
  }
  await expect(lines.sort().join('')).toMatchFileSnapshot('released/flags.txt');
});

test('run-example lists the examples, and runs one by either spelling', async () => {
  expect((await firesteel(['run-example'])).stdout).toMatch(/^ {2}word-count +\w/m);
  expect((await firesteel(['run-example', 'SparkPi', '2'])).stdout).toMatch(/3\.1/);
  expectRefusal(await firesteel(['run-example', 'nope']), /no example named 'nope'.*word-count/);
});

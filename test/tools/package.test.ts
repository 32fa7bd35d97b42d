// The package as a user gets it: installed outside the checkout, by path, from a tarball or from git.
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { writeFiles } from '../support/files.js';
import { root, toolCache } from '../support/machine.js';
import { run } from '../support/run.js';

const work = mkdtempSync(join(tmpdir(), 'fs-package-'));
const repository = join(work, 'firesteel');
const quickly = ['--prefer-offline', '--no-audit', '--no-fund'];
let tarball;

async function succeed(command, args, cwd, env = {}) {
  const { stdout, stderr, code } = await run(command, args, { cwd, env: { NODE_OPTIONS: '', NODE_PATH: '', ...env } });
  expect(code, `${command} ${args.join(' ')}\n${stdout}\n${stderr}`).toBe(0);
  return { stdout, stderr };
}

/** A command from an npm package, installed once. */
async function tool(name, version) {
  const folder = toolCache(`${name}-${version}`);
  const command = join(folder, 'node_modules/.bin', name);
  if (!existsSync(command))
    await succeed('npm', ['install', '--prefix', folder, ...quickly, `${name}@${version}`], folder);
  return command;
}

const wordCount = readFileSync(join(root, 'test/api/fixtures/top-words.ts'), 'utf8');

const userProject = (name, manifest = {}) =>
  writeFiles(join(work, name), {
    'package.json': { name: 'user', private: true, ...manifest },
    'books/a.txt': 'the dog saw a dog\n\nthe dog saw\n',
    'job.ts': wordCount,
    'job.mjs': wordCount,
  });

async function expectWordCounts(cwd) {
  for (const node of [process.execPath, await tool('node', '24'), await tool('node', '20.19')]) {
    const env = { PATH: `${join(node, '..')}:${process.env.PATH}` };
    for (const [command, ...args] of [
      ['node_modules/.bin/firesteel', 'submit', 'job.ts'],
      [node, 'job.mjs'],
    ]) {
      const { stdout, stderr } = await succeed(command, args, cwd, env);
      expect(stdout).toBe("[ [ 'dog', 3 ], [ 'saw', 2 ], [ '', 1 ] ] 1\n");
      expect(stderr).not.toMatch(/warn/i);
    }
  }
}

beforeAll(async () => {
  // A copy, because packing builds, and other suites are using this checkout's dist/.
  const { stdout } = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], root);
  const files = stdout.split('\0').filter((file) => file && existsSync(join(root, file)));
  for (const file of files) cpSync(join(root, file), join(repository, file), { verbatimSymlinks: true });
  const commit = 'git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm test';
  await succeed('sh', ['-c', commit], repository);
  symlinkSync(join(root, 'node_modules'), join(repository, 'node_modules'));
  await succeed('npm', ['pack', '--pack-destination', work], repository);
  tarball = join(
    work,
    readdirSync(work).find((file) => file.endsWith('.tgz')),
  );
});
afterAll(() => rmSync(work, { recursive: true, force: true }));

describe('a tarball installed by npm', () => {
  let cwd;
  beforeAll(async () => {
    cwd = userProject('npm-tarball', { type: 'module' });
    await succeed(
      'npm',
      ['install', ...quickly, tarball, 'vitest@4', 'jest@30', 'ts-jest@29', 'tsx', '@types/node@20', 'typescript@6.0'],
      cwd,
    );
  });

  test('runs the word count on each Node', () => expectWordCounts(cwd));

  test('has what users need and no more', async () => {
    const installed = join(cwd, 'node_modules/firesteel');
    expect(
      readdirSync(installed)
        .filter((name) => name !== 'node_modules')
        .sort(),
    ).toEqual(['LICENSE', 'README.md', 'dist', 'examples', 'package.json']);
    expect(existsSync(join(installed, 'dist/index.js.map'))).toBe(true);
    await succeed('node', ['--input-type=commonjs', '-e', 'new (require("firesteel").SparkConf)()'], cwd);
    expect((await succeed('npx', ['firesteel', 'run-example', 'pi', '1'], cwd)).stdout).toMatch(/3\.1/);
    expect((await run('npx', ['firesteel', 'notebook'], { cwd, env: { JUPYTER_DATA_DIR: work } })).stderr).toMatch(
      /npm install zeromq/,
    );
  });

  test('has types that accept the word count and refuse misuse', async () => {
    const misuse = `${wordCount}\n// @ts-expect-error\nsc.range(0, 1).map((n) => n.length);`;
    writeFiles(cwd, { 'typed.ts': misuse });
    await succeed('npx', ['tsc', '--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', 'typed.ts'], cwd);
  });

  // The page's blocks that open with a file's name are those files, and its commands follow `# with RUNNER`.
  const page = readFileSync(join(root, 'docs/testing.md'), 'utf8');
  test.each(['vitest', 'jest', 'node:test'])(
    'the pattern for %s passes with files in parallel, and ends by itself',
    async (runner) => {
      const [common, section] = [page.split('\n## ')[0], page.split('\n## ').find((part) => part.startsWith(runner))];
      const files = Object.fromEntries(
        [...(common + section).matchAll(/```[jt]s\n\/\/ (\S+)\n([^]*?)```/g)].map(([, name, text]) => [name, text]),
      );
      const folder = writeFiles(join(cwd, runner.replace(':', '-')), {
        ...files,
        'second.test.ts': files['words.test.ts'],
        'package.json': { type: 'module' },
      });
      symlinkSync('../node_modules', join(folder, 'node_modules'));
      const command = /```sh\n(?:npm install.*\n)?(.*)\n```/.exec(section)[1];
      const parallel =
        runner === 'node:test' ? command.replace('--test', '--test --test-concurrency=2') : `${command} --maxWorkers=2`;
      const { stdout, stderr } = await succeed('sh', ['-c', parallel], folder, { NO_COLOR: '1' });
      expect(stdout + stderr).toMatch(/Tests:? +2 passed|pass 2/);
      expect(stdout + stderr).not.toMatch(/did not exit|failed to exit|close timed out|firesteel WARN/);
    },
  );
});

test('by path, without building again what is built', async () => {
  const cwd = userProject('npm-path');
  const builtAt = () => statSync(join(repository, 'dist/index.js')).mtimeMs;
  const before = builtAt();
  await succeed('npm', ['install', ...quickly, '../firesteel'], cwd);
  expect(builtAt()).toBe(before);
  await expectWordCounts(cwd);
});

test('from a git URL by npm', async () => {
  const cwd = userProject('npm-git');
  await succeed('npm', ['install', ...quickly, `git+file://${repository}`], cwd);
  await expectWordCounts(cwd);
});

test.each(['tarball', 'git URL'])('from a %s by pnpm', async (source) => {
  const cwd = userProject(`pnpm-${source[0]}`);
  const pnpm = await tool('pnpm', '10');
  const url = `git+file://${repository}#${(await succeed('git', ['rev-parse', 'HEAD'], repository)).stdout.trim()}`;
  const from = source === 'tarball' ? [tarball] : [`--allow-build=firesteel@${url}`, url];
  await succeed(pnpm, ['add', '--prefer-offline', `--store-dir=${toolCache('pnpm-store')}`, ...from], cwd);
  await expectWordCounts(cwd);
});

// What submit does before a cluster answers. test/e2e/submit.test.ts has the rest.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { packProgram, unpackProgram } from '../../src/cli/program-archive.js';
import { folderOf } from '../support/files.js';
import { freePort, scratch } from '../support/machine.js';
import { expectRefusal, firesteel, npmPackage } from './support.js';

const dryRun = (cwd, ...args) => firesteel(['submit', '--master', 'k8s://', '--dry-run', ...args], { cwd });

function saved(archive) {
  const file = join(scratch(), 'program.fsar');
  writeFileSync(file, archive);
  return file;
}

test('the archive runs elsewhere, with local imports and packages as pnpm lays them out', async () => {
  const cwd = folderOf({
    'package.json': { dependencies: { addon: '^1.0.0' } },
    'jobs/My Job.ts': `
      import type { Absent } from 'types-only';
      import { three } from '../lib/three.js';
      import { createRequire } from 'node:module';
      import { four } from 'four';
      const require = createRequire(import.meta.url);
      console.log(three, require('outer'), four);
      export const later = () => [import('addon'), import('fetched')];`,
    'lib/three.ts': `import data from './data.json'; export const three: number = data.n;`,
    'lib/three.js': 'SECRET',
    'lib/data.json': { n: 3 },
    'lib/unused.ts': 'SECRET',
    '.env': 'SECRET',
    'extra/four.ts': 'export const four = 4;',
    'data/words.txt': 'words',
    ...npmPackage('node_modules/.pnpm/outer@1/node_modules/outer', 'module.exports = require("inner");', {
      dependencies: { inner: '1' },
    }),
    ...npmPackage(
      'node_modules/.pnpm/inner@1/node_modules/inner',
      'module.exports = require("fs").readFileSync(__dirname + "/asset", "utf8");',
    ),
    'node_modules/.pnpm/inner@1/node_modules/inner/asset': 'asset',
    ...npmPackage('node_modules/addon', '', { version: '1.2.3' }),
    'node_modules/addon/addon.node': 'SECRET',
  });
  symlinkSync('.pnpm/outer@1/node_modules/outer', join(cwd, 'node_modules/outer'));
  symlinkSync('../../inner@1/node_modules/inner', join(cwd, 'node_modules/.pnpm/outer@1/node_modules/inner'));
  const flags =
    '--packages fetched@2 --modules extra/four.ts --files data/words.txt,s3://b/k --num-executors 3 -n team';
  const { stdout, stderr } = await dryRun(cwd, ...flags.split(' '), 'jobs/My Job.ts', 'no', '$(HOME)');
  const [configMap, application] = parseAllDocuments(stdout, { version: '1.1' }).map((each) => each.toJS());
  expect(application, stderr).toMatchObject({
    kind: 'SparkApplication',
    metadata: { name: 'my-job', namespace: 'team' },
  });
  expect(application.spec).toEqual({
    mainApplicationFile: `configmap://${configMap.metadata.name}/program.fsar`,
    arguments: ['no', '$(HOME)'],
    deps: { packages: ['fetched@2', 'addon@1.2.3'], files: ['s3://b/k'] },
    sparkConf: { 'spark.app.name': 'My Job', 'spark.executor.instances': '3', 'spark.files': 'words.txt' },
  });

  const archive = Buffer.from(configMap.binaryData['program.fsar'], 'base64');
  expect(brotliDecompressSync(archive).toString()).not.toContain('SECRET');
  const pod = folderOf({ ...npmPackage('node_modules/addon', ''), ...npmPackage('node_modules/fetched', '') });
  const main = unpackProgram(saved(archive), pod);
  expect(readFileSync(join(pod, 'words.txt'), 'utf8')).toBe('words');
  expect(await firesteel(['submit', main], { cwd: pod })).toEqual({ stdout: '3 asset 4\n', stderr: '', code: 0 });
});

/** What `submit` would send, unpacked as in a pod. */
async function inPod(cwd, ...args) {
  const { stdout, stderr } = await dryRun(cwd, ...args);
  expect(stderr).toBe('');
  const archive = Buffer.from(parseAllDocuments(stdout)[0].toJS().binaryData['program.fsar'], 'base64');
  const pod = scratch();
  return { pod, main: unpackProgram(saved(archive), pod) };
}

test('the archive keeps what tsconfig.json says and inherits', async () => {
  const cwd = folderOf({
    'base.json': { extends: 'shared', compilerOptions: { paths: { '#lib/*': ['./lib/*'], hidden: ['./lib/one'] } } },
    'node_modules/shared/tsconfig.json': { compilerOptions: { experimentalDecorators: true } },
    ...npmPackage('node_modules/hidden', 'throw new Error("paths comes first");'),
    'lib/one.ts': 'export default 1;',
    'lib/two.ts': 'export default 2;',
    'app/tsconfig.json': { extends: '../base.json' },
    'app/job.ts': `import one from 'hidden'; import two from '#lib/two.js';
      class Tagged { @((_: object, key: string) => console.log(key, one, two)) field = 1; }`,
  });
  const { pod, main } = await inPod(cwd, 'app/job.ts');
  expect(await firesteel(['submit', main], { cwd: pod })).toEqual({ stdout: 'field 1 2\n', stderr: '', code: 0 });
});

test("a store's client goes to the pods' working directory only with a program that uses the store", async () => {
  const cwd = folderOf({
    ...npmPackage('node_modules/cassandra-driver', 'ours'),
    'job.ts': `import 'firesteel/cassandra'; import 'firesteel/elasticsearch';`,
  });
  const { pod } = await inPod(cwd, 'job.ts');
  expect(readdirSync(join(pod, 'node_modules'))).toEqual(['cassandra-driver']);
  expect(readFileSync(join(pod, 'node_modules/cassandra-driver/index.js'), 'utf8')).toBe('ours');
});

test.each([
  ['syntax.ts', /lib\.ts:2/],
  ['needs.ts', /left-out.*npm install/],
  ['--files a/x.txt,b/x.txt job.ts', /x\.txt/],
  ['large.ts', /ConfigMap.*spark\.kubernetes\.file\.upload\.path.*--packages large@1\.0\.0/],
])('%s is refused before a cluster is asked', async (line, message) => {
  const cwd = folderOf({
    'package.json': { dependencies: { large: '1' } },
    'job.ts': '',
    'syntax.ts': 'import "./lib.js";',
    'lib.ts': '\nconst = 1;',
    'needs.ts': 'import "left-out";',
    'large.ts': 'import "large";',
    'a/x.txt': 'a',
    'b/x.txt': 'b',
    ...npmPackage('node_modules/large', `// ${randomBytes(1_100_000).toString('base64')}`),
  });
  expectRefusal(await dryRun(cwd, ...line.split(' ')), message);
});

test('an unreachable cluster and a missing context are each one line', async () => {
  const cwd = folderOf({ 'job.ts': '' });
  const closed = `k8s://http://127.0.0.1:${await freePort()}`;
  const [unreachable, unnamed] = await Promise.all([
    firesteel(['submit', '--master', closed, 'job.ts'], { cwd }),
    firesteel(['status'], {
      env: { KUBECONFIG: join(folderOf({ config: { apiVersion: 'v1', kind: 'Config' } }), 'config') },
    }),
  ]);
  expectRefusal(unreachable, /Cannot reach the cluster at http:\/\/127\.0\.0\.1.*ECONNREFUSED.*--context/);
  expectRefusal(unnamed, /no current context/);
});

test('a cluster without the CRD is told apart, and its ConfigMap is taken back', async () => {
  // The test cluster has the CRD for good, so this answers as an API server without it does.
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(`${request.method} ${request.url.split(/[/?]/).find((part) => /configmaps|spark/.test(part))}`);
    if (request.url.startsWith('/apis/')) response.writeHead(404).end('404 page not found\n');
    else response.end(JSON.stringify({ metadata: { name: 'job', namespace: 'default', uid: '1' } }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const master = `k8s://http://127.0.0.1:${server.address().port}`;
  const result = await firesteel(['submit', '--master', master, 'job.ts'], { cwd: folderOf({ 'job.ts': '' }) });
  expectRefusal(result, /no SparkApplication resource.*Helm chart/);
  expect(requests).toEqual(['POST configmaps', 'POST sparkapplications', 'DELETE configmaps']);
});

test('a pod names a version that differs, and refuses an archive that it cannot trust', () => {
  const withHeader = (changes) => {
    const header = JSON.parse(brotliDecompressSync(packProgram({ main: 'a.ts', files: [], links: [] })).toString());
    return saved(brotliCompressSync(`${JSON.stringify({ ...header, ...changes })}\n`));
  };
  const written = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => written.mockRestore());
  const pod = join(scratch(), 'work');
  unpackProgram(withHeader({}), pod);
  expect(written).not.toHaveBeenCalled();
  unpackProgram(withHeader({ version: '0.0.1' }), pod);
  expect(written.mock.calls[0][0]).toMatch(/submitted with Firesteel 0\.0\.1, and this image has Firesteel \d/);

  expect(() => unpackProgram(withHeader({ format: 2 }), pod)).toThrow(/cannot be read/);
  expect(() => unpackProgram(saved('not an archive'), pod)).toThrow(/damaged/);
  expect(() => unpackProgram(withHeader({ files: [{ path: '../out', size: 0 }] }), pod)).toThrow(/bad path/);
  expect(existsSync(join(pod, '../out'))).toBe(false);
});

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { expectRefusal, npmPackage } from '../cli/support.js';
import { s3Settings, startScript, watch } from '../services/servers.js';
import { folderOf, writeFiles } from '../support/files.js';
import { cli, freePort, root, toolCache } from '../support/machine.js';
import {
  apply,
  finished,
  get,
  hostAddress,
  install,
  kubectl,
  logs,
  namespace,
  outputOf,
  runInCluster,
  spawnInCluster,
  until,
} from './support/firesteel.js';

beforeAll(() => install());

/** Pods that request little, because requests count against the test cluster's two cores. */
const small = ['driver', 'executor'].flatMap((role) => [
  `spark.kubernetes.${role}.request.cores 10m`,
  `spark.${role}.memory 256m`,
]);
const settings = { 'small.conf': [...small, 'spark.executor.instances 1'].join('\n') };
const onCluster = ['--master', 'k8s://', '-n', namespace, '--properties-file', 'small.conf'];
const start = `import { SparkContext, SparkFiles } from 'firesteel';\nconst sc = new SparkContext();\n`;

const firesteel = (args, options) => runInCluster(process.execPath, [cli, ...args], options);
const manage = (command, ...args) => firesteel([command, '-n', namespace, ...args]);
const leftOf = async (name) => (await get('fsapp,configmaps', '-l', `firesteel.dev/submitted-as=${name}`))?.items ?? [];
const untilGone = (name) => until(`${name} to go`, async () => (await leftOf(name)).length === 0);

function folderWith(files) {
  onTestFinished(() => kubectl('delete', 'fsapp,configmaps', '-l', 'firesteel.dev/submitted-as', '--wait=false'));
  return folderOf({ ...settings, ...files });
}

/** A command that is still running, and what it has printed on both streams. */
function begin(args, cwd) {
  const child = spawnInCluster(process.execPath, [cli, ...args], { cwd });
  const ended = once(child, 'close');
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const prints = (pattern) => expect.poll(() => output, { timeout: 240_000, interval: 200 }).toMatch(pattern);
  return { child, prints, exitCode: async () => (await ended)[0] };
}

test('a program runs from disk with its imports, packages and files; status, logs and kill find it', async () => {
  const cwd = folderWith({
    ...npmPackage('node_modules/host', 'exports.host = () => require("os").hostname();'),
    'lib/words.ts': 'export const wordsOf = (text: string): string[] => text.split(" ");',
    'data/text.txt': 'b a b',
    'job.ts': `${start}
      import { readFileSync } from 'node:fs';
      import { host } from 'host';
      import { wordsOf } from './lib/words.js';
      const seen = sc.longAccumulator('seen');
      const words = sc.textFile('text.txt', 1).flatMap((line) => (seen.add(2), wordsOf(line + ' ' + readFileSync(SparkFiles.get('text.txt')))));
      const counts = await words.map((word) => [word, 1]).reduceByKey((a, b) => a + b).collect();
      console.log(JSON.stringify([counts.sort(), await sc.range(0, 1).map(host).first(), process.argv.slice(2)]));
      await sc.stop();`,
  });
  const { stdout, stderr, code } = await firesteel(
    ['submit', ...onCluster, '--name', 'From Disk', '--files', 'data/text.txt', 'job.ts', '$(HOME) "x"'],
    { cwd },
  );
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual([
    [
      ['a', 2],
      ['b', 4],
    ],
    expect.stringMatching(/^from-disk-\w+-exec-/),
    ['$(HOME) "x"'],
  ]);
  expect(stderr).toMatch(/is COMPLETED \(\d+\/\d+ tasks\)\n$/);

  expect((await manage('status')).stdout).toMatch(/^from-disk-\w+ +COMPLETED/m);
  expect((await manage('status', 'From Disk')).stdout).toMatch(/State: +COMPLETED[^]*seen: +2/);
  expect((await manage('logs', 'from-disk')).stdout).toBe(stdout);
  expect((await manage('kill', 'from-disk')).stdout).toMatch(/^Deleted from-disk-/);
  await untilGone('from-disk');
  expectRefusal(await manage('status', 'from-disk'), /no application from-disk/);
});

test("a failure shows the user's line, and the exit code is the program's", async () => {
  const cwd = folderWith({
    'fails.ts': `${start}type Unused = 1;\nawait sc.range(0, 1).foreach((n: number) => {\n  throw new Error('bad record ' + n);\n});`,
    'exits.ts': 'console.log("leaving"); process.exit(7);',
  });
  const [fails, launched] = await Promise.all([
    firesteel(['submit', ...onCluster, 'fails.ts'], { cwd }),
    firesteel(['submit', ...onCluster, '--no-wait', 'exits.ts'], { cwd }),
  ]);
  expect(fails).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/bad record 0[^]*fails\.ts:5[^]*has FAILED\n$/),
  });
  expect(launched).toMatchObject({ code: 0, stdout: expect.stringMatching(/^exits-\w+\n$/) });
  expect(await manage('logs', '--follow', launched.stdout.trim())).toMatchObject({ code: 7, stdout: 'leaving\n' });
});

test("executors get a store's client and a password from a Secret, and logs shows their output", async () => {
  const cwd = folderWith({
    'stores.ts': `${start}
      import { cassandraInput } from 'firesteel/cassandra';
      import { elasticsearchInput } from 'firesteel/elasticsearch';
      import { hbaseInput } from 'firesteel/hbase';
      import { createServer } from 'node:http';
      const login = { username: 'me', password: process.env.STORE_PASSWORD };
      // Each format gets as far as a server in the executor's pod, which speaks only HTTP and repeats the login.
      await sc.range(0, 1, 1, 1).foreach(async () => {
        const server = createServer(({ headers }, response) => response.writeHead(401).end(atob(headers.authorization!.slice(6))));
        await new Promise((resolve) => server.listen(7777, '127.0.0.1', resolve));
        const formats = [
          elasticsearchInput({ url: 'http://127.0.0.1:7777', index: 'i', ...login }),
          cassandraInput({ contactPoints: ['127.0.0.1:7777'], localDataCenter: 'd', keyspace: 'k', table: 't', timeoutMs: 2000, ...login }),
          hbaseInput({ masters: ['127.0.0.1:7777'], table: 't', timeoutMs: 2000 }),
        ];
        for (const format of formats) await format.splits({ numPartitions: 1 }).catch((error) => console.log(error.message));
      });
      console.log('asked');
      setInterval(() => {}, 1000);`,
  });
  await apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'store' }, stringData: { password: 'hunter2' } });
  const fromSecret = 'spark.kubernetes.driver.secretKeyRef.STORE_PASSWORD=store:password';
  await begin(['submit', ...onCluster, '--conf', fromSecret, 'stores.ts'], cwd).prints(/^asked$/m);

  await expect
    .poll(async () => (await manage('logs', '--executor', '1', 'stores')).stdout, { timeout: 60_000 })
    .toMatch(/^Elasticsearch .* 401: me:hunter2\nCassandra failed .*\n.*HBase/);
  expectRefusal(await manage('logs', '--executor', '9', 'stores'), /has no executor 9\. It has 1\./);
  expect(await kubectl('get', 'fsapp,pods', '-o=json')).not.toContain('hunter2');
});

test('it says why a pod waits, and Ctrl-C removes the application', async () => {
  const cwd = folderWith({ 'waits.ts': '' });
  const submit = begin(['submit', ...onCluster, '--conf', 'spark.kubernetes.node.selector.no=such', 'waits.ts'], cwd);
  await submit.prints(/is SUBMITTED: .*selector/);
  submit.child.kill('SIGINT');
  expect(await submit.exitCode()).toBe(130);
  await untilGone('waits');
});

test('kubectl applies what --dry-run prints', async () => {
  const cwd = folderWith({ 'printed.ts': 'console.log(process.argv[2]);' });
  const { stdout } = await firesteel(['submit', ...onCluster, '--dry-run', 'printed.ts', 'no'], { cwd });
  expect(await leftOf('printed')).toEqual([]);
  expect(parseAllDocuments(stdout)).toHaveLength(2);
  expect(await runInCluster('kubectl', ['apply', '-f', '-'], { input: stdout })).toMatchObject({ code: 0, stderr: '' });
  await finished('printed');
  expect(await logs('printed')).toBe('no\n');
});

test('a program too large for a ConfigMap goes through the upload path', async () => {
  const endpoint = `http://${hostAddress}:${await freePort()}`;
  const server = watch(spawnInCluster(startScript('s3'), [toolCache('s3'), hostAddress, new URL(endpoint).port]));
  onTestFinished(server.stop);
  await server.printed(/Running on/);
  await outputOf(process.execPath, ['-e', `fetch('${endpoint}/data', { method: 'PUT' })`]);

  const cwd = folderWith({
    ...npmPackage('node_modules/large', `exports.size = () => '${randomBytes(1_200_000).toString('base64')}'.length;`),
    'large.ts': `${start}import { size } from 'large'; console.log(await sc.range(0, 1).map(size).first());`,
  });
  const conf = Object.entries({ ...s3Settings(endpoint), 'spark.kubernetes.file.upload.path': 's3://data/programs/' });
  const flags = conf.flatMap((pair) => ['--conf', pair.join('=')]);
  const { stdout, stderr } = await firesteel(['submit', ...onCluster, ...flags, 'large.ts'], { cwd });
  expect(stdout, stderr).toBe('1600000\n');
  expect(await leftOf('large')).toMatchObject([
    { spec: { mainApplicationFile: expect.stringMatching(/^s3:.*programs\/large-/) } },
  ]);
});

test('a denied request and a missing namespace are each one line, and leave nothing', async () => {
  const cwd = folderWith({ 'denied.ts': '' });
  const rbac = { apiVersion: 'rbac.authorization.k8s.io/v1', metadata: { name: 'submitter' } };
  await apply(
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata: rbac.metadata },
    { ...rbac, kind: 'Role', rules: [{ apiGroups: [''], resources: ['configmaps'], verbs: ['create', 'delete'] }] },
    {
      ...rbac,
      kind: 'RoleBinding',
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'Role', name: 'submitter' },
      subjects: [{ kind: 'ServiceAccount', name: 'submitter', namespace }],
    },
  );
  const config = parse(await kubectl('config', 'view', '--minify', '--flatten'));
  config.users[0].user = { token: (await kubectl('create', 'token', 'submitter')).trim() };
  const env = { KUBECONFIG: join(writeFiles(cwd, { config }), 'config') };
  expectRefusal(
    await firesteel(['submit', ...onCluster, 'denied.ts'], { cwd, env }),
    /denied the request.*sparkapplications.*administrator/,
  );
  expect(await leftOf('denied')).toEqual([]);
  expectRefusal(
    await firesteel(['submit', ...onCluster, '-n', 'nowhere', 'denied.ts'], { cwd }),
    /namespace nowhere does not exist/,
  );
});

test("the shell's driver runs in a pod, and goes with the shell", async () => {
  const cwd = folderWith({ 'twice.ts': 'export const twice = (n: number) => 2 * n;' });
  const shell = begin(['shell', ...onCluster, '--modules', 'twice.ts'], cwd);
  shell.child.stdin.end(
    [
      "import { hostname } from 'node:os'; import { twice } from 'twice'",
      'console.log(hostname())',
      'sc.range(21, 22).map((n) => `${twice(n)} on ${hostname()}`).first()',
    ].join('\n'),
  );
  expect(await shell.exitCode()).toBe(0);
  await shell.prints(/^shell-\w+-driver\n[^]*'42 on shell-\w+-exec-\d'\n/m);
  await untilGone('shell');
});

test('a launcher follows an application on the cluster, and stops it', async () => {
  const cwd = folderWith({
    'endless.ts': `${start}setInterval(() => {}, 1000);`,
    'launch.mjs': `
      import { SparkLauncher } from ${JSON.stringify(join(root, 'dist/index.js'))};
      const launcher = new SparkLauncher().setAppResource('endless.ts').setMaster('k8s://').setPropertiesFile('small.conf');
      const handle = launcher.setConf('spark.kubernetes.namespace', '${namespace}').startApplication(({ state, appId }) => {
        console.log(state, appId);
        if (state === 'RUNNING') handle.stop();
      });`,
  });
  const { stdout } = await runInCluster(process.execPath, ['launch.mjs'], { cwd });
  expect(stdout).toMatch(/^SUBMITTED undefined\nRUNNING (spark-\S+)\nKILLED \1\n$/);
  await untilGone('endless');
});

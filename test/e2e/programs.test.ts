import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { needCommand, root, scratch } from '../support/machine.js';
import { apply, hostAddress, install, podsOf, runApplication, spawnInCluster } from './support/firesteel.js';

beforeAll(() => install());

const configMap = (name, data) => ({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data });

test('a program from a ConfigMap has its files, Secrets and variables, and gets its arguments and settings as text', async () => {
  const job = `
    import { readFileSync } from 'node:fs';
    import { SparkContext, SparkFiles } from 'firesteel';
    import { double } from './double.ts';
    const sc = new SparkContext();
    const read = (path: string) => readFileSync(path, 'utf8');
    const inTask = await sc.parallelize([21]).map((n) => [double(n), read(SparkFiles.get('table.txt')), read('/etc/keys/key'), process.env.COLOUR]).first();
    console.log(JSON.stringify([process.argv.slice(2), sc.getConf().get('my.setting'), inTask, await sc.textFile('table.txt').collect()]));
    await sc.stop();`;
  const awkward = ['$(HOME)', '$$', `"it's"`, 'two words\nand a line', '--help', '', 'ü'];
  await apply(
    configMap('code', {
      'job.ts': job,
      'double.ts': 'export const double = (n: number) => 2 * n;',
      'table.txt': 'rows',
    }),
    {
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name: 'keys' },
      stringData: { key: 'opens-doors' },
    },
  );
  const { state, errorMessage, log } = await runApplication('mapped', {
    mainApplicationFile: 'configmap://code/job.ts',
    arguments: awkward,
    sparkConf: { 'my.setting': awkward.join() },
    deps: { files: ['configmap://code/double.ts', 'configmap://code/table.txt'] },
    executor: {
      secrets: [{ name: 'keys', path: '/etc/keys' }],
      env: [{ name: 'COLOUR', value: 'red' }],
      labels: { team: 'a' },
      deleteOnTermination: false,
    },
  });
  expect([state, errorMessage]).toEqual(['COMPLETED', undefined]);
  expect(JSON.parse(log)).toEqual([awkward, awkward.join(), [42, 'rows', 'opens-doors', 'red'], ['rows']]);
  const executor = (await podsOf('mapped')).find(({ metadata }) => metadata.name === 'mapped-exec-1');
  expect(executor.metadata.labels.team).toBe('a');
  expect(JSON.stringify(executor.spec)).not.toContain('serviceaccount');
});

test('a program from HTTPS imports a package from a registry, in the driver and in tasks', async () => {
  const folder = scratch();
  const subject = ['-subj', '/CN=files', '-addext', `subjectAltName=IP:${hostAddress}`];
  execFileSync(
    needCommand('openssl'),
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key', '-out', 'cert', ...subject],
    { cwd: folder, stdio: 'pipe' },
  );
  const server = spawnInCluster(process.execPath, [join(root, 'test/e2e/fixtures/file-server.js'), hostAddress], {
    cwd: folder,
  });
  onTestFinished(() => void server.kill());
  const url = `${(await once(server.stdout, 'data'))[0]}`.trim();

  const manifest = { name: 'shout', version: '1.2.3', type: 'module', exports: './index.js' };
  mkdirSync(join(folder, 'package'));
  writeFileSync(join(folder, 'package/package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'package/index.js'), 'export const shout = (text) => text.toUpperCase();');
  execFileSync('tar', ['-czf', 'shout.tgz', 'package'], { cwd: folder });
  const versions = { '1.2.3': { ...manifest, dist: { tarball: `${url}/shout.tgz` } } };
  writeFileSync(join(folder, 'shout'), JSON.stringify({ name: 'shout', 'dist-tags': { latest: '1.2.3' }, versions }));
  writeFileSync(
    join(folder, 'job.ts'),
    `import { SparkContext } from 'firesteel';
     import { shout } from 'shout';
     console.log(shout('driver'), await new SparkContext().parallelize(['task']).map((word) => shout(word)).first());`,
  );

  await apply(configMap('authority', { 'ca.pem': readFileSync(join(folder, 'cert'), 'utf8') }));
  const trusting = {
    configMaps: [{ name: 'authority', path: '/etc/authority' }],
    envVars: { NODE_EXTRA_CA_CERTS: '/etc/authority/ca.pem' },
  };
  const spec = { mainApplicationFile: `${url}/job.ts`, driver: trusting, executor: trusting };
  const [found, missing] = await Promise.all([
    runApplication('fetched', { ...spec, deps: { packages: ['shout@^1.0.0'], repositories: [url] } }),
    runApplication('no-package', { ...spec, deps: { packages: ['whisper'], repositories: [url] } }),
  ]);
  expect([found.state, found.errorMessage, found.log]).toEqual(['COMPLETED', undefined, 'DRIVER TASK\n']);
  expect([missing.state, missing.errorMessage]).toEqual(['FAILED', expect.stringContaining('whisper')]);
});

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { firesteel, npmPackage } from '../cli/support.js';
import { folderOf } from '../support/files.js';
import { scratch } from '../support/machine.js';

/** A registry that has one package, which depends on Firesteel. */
async function startRegistry() {
  const manifest = {
    name: 'greeter',
    version: '1.0.0',
    dependencies: { firesteel: '^9' },
    peerDependencies: { firesteel: '*' },
  };
  const source = 'exports.greet = () => `hello from ${require("firesteel").TaskContext.get().partitionId}`;';
  const tarball = execFileSync('tar', ['-cz', 'package'], { cwd: folderOf(npmPackage('package', source, manifest)) });
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    const versions = { '1.0.0': { ...manifest, dist: { tarball: `${url}/greeter.tgz` } } };
    if (request.url === '/greeter')
      response.end(JSON.stringify({ name: 'greeter', 'dist-tags': { latest: '1.0.0' }, versions }));
    else if (request.url === '/greeter.tgz') response.end(tarball);
    else response.writeHead(404).end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, asked };
}

test('--packages installs from --repositories once, for executors too, and never fetches firesteel', async () => {
  const { url, asked } = await startRegistry();
  const job = `
    import { SparkContext } from 'firesteel';
    import { greet } from 'greeter';
    console.log(await new SparkContext().range(0, 2, 1, 2).map(greet).collect());`;
  const options = { cwd: folderOf({ 'job.ts': job }), env: { XDG_CACHE_HOME: scratch(), npm_config_cache: scratch() } };
  const submit = (packages, ...flags) =>
    firesteel(['submit', '--packages', packages, '--repositories', url, ...flags, 'job.ts'], options);

  const stdout = "[ 'hello from 0', 'hello from 1' ]\n";
  expect(await submit('greeter,firesteel')).toMatchObject({ stdout, code: 0 });
  expect(await submit('greeter,firesteel', '--master', 'local-cluster[1,1,512]')).toEqual({
    stdout,
    stderr: '',
    code: 0,
  });
  expect(asked).toEqual(['/greeter', '/greeter.tgz']);

  const missing = await submit('absent');
  expect(missing.stderr).toMatch(/\nfiresteel: npm cannot install absent: 404.*\n$/);
  expect(missing.code).toBe(1);
});

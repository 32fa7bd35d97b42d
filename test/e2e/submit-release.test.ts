import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderOf } from '../support/files.js';
import { freePort, needCommand, root, toolCache } from '../support/machine.js';
import { run } from '../support/run.js';

test('a release pushes an image for both platforms, and a chart that names it', async () => {
  const host = `127.0.0.1:${await freePort()}`;
  const folder = folderOf();
  const config = { version: '0.1', storage: { filesystem: { rootdirectory: folder } }, http: { addr: host } };
  const registry = spawn(needCommand('docker-registry'), ['serve', join(folderOf({ config }), 'config')], {
    stdio: 'ignore',
  });
  onTestFinished(() => void registry.kill());
  await expect.poll(async () => (await fetch(`http://${host}/v2/`)).ok, { timeout: 60_000 }).toBe(true);

  // The other suites build the real Dockerfile. This one has no step to run, so it needs no emulator for arm64.
  const checkout = folderOf({ Dockerfile: 'FROM scratch\nCOPY package.json /\n' });
  await run('cp', ['-RL', 'images', 'charts', 'package.json', checkout], { cwd: root });
  await run('ln', ['-s', join(root, 'node_modules'), checkout]);
  const storage = `[storage]\ndriver = "vfs"\ngraphroot = "${folder}/images"\nrunroot = "${folder}/run"\n`;
  const env = {
    PATH: `${toolCache('cluster')}:${process.env.PATH}`,
    BUILDER: needCommand('buildah'),
    BUILDAH_ISOLATION: 'chroot',
    CONTAINERS_STORAGE_CONF: join(folderOf({ storage }), 'storage'),
  };
  const release = (...args) => run(join(checkout, 'images/release'), args, { env });
  expect(await release()).toMatchObject({ code: 1, stderr: expect.stringContaining('make release REGISTRY=') });
  const { stdout, stderr, code } = await release(`${host}/team/`);
  expect(code, stderr).toBe(0);

  const [, chart, version] = /helm install firesteel (\S+) --version (\S+)/.exec(stdout);
  const headers = {
    accept: 'application/vnd.oci.image.index.v1+json, application/vnd.docker.distribution.manifest.list.v2+json',
  };
  const { manifests } = await (
    await fetch(`http://${host}/v2/team/firesteel/manifests/${version}`, { headers })
  ).json();
  expect(manifests.map(({ platform }) => platform.architecture).sort()).toEqual(['amd64', 'arm64']);
  const rendered = await run('helm', ['template', chart, '--version', version, '--plain-http'], { env });
  expect(rendered.stdout).toContain(`${host}/team/firesteel:${version}`);
});

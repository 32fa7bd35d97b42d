import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe } from 'vitest';
import { programFolder, testMixes } from '../seams/suite.js';
import { startS3, startScript, watch } from '../services/servers.js';
import { freePort, toolCache } from '../support/machine.js';
import * as e2e from './support/firesteel.js';

let server, tunnel, port;

beforeAll(async () => {
  // The cluster's network has no way out, so the server is installed from here first.
  await (await startS3()).stop();
  port = await freePort();
  server = watch(e2e.spawnInCluster(startScript('s3'), [toolCache('s3'), e2e.hostAddress, port]));
  await server.printed(/Running on/);
  tunnel = await e2e.reach(e2e.hostAddress, port);
  await fetch(`${tunnel.url}/data`, { method: 'PUT' });
  await e2e.install();
});

afterAll(async () => {
  tunnel?.close();
  await server?.stop();
  await e2e.kubectl('delete', '--ignore-not-found', '--wait=false', 'fsapp/mixes', 'configmap/mixes');
});

describe('on Kubernetes', () => {
  testMixes('kubernetes', {
    s3: () => ({ inside: `http://${e2e.hostAddress}:${port}`, outside: tunnel.url }),
    async run(args, sparkConf) {
      const names = readdirSync(programFolder);
      const data = Object.fromEntries(names.map((name) => [name, readFileSync(join(programFolder, name), 'utf8')]));
      await e2e.applyForGood(
        { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'mixes' }, data },
        e2e.application('mixes', {
          mainApplicationFile: 'configmap://mixes/main.ts',
          deps: { files: names.filter((name) => name !== 'main.ts').map((name) => `configmap://mixes/${name}`) },
          arguments: args,
          sparkConf,
          // A container's first process cannot kill itself.
          executor: { instances: 2, cores: 2, memory: '64m', shareProcessNamespace: true },
        }),
      );
      await e2e.finished('mixes');
      return e2e.logs('mixes');
    },
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe } from 'vitest';
import { programFolder, testMixes } from '../seams/suite.js';
import * as e2e from './support/firesteel.js';
import { startS3InCluster } from './support/s3.js';

let s3;

beforeAll(async () => {
  s3 = await startS3InCluster();
  await e2e.install();
});

afterAll(async () => {
  await s3?.stop();
  await e2e.kubectl('delete', '--ignore-not-found', '--wait=false', 'fsapp/mixes', 'configmap/mixes');
});

describe('on Kubernetes', () => {
  testMixes('kubernetes', {
    s3: () => s3,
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

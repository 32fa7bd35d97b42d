import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { needCommand, root, scratch } from '../support/machine.js';
import {
  application,
  applyForGood,
  deleteApplications,
  install,
  kubectl,
  namespace,
  outputOf,
  prefix,
  runInCluster,
} from './support/firesteel.js';

beforeAll(() => install());
afterAll(deleteApplications, 300_000);

const pages = ['kubernetes.md', 'kubernetes-recipes.md']
  .map((page) => readFileSync(join(root, 'docs', page), 'utf8'))
  .join('\n');
const blocks = (language) =>
  [...pages.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);
const documents = blocks('yaml').map((text) => parse(text));
const manifests = documents
  .map((each) => (each.kind === 'Workflow' ? parse(each.spec.templates[0].resource.manifest) : each))
  .filter(({ apiVersion }) => apiVersion === 'firesteel.dev/v1');

test("the docs' manifests are valid", async () => {
  const input = JSON.stringify({ apiVersion: 'v1', kind: 'List', items: manifests });
  const created = await outputOf('kubectl', ['-n', namespace, 'create', '--dry-run=server', '-f', '-'], { input });
  expect(created.match(/created/g)).toHaveLength(5);
});

test("the pipeline's script, with only the submitter's Role, passes and fails as the program does", async () => {
  const folder = scratch();
  const metadata = { name: 'ci' };
  const roleRef = { apiGroup: 'rbac.authorization.k8s.io', kind: 'Role', name: `${prefix}-submitter` };
  await applyForGood(
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata },
    {
      apiVersion: 'rbac.authorization.k8s.io/v1',
      kind: 'RoleBinding',
      metadata,
      roleRef,
      subjects: [{ kind: 'ServiceAccount', name: 'ci', namespace }],
    },
  );
  const config = JSON.parse(await kubectl('config', 'view', '--minify', '--flatten', '-o=json'));
  config.users[0].user = { token: (await kubectl('create', 'token', 'ci')).trim() };
  config.contexts[0].context.namespace = namespace;
  writeFileSync(join(folder, 'kubeconfig'), JSON.stringify(config));
  const script = blocks('sh').find((text) => text.startsWith('#!'));
  const run = (manifest) =>
    runInCluster('sh', ['-c', script, 'run-job.sh', '-'], {
      input: JSON.stringify(manifest),
      env: { KUBECONFIG: join(folder, 'kubeconfig') },
    });

  const [passed, failed] = await Promise.all([
    run(manifests.find((each) => each.metadata.name === 'squares')),
    run({ ...application('', { source: "throw new Error('no luck')" }), metadata: { generateName: 'unlucky-' } }),
  ]);
  expect(passed).toMatchObject({ code: 0, stdout: expect.stringContaining('332833500') });
  expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining('no luck') });
});

test.each([
  ['nil', 'Progressing'],
  ['{ observedGeneration = 1, applicationState = { state = "COMPLETED" } }', 'Progressing'],
  ['{ observedGeneration = 2 }', 'Progressing'],
  ['{ observedGeneration = 2, applicationState = { state = "COMPLETED" } }', 'Healthy'],
  ['{ observedGeneration = 2, applicationState = { state = "FAILED" } }', 'Degraded'],
])("Argo CD's health script takes %s as %s", (status, health) => {
  const script = documents
    .map((each) => each['resource.customizations.health.firesteel.dev_SparkApplication'])
    .find(Boolean);
  const input = `obj = { metadata = { generation = 2 }, status = ${status} } io.write((function() ${script} end)().status)`;
  expect(execFileSync(needCommand('lua5.1'), ['-'], { input, encoding: 'utf8' })).toBe(health);
});

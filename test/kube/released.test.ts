// Manifests, dashboards and pipelines depend on these names. One may be added to a file in released/, with
// `vitest --update`, and never taken out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import * as names from '../../src/kube/names.js';
import { definitions } from '../../src/kube/schema/definitions.js';
import { root } from '../support/machine.js';
import { fieldsOf } from './fields.js';

const expectReleased = (file, lines) =>
  expect(`${lines.sort().join('\n')}\n`).toMatchFileSnapshot(`released/${file}.txt`);

test.each(definitions)(
  '$resource.kind has the released names, fields and choices',
  async ({ resource, schema, crd }) => {
    const fields = fieldsOf(schema)
      // A template is an application's spec.
      .filter(({ path }) => !path.startsWith('spec.template.'))
      .map((field) => [field.path, field.type ?? 'int-or-string', field.enum?.join('|') ?? []].flat().join(' '));
    const { group, versions, names } = crd.spec;
    await expectReleased(resource.plural, [
      `${group}/${versions[0].name} ${names.kind} ${names.shortNames}`,
      ...fields,
    ]);
  },
);

test('the chart has the released values', async () => {
  const pathsOf = (value, path) =>
    value.constructor === Object && Object.keys(value).length > 0
      ? Object.entries(value).flatMap(([key, member]) => pathsOf(member, [...path, key]))
      : path.join('.');
  await expectReleased('values', pathsOf(parse(readFileSync(join(root, 'charts/firesteel/values.yaml'), 'utf8')), []));
});

test('objects have the released names and labels', () => {
  expect([names.driverPodName('app'), names.uiServiceName('app')]).toEqual(['app-driver', 'app-ui-svc']);
  expect(['driver', 'executor'].map(names.containerName)).toEqual([
    'spark-kubernetes-driver',
    'spark-kubernetes-executor',
  ]);
  expect(Object.values(names.labels)).toEqual([
    'spark-role',
    'spark-app-selector',
    'spark-exec-id',
    'firesteel.dev/app-name',
    'firesteel.dev/scheduled-app-name',
    'firesteel.dev/metrics',
  ]);
  // An upgraded operator meets these on the pods of the one before.
  expect([...Object.values(names.annotations), names.OUTCOME_FINALIZER]).toEqual(
    ['app-name', 'spec-hash', 'executor-instances', 'report', 'record-outcome'].map((name) => `firesteel.dev/${name}`),
  );
});

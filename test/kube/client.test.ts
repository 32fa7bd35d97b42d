import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { kubeconfigCredentials } from '../../src/kube/credentials.js';
import { Informer } from '../../src/kube/informer.js';
import { resources } from '../../src/kube/resources.js';
import { scratch } from '../support/machine.js';
import { eventually, scriptedApi, watchLine } from './api-server.js';

const pod = (name, uid, resourceVersion = '1') => ({ metadata: { namespace: 'jobs', name, uid, resourceVersion } });

test('429, 5xx and a cut connection are tried again, after the wait that the server asks for', async () => {
  const times = [];
  const answers = [
    (response) => (response.setHeader('retry-after', '1'), [429, {}]),
    () => [503, {}],
    (response) => void response.destroy(),
    () => [200, pod('a', '1')],
  ];
  const { api } = await scriptedApi((_, response) => (times.push(Date.now()), answers.shift()(response)));
  expect(await api.get(resources.pods, 'jobs', 'a')).toEqual(pod('a', '1'));
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(990);
});

test('a refusal has its reason, and is not tried again', async () => {
  const { api, requests } = await scriptedApi(() => [403, { reason: 'Forbidden', message: 'exceeded quota' }]);
  await expect(api.create(resources.pods, 'jobs', {})).rejects.toMatchObject({
    reason: 'Forbidden',
    message: 'exceeded quota',
    refused: true,
  });
  expect(requests).toHaveLength(1);
});

test('a deletion names the UID, and leaves a successor alone', async () => {
  const { api, requests } = await scriptedApi(() => [409, { reason: 'Conflict' }]);
  await api.delete(resources.pods, pod('a', 'old'));
  expect(requests).toMatchObject([{ method: 'DELETE', body: { preconditions: { uid: 'old' } } }]);
});

test('a watch resumes from its bookmark after an error, and after 410 lists again and finds what it missed', async () => {
  const answers = [
    () => [200, { items: [pod('a', '1')], metadata: { continue: 'more' } }],
    () => [200, { items: [pod('b', '2')], metadata: { resourceVersion: '5' } }],
    (response) => void response.write(watchLine('BOOKMARK', pod('', '', '9')) + '{"type":"ADD', () => response.end()),
    () => [401, { message: 'expired token' }],
    (response) => void response.end(watchLine('ERROR', { code: 410 })),
    () => [200, { items: [pod('b', '3')], metadata: { resourceVersion: '20' } }],
    (response) => void response.write(watchLine('MODIFIED', pod('b', '3', '21'))),
  ];
  const { api, requests } = await scriptedApi((_, response) => answers.shift()(response));
  const seen = [];
  const informer = new Informer(api, {
    resource: resources.pods,
    onChange: ({ metadata }, deleted) => seen.push(`${deleted ? '-' : '+'}${metadata.name}${metadata.uid}`),
    onError: (error) => seen.push(error.message),
  });
  onTestFinished(() => informer.stop());
  await expect.poll(() => seen, eventually).toEqual(['+a1', '+b2', 'expired token', '+b3', '-a1', '-b2', '+b3']);
  expect(requests.filter(({ query }) => query.watch).map(({ query }) => query.resourceVersion)).toEqual([
    '5',
    '9',
    '9',
    '20',
  ]);
});

test("a server's address picks its own context, and gets no other's credentials", async () => {
  const each = (make) => ['one', 'two'].map((name) => ({ name, ...make(name) }));
  const file = join(scratch(), 'kubeconfig');
  const kubeconfig = {
    'current-context': 'one',
    clusters: each((name) => ({ cluster: { server: `https://${name}.invalid` } })),
    users: each((name) => ({ user: { token: name } })),
    contexts: each((name) => ({ context: { cluster: name, user: name, namespace: name } })),
  };
  writeFileSync(file, JSON.stringify(kubeconfig));
  vi.stubEnv('KUBECONFIG', file);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect((await kubeconfigCredentials()).namespace).toBe('one');
  expect((await (await kubeconfigCredentials({ server: 'two.invalid:443' })).requestOptions()).headers).toEqual({
    Authorization: 'Bearer two',
  });
  await expect(kubeconfigCredentials({ server: 'three.invalid' })).rejects.toThrow(
    /no context for https:\/\/three.invalid/,
  );
});

// Faults that users of other Spark operators report. Those about pods' specs are in test/kube/pods.test.ts.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { annotations } from '../../src/kube/names.js';
import { OperatorMetrics } from '../../src/operator/metrics.js';
import { specHash } from '../../src/operator/spec-hash.js';
import { exited, running, started, submitted, waiting, World } from './fixtures.js';

const onFailure = { restartPolicy: { type: 'OnFailure', onFailureRetries: 1 } };
const unschedulable = {
  phase: 'Pending',
  conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: 'no room' }],
};

describe('stuck for days in a middle state', () => {
  const deleted = (world) => (world.delete(world.driver), world.settle());
  test.each([
    ['a pod that never starts', () => submitted()],
    ['a pod that is deleted on a silent node', () => deleted(started())],
    ['a pod that is deleted before it starts', () => deleted(submitted())],
    ['an old pod that never goes', () => started().edit({ arguments: ['new'] })],
    ['a rerun behind an old pod that never goes', () => started(onFailure).driverIs(exited(1))],
  ])('%s ends by wake-ups alone', (_, make) => {
    const world = make();
    for (let wakeUps = 0; world.state !== 'FAILED' && wakeUps < 200; wakeUps++) world.sleep();
    expect(world.state).toBe('FAILED');
  });

  test('gauges give the count and the oldest age of each state', async () => {
    const { application } = submitted();
    application.status.stateTime = new Date(Date.now() - 7_200_000).toISOString();
    const text = await new OperatorMetrics(
      () => [application, started().application],
      () => 0,
    ).registry.metrics();
    expect(text).toContain('firesteel_operator_applications{state="SUBMITTED"} 1');
    expect(text).toMatch(/oldest_application_age_seconds\{state="SUBMITTED"\} 72\d\d/);
  });
});

describe('a bad image or unschedulable pod waits for ever', () => {
  test.each([
    ['ErrImagePull', (world) => world.driverIs(waiting('ErrImagePull', 'no such image'))],
    ['CreateContainerConfigError', (world) => world.driverIs(waiting('CreateContainerConfigError', 'no such secret'))],
    ['Unschedulable', (world) => world.driverIs(unschedulable)],
    ['FailedMount', (world) => (world.mountFailures.set(world.driver.metadata.uid, 'no such map'), world.settle())],
  ])('%s shows at once, and the start timeout fails it', (reason, cause) => {
    const world = cause(submitted({ startTimeoutSeconds: 40 }));
    expect([world.state, world.error]).toEqual(['SUBMITTED', expect.stringMatching(/no (such|room)/)]);
    expect(world.events.filter((event) => event.reason === reason)).toMatchObject([{ type: 'Warning' }]);
    expect(world.sleep()).toBe(40);
    expect([world.state, world.error]).toEqual([
      'FAILED',
      expect.stringMatching(/startTimeoutSeconds.*no (such|room)/),
    ]);
    expect(world.collect().pods).toEqual([]);
  });

  test('the same goes for an executor, until it starts', () => {
    const world = started().addExecutor(1, unschedulable);
    expect([world.state, world.error]).toEqual(['RUNNING', expect.stringMatching(/executor.*no room/)]);
    world.pods[1].status = running('executor');
    expect(world.settle().error).toBeUndefined();
  });
});

test('an operator that dies at any step neither fails a healthy job nor submits it twice', () => {
  const steps = fc.array(fc.constantFrom('step', 'die', 'kubelet', 'collector'), { maxLength: 25 });
  const property = fc.property(steps, fc.constantFrom({}, onFailure), (script, policy) => {
    const world = new World(policy);
    for (const move of [...script, ...Array(4).fill(['step', 'step', 'kubelet']).flat(), 'step']) {
      const { driver } = world;
      if (move === 'step' || move === 'die') world.step({ dies: move === 'die' });
      else if (move === 'kubelet' && driver) driver.status = driver.status ? exited(0) : running();
      // Something deletes pods that have ended, as soon as their finalizers let it.
      else if (driver?.status?.phase === 'Succeeded' && driver.metadata.finalizers.length === 0) world.pods = [];
    }
    expect([world.state, world.count('createDriver'), world.status.executionAttempts]).toEqual(['COMPLETED', 1, 1]);
    expect(world.count('createSecret')).toBeGreaterThan(0);
  });
  fc.assert(property, { seed: 8, numRuns: 100 });
});

test('a pod missing from the cache is looked for before it counts as lost', () => {
  const world = started();
  expect(world.plan({ pods: [] })).toEqual({ actions: [{ kind: 'confirmDriver' }] });
  expect(world.plan({ confirmed: true }).status.applicationState.state).toBe('RUNNING');
  expect(world.plan({ pods: [], confirmed: true }).status.applicationState.state).toBe('FAILED');
});

test("a short job's pod is held until its outcome is stored", () => {
  const world = submitted();
  world.driver.status = exited(0);
  world.delete(world.driver);
  world.step({ dies: true });
  expect(world.count('release')).toBe(0);
  expect([world.settle().collect().state, world.pods]).toEqual(['COMPLETED', []]);
});

test('a rerun waits until the old driver and executors are really gone', () => {
  const world = started(onFailure).addExecutor(1).driverIs(exited(1));
  world.sleep();
  expect([world.state, world.count('deletePod'), world.count('createDriver')]).toEqual(['PENDING_RERUN', 2, 1]);
  world.pods.shift();
  expect(world.settle().count('createDriver')).toBe(1);
  expect(world.collect().count('createDriver')).toBe(2);
});

test('an application made again under its old name does not take over the old pod', () => {
  const world = started().driverIs(exited(0));
  world.application = { metadata: { ...world.application.metadata, uid: 'cd-34' }, spec: world.application.spec };
  expect([world.settle().state, world.count('deletePod')]).toEqual([undefined, 0]);
  world.delete(world.driver);
  expect([world.collect().state, world.status.sparkApplicationId]).toEqual(['SUBMITTED', 'spark-cd34-1']);
});

test('a sidecar does not keep the job alive, and is stopped a little later', () => {
  const status = { ...exited(0), phase: 'Running' };
  status.containerStatuses.unshift({ name: 'proxy', state: { running: {} } });
  const world = started().driverIs(status);
  expect([world.state, world.count('stop')]).toEqual(['COMPLETED', 0]);
  expect([world.sleep(), world.count('stop')]).toEqual([30, 1]);
});

test.each([
  [{}, ['job-driver']],
  [{ executor: { deleteOnTermination: false } }, ['job-driver', 'job-exec-1']],
])('executors are swept when an attempt ends, with %j', (spec, left) => {
  const world = started(spec)
    .addExecutor(1, exited(0, {}, 'executor'))
    .addExecutor(2, unschedulable)
    .driverIs(exited(137))
    .collect();
  expect(world.pods.map(({ metadata }) => metadata.name)).toEqual(left);
});

describe('edits', () => {
  test.each([
    { timeToLiveSeconds: 5 },
    { startTimeoutSeconds: 9 },
    onFailure,
    { sparkVersion: '4' },
    { suspend: false },
    { executor: {} },
  ])('%j does not restart the job', (change) => {
    const world = started().edit(change).collect();
    expect([world.state, world.count('createDriver'), world.status.observedGeneration]).toEqual(['RUNNING', 1, 2]);
  });

  test('executor.instances scales the running job', () => {
    const world = started().edit({ executor: { instances: 5 } });
    expect([world.state, world.driver.metadata.annotations[annotations.instances]]).toEqual(['RUNNING', '5']);
  });

  test.each([
    ['runs', () => started()],
    ['has failed', () => started().driverIs(exited(1))],
    ['has just got its pod', () => Object.assign(new World(), { first: true })],
  ])('an edit made while the operator is down restarts a job that %s', (_, make) => {
    const world = make();
    if (world.first) world.step();
    world.edit({ arguments: ['new'] });
    expect(world.conditions).not.toContain('Finished');
    expect([world.collect().state, world.count('createDriver'), world.status.setbacks]).toEqual([
      'SUBMITTED',
      2,
      undefined,
    ]);
  });

  test('the stored hash never changes, or an upgrade would restart every application', () => {
    expect(specHash({ source: 'x', driver: { memory: '1g', cores: 2 }, arguments: ['a'] })).toBe('e6032eaf63edeedb');
  });
});

describe('a node drain', () => {
  const drains = {
    eviction: (world) =>
      world.driverIs({
        ...exited(143),
        conditions: [{ type: 'DisruptionTarget', status: 'True', reason: 'EvictionByEvictionAPI' }],
      }),
    'node pressure': (world) => world.driverIs({ phase: 'Failed', reason: 'Evicted', message: 'low on disk' }),
    deletion: (world) => (world.delete(world.driver), world.driverIs(exited(143))),
  };

  test.each(Object.keys(drains))('by %s uses up no retries', (name) => {
    const world = started(onFailure);
    for (let i = 0; i < 4; i++) {
      drains[name](world).sleep();
      world.collect();
    }
    expect([world.state, world.status.setbacks]).toEqual(['SUBMITTED', { disruptions: 4 }]);
  });

  test('does not rerun a job whose policy is Never', () => {
    expect(drains.eviction(started()).error).toContain('EvictionByEvictionAPI');
  });

  test("is not blamed for a failure that came before the pod's deletion", () => {
    const world = started(onFailure);
    world.delete(world.driver);
    expect(world.driverIs(exited(1, { finishedAt: '2026-01-05T09:59:58Z' })).status.setbacks).toEqual({ failures: 1 });
  });
});

import { expect, test } from 'vitest';
import { annotations } from '../../src/kube/names.js';
import { exited, running, started, submitted, waiting, World } from './fixtures.js';

test('an application goes from no state to COMPLETED, and then the operator rests', () => {
  const world = new World();
  expect(world.plan()).toEqual({ actions: [{ kind: 'createDriver', attemptId: 'spark-ab12-1' }] });
  expect([world.settle().state, world.conditions]).toEqual(['SUBMITTED', ['Reconciling']]);
  expect([world.driverIs(running()).state, world.conditions]).toEqual(['RUNNING', ['Ready']]);
  expect(world.status.driverInfo).toMatchObject({ podName: 'job-driver', webUIAddress: 'job-ui-svc.jobs.svc:4040' });
  expect([world.driverIs(exited(0)).state, world.conditions]).toEqual(['COMPLETED', ['Ready', 'Complete', 'Finished']]);
  expect(world.status).toMatchObject({ submissionAttempts: 1, executionAttempts: 1, observedGeneration: 1 });
  expect(world.events.map(({ reason }) => reason)).toEqual([
    'SparkApplicationSubmitted',
    'SparkDriverRunning',
    'SparkApplicationCompleted',
  ]);
  world.now += 86_400_000;
  expect(world.step()).toBe(false);
  expect(world.driver.metadata.deletionTimestamp).toBeUndefined();
});

test.each([
  [exited(1, { message: 'Error: no such user\n' }), 'Error: no such user'],
  [exited(7), 'It exited with code 7.'],
  [exited(137, { reason: 'OOMKilled' }), /OOMKilled.*driver\.memory/],
  [
    { phase: 'Failed', initContainerStatuses: [{ name: 'fetch', state: { terminated: { exitCode: 2 } } }] },
    /Init container fetch failed/,
  ],
])('a failure gives its reason: %#', (status, reason) => {
  const world = submitted().driverIs(status);
  expect([world.state, world.conditions]).toEqual(['FAILED', ['Stalled', 'Failed', 'Finished']]);
  expect(world.error).toMatch(reason);
});

test('OnFailure reruns with a growing wait, and keeps the failed pod until then', () => {
  const world = submitted({ restartPolicy: { type: 'OnFailure', onFailureRetries: 2, onFailureRetryInterval: 10 } });
  const waits = [1, 2].map(() => {
    expect(world.driverIs(exited(1)).state).toBe('PENDING_RERUN');
    expect(world.driver.metadata.deletionTimestamp).toBeUndefined();
    const seconds = world.sleep();
    expect(world.collect().state).toBe('SUBMITTED');
    return seconds;
  });
  expect(waits).toEqual([10, 20]);
  expect(world.driverIs(exited(1)).state).toBe('FAILED');
  expect(world.status.attempts.map(({ number, outcome }) => `${number} ${outcome}`)).toEqual([
    '1 Failed',
    '2 Failed',
    '3 Failed',
  ]);
});

test('Always reruns after a success too, with a bounded history', () => {
  const world = submitted({ restartPolicy: { type: 'Always' } });
  for (let run = 0; run < 8; run++) {
    world.driverIs(exited(run % 2)).sleep();
    world.collect();
  }
  expect([world.state, world.status.submissionAttempts, world.status.attempts.length]).toEqual(['SUBMITTED', 9, 5]);
});

test('a refused pod counts as a submission, not an execution', () => {
  const world = new World({
    restartPolicy: { type: 'OnFailure', onSubmissionFailureRetries: 1, onSubmissionFailureRetryInterval: 7 },
  });
  world.refusal = 'exceeded quota';
  expect([world.settle().state, world.error]).toEqual(['PENDING_RERUN', 'exceeded quota']);
  expect(world.sleep()).toBe(7);
  expect(world.state).toBe('FAILED');
  expect([world.status.submissionAttempts, world.status.executionAttempts]).toEqual([2, undefined]);
});

test('suspending removes the pods, and resuming starts a new attempt with a new deadline', () => {
  const world = started({ activeDeadlineSeconds: 60 }).addExecutor(1).edit({ suspend: true }).collect();
  expect([world.state, world.pods]).toEqual(['SUSPENDED', []]);
  world.now += 3_600_000;
  expect(world.edit({ suspend: false }).driverIs(running()).status.sparkApplicationId).toBe('spark-ab12-2');
  expect(world.sleep()).toBe(60);
  expect(submitted({ suspend: true }).count('createDriver')).toBe(0);
});

test('suspending a finished application, and resuming it, does not run it again', () => {
  const world = started().driverIs(exited(0)).edit({ suspend: true }).collect().edit({ suspend: false });
  expect([world.state, world.count('createDriver'), world.status.observedGeneration]).toEqual(['COMPLETED', 1, 3]);
});

test('the deadline is final, and stops the driver without deleting its log', () => {
  const world = started({ activeDeadlineSeconds: 90, restartPolicy: { type: 'Always' } });
  expect(world.sleep()).toBe(90);
  expect([world.state, world.error]).toEqual(['FAILED', expect.stringContaining('activeDeadlineSeconds')]);
  expect([world.count('stop'), world.count('deletePod')]).toEqual([1, 0]);
});

test('the deadline holds between attempts', () => {
  const world = started({
    activeDeadlineSeconds: 20,
    restartPolicy: { type: 'Always', onFailureRetryInterval: 60 },
  }).driverIs(exited(1));
  expect([world.sleep(), world.state]).toEqual([20, 'FAILED']);
});

test('the time to live counts from the end', () => {
  const world = started({ timeToLiveSeconds: 45 });
  world.now += 600_000;
  expect(world.driverIs(exited(0)).sleep()).toBe(45);
  expect(world.application).toBeUndefined();
});

test('deleting an application frees its driver pod', () => {
  const world = started();
  world.application = undefined;
  expect(world.settle().driver.metadata.finalizers).toEqual([]);
});

test("the status has the driver's report, bounded, and its executors", () => {
  const world = started()
    .addExecutor(1)
    .addExecutor(2, waiting('ContainerCreating', '', 'executor'));
  const accumulators = Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`a${i}`, 'x'.repeat(1000)]));
  const failedExecutors = Array.from({ length: 50 }, (_, i) => `old-${i}`);
  world.driver.metadata.annotations[annotations.report] = JSON.stringify({
    progress: '3/8',
    accumulators,
    failedExecutors,
  });
  expect(world.settle().status).toMatchObject({
    progress: '3/8',
    runningExecutors: 1,
    executorState: { 'job-exec-1': 'RUNNING', 'job-exec-2': 'PENDING', 'old-49': 'FAILED' },
  });
  expect(JSON.stringify(world.status).length).toBeLessThan(20_000);
});

test.each(['{', 'null', '{"progress":7,"accumulators":{"a":{"b":1}},"failedExecutors":"x"}'])(
  'a report of %s does no harm',
  (report) => {
    const world = started();
    world.driver.metadata.annotations[annotations.report] = report;
    expect(world.driverIs(exited(0)).state).toBe('COMPLETED');
    expect(world.status.progress).toBeUndefined();
    expect(Object.values(world.status.accumulators ?? {}).filter((value) => typeof value !== 'string')).toEqual([]);
  },
);

test("Kubeflow's other fields get an event, and those that only a JVM needs get none", () => {
  const { events } = submitted({
    sparkVersion: '4.0.0',
    batchScheduler: 'volcano',
    driver: { javaOptions: '-Xss1m', podName: 'x' },
  });
  const ignored = events.filter(({ reason }) => reason === 'FieldIgnored').map(({ message }) => message.split(' ')[0]);
  expect(ignored).toEqual(['spec.batchScheduler', 'spec.driver.podName']);
});

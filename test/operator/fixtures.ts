import { annotations, attemptId, containerName, labels, OUTCOME_FINALIZER } from '../../src/kube/names.js';
import { timestamp } from '../../src/operator/plan.js';
import { reconcile } from '../../src/operator/reconcile.js';
import { readSettings, SETTINGS_VARIABLE } from '../../src/operator/settings.js';
import { canonical } from '../../src/operator/spec-hash.js';
import { driverPodOf, launchOf } from '../../src/operator/submission.js';

export const START = Date.parse('2026-01-05T10:00:00Z');

export function settingsWith(changes = {}) {
  const defaults = { image: 'firesteel:1', serviceAccount: 'firesteel-driver' };
  return readSettings({
    [SETTINGS_VARIABLE]: JSON.stringify({ defaults, ...changes }),
    FIRESTEEL_TRACKER_PASSWORD: 'hunter2',
  });
}

export function applicationWith(spec = {}, name = 'job') {
  const metadata = { name, namespace: 'jobs', uid: 'ab-12', generation: 1, creationTimestamp: timestamp(START) };
  return { metadata, spec: { source: 'console.log(1)', ...spec } };
}

const main = (role, state) => ({ containerStatuses: [{ name: containerName(role), state }] });
export const running = (role = 'driver') => ({ phase: 'Running', ...main(role, { running: {} }) });
export const waiting = (reason, message, role = 'driver') => ({
  phase: 'Pending',
  ...main(role, { waiting: { reason, message } }),
});
export const exited = (exitCode, more = {}, role = 'driver') => ({
  phase: exitCode ? 'Failed' : 'Succeeded',
  ...main(role, { terminated: { exitCode, ...more } }),
});

/** One application and its pods, with the reconciler's plans carried out in memory. Deletions finish at `collect`. */
export class World {
  now = START;
  pods = [];
  events = [];
  done = [];
  mountFailures = new Map();
  settings = settingsWith();
  /** While set, driver pods are refused with this reason. */
  refusal;
  wakeAt;

  constructor(spec) {
    this.application = applicationWith(spec);
  }

  get status() {
    return this.application.status;
  }

  get state() {
    return this.status?.applicationState?.state;
  }

  get error() {
    return this.status.applicationState.errorMessage;
  }

  get driver() {
    return this.pods.find((pod) => pod.metadata.labels[labels.role] === 'driver');
  }

  get conditions() {
    return this.status.conditions.filter(({ status }) => status === 'True').map(({ type }) => type);
  }

  count(kind) {
    return this.done.filter((each) => each === kind).length;
  }

  plan(more = {}) {
    const { application, pods, now, settings, mountFailures } = this;
    return reconcile(structuredClone({ application, pods, now, settings, mountFailures, ...more }));
  }

  /** Whether the step did anything. With `dies`, the operator stops between the actions and the status. */
  step({ dies = false } = {}) {
    let plan = this.plan();
    if (plan.actions?.[0]?.kind === 'confirmDriver') plan = this.plan({ confirmed: true });
    if (plan.actions?.[0]?.kind === 'createDriver' && this.refusal) plan = this.plan({ refusal: this.refusal });
    for (const action of plan.actions ?? []) this.perform(action);
    this.wakeAt = plan.wakeAt;
    const changed = plan.status && this.application && canonical(plan.status) !== canonical(this.status);
    if (changed && !dies) {
      this.application.status = JSON.parse(JSON.stringify(plan.status));
      this.events.push(...plan.events);
    }
    return Boolean(changed || plan.actions?.length);
  }

  settle() {
    for (let steps = 0; this.step(); steps++) if (steps > 10) throw new Error('The reconciler does not come to rest.');
    return this;
  }

  perform({ kind, pod: seen, ...action }) {
    this.done.push(kind);
    const pod = this.pods.find(({ metadata }) => metadata.uid === seen?.metadata.uid);
    if (kind === 'createDriver') {
      const { metadata } = driverPodOf(
        this.application,
        launchOf(this.application, action.attemptId, this.settings),
        this.settings,
      );
      this.pods.push({
        metadata: { ...metadata, uid: action.attemptId, creationTimestamp: timestamp(this.now) },
        spec: {},
      });
    }
    if (kind === 'release') pod.metadata.finalizers = [];
    if (kind === 'deletePod') this.delete(pod);
    if (kind === 'stop') pod.spec.activeDeadlineSeconds = 1;
    if (kind === 'scale') pod.metadata.annotations[annotations.instances] = action.instances;
    if (kind === 'deleteApplication') this.application = undefined;
  }

  delete(pod) {
    Object.assign(pod.metadata, { deletionTimestamp: timestamp(this.now + 30_000), deletionGracePeriodSeconds: 30 });
  }

  collect() {
    this.pods = this.pods.filter(
      ({ metadata }) => !metadata.deletionTimestamp || metadata.finalizers?.includes(OUTCOME_FINALIZER),
    );
    return this.settle();
  }

  driverIs(status) {
    this.driver.status = status;
    return this.settle();
  }

  addExecutor(number, status = running('executor')) {
    const attempt = attemptId(this.application.metadata.uid, this.status.submissionAttempts);
    const metadata = {
      name: `job-exec-${number}`,
      uid: `${attempt}/${number}`,
      labels: { [labels.role]: 'executor', [labels.attempt]: attempt },
    };
    this.pods.push({ metadata, spec: {}, status });
    return this.settle();
  }

  edit(changes) {
    Object.assign(this.application.spec, changes);
    this.application.metadata.generation++;
    return this.settle();
  }

  /** Sleeps for as long as the reconciler asked, and gives the seconds. */
  sleep() {
    const seconds = (this.wakeAt - this.now) / 1000;
    if (!(seconds > 0 && seconds < Infinity)) throw new Error(`There is no wake-up time in ${this.state}.`);
    this.now = this.wakeAt;
    this.settle();
    return seconds;
  }
}

export const submitted = (spec) => new World(spec).settle();
export const started = (spec) => submitted(spec).driverIs(running());

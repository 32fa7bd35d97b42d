import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Application } from '../kube/schema/application.js';
import { states } from '../kube/schema/status.js';
import { stateOf } from './transitions.js';

const allStates = ['NEW', ...states];
const openStates = allStates.filter((state) => state !== 'COMPLETED' && state !== 'FAILED');

export class OperatorMetrics {
  readonly registry = new Registry();
  private readonly named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `firesteel_operator_${name}`,
    help,
    registers: [this.registry],
  });

  readonly leader = new Gauge(this.named('leader', '1 in the replica that holds the lease.'));
  readonly reconcileErrors = new Counter(
    this.named('reconcile_errors_total', 'Reconciles that failed and will be tried again.'),
  );
  readonly attempts = new Counter({ ...this.named('attempts_total', 'Attempts that ended.'), labelNames: ['outcome'] });
  readonly reconcileDuration = new Histogram({
    ...this.named('reconcile_duration_seconds', 'The time that one reconcile takes, API calls included.'),
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
  });
  readonly submissionLatency = new Histogram({
    ...this.named('submission_latency_seconds', "The time from an application's creation to its driver pod's."),
    buckets: [1, 2, 5, 10, 30, 60, 300],
  });

  /** `applications` gives undefined in a replica that stands by, which then reports none of their gauges. */
  constructor(applications: () => Application[] | undefined, queueDepth: () => number) {
    const byState = (name: string, help: string, among: string[], measure: (found: Application[]) => number): Gauge =>
      new Gauge({
        ...this.named(name, help),
        labelNames: ['state'],
        collect() {
          const all = applications();
          if (!all) return;
          for (const state of among)
            this.set({ state }, measure(all.filter(({ status }) => (stateOf(status) ?? 'NEW') === state)));
        },
      });
    const ageOf = ({ status, metadata }: Application): number =>
      (Date.now() - Date.parse(status?.stateTime ?? metadata.creationTimestamp)) / 1000;

    byState('applications', 'Applications in each state.', allStates, (found) => found.length);
    byState(
      'oldest_application_age_seconds',
      'The longest that an application has been in each open state.',
      openStates,
      (found) => found.reduce((oldest, each) => Math.max(oldest, ageOf(each)), 0),
    );
    new Gauge({
      ...this.named('queue_depth', 'Objects that wait to be reconciled.'),
      collect() {
        this.set(queueDepth());
      },
    });
  }
}

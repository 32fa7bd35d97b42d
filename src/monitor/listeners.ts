import { ArgumentError } from '../config/errors.js';
import { log } from '../config/log.js';
import { messageOf } from '../config/message-of.js';
import { monitorSettings } from '../config/settings/monitor.js';
import type { EventOf, SparkEvent } from './events.js';

/**
 * Receives the application's events, in order, shortly after they happen. A method may be asynchronous: the next event
 * waits for it, and jobs do not. Events are read-only.
 */
export interface SparkListener {
  onApplicationStart?(event: EventOf<'applicationStart'>): unknown;
  onApplicationEnd?(event: EventOf<'applicationEnd'>): unknown;
  onJobStart?(event: EventOf<'jobStart'>): unknown;
  onJobEnd?(event: EventOf<'jobEnd'>): unknown;
  onStageSubmitted?(event: EventOf<'stageSubmitted'>): unknown;
  onStageCompleted?(event: EventOf<'stageCompleted'>): unknown;
  onTaskStart?(event: EventOf<'taskStart'>): unknown;
  onTaskEnd?(event: EventOf<'taskEnd'>): unknown;
  onExecutorAdded?(event: EventOf<'executorAdded'>): unknown;
  onExecutorRemoved?(event: EventOf<'executorRemoved'>): unknown;
  onExecutorMetricsUpdate?(event: EventOf<'executorMetrics'>): unknown;
  onBlockUpdated?(event: EventOf<'blockUpdated'>): unknown;
  onUnpersistRDD?(event: EventOf<'unpersist'>): unknown;
  onAccumulatorValue?(event: EventOf<'accumulatorValue'>): unknown;
}

const methods: Record<SparkEvent['type'], keyof SparkListener> = {
  applicationStart: 'onApplicationStart',
  applicationEnd: 'onApplicationEnd',
  jobStart: 'onJobStart',
  jobEnd: 'onJobEnd',
  stageSubmitted: 'onStageSubmitted',
  stageCompleted: 'onStageCompleted',
  taskStart: 'onTaskStart',
  taskEnd: 'onTaskEnd',
  executorAdded: 'onExecutorAdded',
  executorRemoved: 'onExecutorRemoved',
  executorMetrics: 'onExecutorMetricsUpdate',
  blockUpdated: 'onBlockUpdated',
  unpersist: 'onUnpersistRDD',
  accumulatorValue: 'onAccumulatorValue',
};

/** Listeners share the scheduler's thread. While jobs run, each may take this share of it, and this much at once. */
const TIME_SHARE = 0.04;
const BURST_MILLISECONDS = 20;
const PAUSE_MILLISECONDS = 10;

/** The events that one listener has yet to see. */
export class ListenerQueue {
  private waiting: SparkEvent[] = [];
  private size = 0;
  private readonly failed = new Set<string>();
  private delivery?: Promise<void>;
  private credit = BURST_MILLISECONDS;
  private creditedAt = performance.now();

  constructor(
    private readonly listener: SparkListener,
    private readonly capacity: number,
    private readonly jobsRunning: () => boolean,
  ) {
    if (!Object.values(methods).some((method) => typeof listener?.[method] === 'function')) {
      throw new ArgumentError(`A listener needs at least one of these methods: ${Object.values(methods).join(', ')}.`);
    }
  }

  post(event: SparkEvent): void {
    if (!this.listener[methods[event.type]]) return;
    // The ends of jobs and of the application are what listeners wait for, so they get room of their own.
    if (this.size >= this.capacity * (event.type === 'jobEnd' || event.type === 'applicationEnd' ? 2 : 1)) {
      log.warnOnce(`A listener is too slow, and misses events. ${monitorSettings.listenerQueue.key} may be raised.`);
      return;
    }
    this.size++;
    this.waiting.push(event);
    this.delivery ??= Promise.resolve().then(() => this.deliver());
  }

  /** Waits until the listener has seen everything, or gives up on it. */
  async drain(milliseconds: number): Promise<void> {
    if (!this.delivery) return;
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.delivery, new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)))]);
    clearTimeout(timer);
    if (this.size > 0) log.warn(`A listener was too slow to see the last ${this.size} events.`);
    this.size = 0;
    this.waiting = [];
  }

  private async deliver(): Promise<void> {
    while (this.waiting.length > 0) {
      for (const event of this.waiting.splice(0)) {
        if (this.credit <= 0) await this.earnCredit();
        if (this.size === 0) break;
        const method = methods[event.type];
        const began = performance.now();
        try {
          let result: unknown;
          try {
            result = this.listener[method]!(event as never);
          } finally {
            this.spend(began);
          }
          if (result instanceof Promise) await result;
        } catch (error) {
          if (!this.failed.has(method)) log.warn(`A listener's ${method} threw: ${messageOf(error)}`);
          this.failed.add(method);
        }
        if (this.size > 0) this.size--;
      }
    }
    this.delivery = undefined;
  }

  private spend(since: number): void {
    const now = performance.now();
    this.credit = Math.min(BURST_MILLISECONDS, this.credit + (now - this.creditedAt) * TIME_SHARE) - (now - since);
    this.creditedAt = now;
  }

  private async earnCredit(): Promise<void> {
    // Lets the program go on first, as it may be about to start its next job.
    await new Promise(setImmediate);
    while (this.credit <= 0 && this.jobsRunning()) {
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
      this.spend(performance.now());
    }
    this.credit = Math.max(this.credit, 0);
  }
}

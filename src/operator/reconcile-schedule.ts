import { Cron } from 'croner';
import { messageOf } from '../config/message-of.js';
import { fitName } from '../kube/names.js';
import { isOwnedBy } from '../kube/resources.js';
import type { Application } from '../kube/schema/application.js';
import type { Schedule, ScheduleStatus } from '../kube/schema/schedule.js';
import { conditionsOf, type Notice, type Plan, type ScheduleAction, timestamp } from './plan.js';
import { isFinished, stateOf } from './transitions.js';

const SECONDS_IN = { h: 3600, m: 60, s: 1 };

export interface ScheduleObservation {
  schedule: Schedule;
  runs: Application[];
  /** Why the run that is due was just refused. */
  refusal?: string;
  now: number;
}

export type SchedulePlan = Plan<ScheduleStatus, ScheduleAction>;

/**
 * The next step for one schedule. The stored `nextRun` names the run, so a tick that two operators act on is one
 * application. Ticks missed while the operator was down, or while Forbid held them back, become one late run.
 */
export function reconcileSchedule({ schedule, runs: labelled, refusal, now }: ScheduleObservation): SchedulePlan {
  const { metadata, spec, status: before = {} } = schedule;
  if (metadata.deletionTimestamp) return {};
  const runs = labelled
    .filter((run) => isOwnedBy(run, schedule) && !run.metadata.deletionTimestamp)
    .sort((a, b) => tickOf(b) - tickOf(a));
  const inState = (state: string): Application[] => runs.filter((run) => stateOf(run.status) === state);
  const [successes, failures] = [inState('COMPLETED'), inState('FAILED')];
  const expired = [
    ...successes.splice(spec.successfulRunHistoryLimit ?? 1),
    ...failures.splice(spec.failedRunHistoryLimit ?? 1),
  ];
  const deletions = (doomed: Application[]): ScheduleAction[] => doomed.map((run) => ({ kind: 'deleteRun', run }));

  const plan = (changes: ScheduleStatus, events: Notice[] = [], actions = deletions(expired)): SchedulePlan => {
    const status = { ...before, scheduleState: 'Scheduled' as const, ...changes };
    const stalled = status.scheduleState === 'FailedValidation';
    const about = {
      reason: status.scheduleState,
      message: status.reason ?? '',
      observedGeneration: metadata.generation,
    };
    const wakeAt = Date.parse(status.nextRun ?? '');
    return {
      actions,
      events,
      wakeAt: wakeAt > now ? wakeAt : undefined,
      status: {
        ...status,
        observedGeneration: metadata.generation,
        pastSuccessfulRunNames: successes.map((run) => run.metadata.name),
        pastFailedRunNames: failures.map((run) => run.metadata.name),
        conditions: conditionsOf({ Ready: !stalled, Stalled: stalled }, about, before.conditions, now),
      },
    };
  };

  const observedSchedule = `${spec.schedule} ${spec.timeZone ?? 'UTC'}`;
  const stored = before.observedSchedule === observedSchedule ? before.nextRun : undefined;
  let following: string;
  try {
    following = timestamp(tickAfter(spec, now, stored === undefined ? now : Date.parse(stored)));
  } catch (error) {
    const reason = messageOf(error);
    const events: Notice[] =
      before.reason === reason ? [] : [{ type: 'Warning', reason: 'InvalidSchedule', message: reason }];
    return plan({ scheduleState: 'FailedValidation', reason, nextRun: undefined }, events);
  }
  if (spec.suspend) return plan({ scheduleState: 'Suspended', reason: undefined, nextRun: undefined });
  if (stored === undefined) return plan({ observedSchedule, reason: undefined, nextRun: following });
  if (now < Date.parse(stored)) return plan({});

  const name = fitName(metadata.name, `-${Date.parse(stored) / 1000}`);
  if (refusal)
    return plan({ nextRun: following, reason: refusal }, [{ type: 'Warning', reason: 'RunRefused', message: refusal }]);
  if (labelled.some((run) => run.metadata.name === name)) {
    const started: Notice = { type: 'Normal', reason: 'RunStarted', message: `Created SparkApplication ${name}.` };
    // Nothing is pruned in this step: the run is the only proof of its tick until this status is stored.
    return plan({ lastRun: stored, lastRunName: name, nextRun: following, reason: undefined }, [started], []);
  }
  const open = runs.filter((run) => !isFinished(run.status));
  if (spec.concurrencyPolicy === 'Forbid' && open.length > 0) return plan({});
  return { actions: [...deletions(spec.concurrencyPolicy === 'Replace' ? open : []), { kind: 'createRun', name }] };
}

function tickOf(run: Application): number {
  return Number(/\d+$/.exec(run.metadata.name)?.[0]);
}

/** The first tick after `now`. An interval keeps in step with `anchor`, so that it does not drift. */
function tickAfter({ schedule, timeZone = 'UTC' }: Schedule['spec'], now: number, anchor: number): number {
  // Kubeflow's default, Local, is the operator's own zone, which is UTC in a container.
  const timezone = timeZone === 'Local' ? 'UTC' : timeZone;
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
  } catch {
    throw new Error(`timeZone '${timeZone}' is not an IANA time zone such as Europe/Paris.`);
  }
  const pattern = schedule.trim();
  let next: number | undefined;
  try {
    if (pattern.startsWith('@every')) {
      const parts = [...pattern.matchAll(/(\d+)([hms])/g)];
      const ms = 1000 * parts.reduce((sum, [, count, unit]) => sum + Number(count) * SECONDS_IN[unit as 'h'], 0);
      next = new Date(anchor + ms * (Math.floor((now - anchor) / ms) + 1)).getTime();
    } else {
      // With sloppyRanges, 5/15 means 5-59/15, as it does to Kubernetes.
      next = new Cron(pattern, { timezone, sloppyRanges: true }).nextRun(new Date(now))?.getTime();
    }
  } catch (cause) {
    throw new Error(`schedule '${schedule}' cannot be read: ${messageOf(cause)}`, { cause });
  }
  if (!next) throw new Error(`schedule '${schedule}' never comes due.`);
  return next;
}

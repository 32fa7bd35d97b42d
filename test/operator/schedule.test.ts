import { expect, test } from 'vitest';
import { reconcileSchedule } from '../../src/operator/reconcile-schedule.js';
import { canonical } from '../../src/operator/spec-hash.js';
import { START } from './fixtures.js';

const HOUR = 3_600_000;

function scheduled(spec, now = START) {
  const world = {
    schedule: { metadata: { name: 'nightly', uid: 'u', generation: 1 }, spec: { schedule: '30 * * * *', ...spec } },
    runs: [],
    created: [],
    step({ dies = false, refusal } = {}) {
      const plan = reconcileSchedule({ schedule: world.schedule, runs: world.runs, now, refusal });
      for (const { kind, name, run } of plan.actions) {
        if (kind === 'deleteRun') world.runs = world.runs.filter((each) => each !== run);
        else {
          world.created.push(name);
          world.runs.push({ metadata: { name, ownerReferences: [{ uid: 'u' }] } });
        }
      }
      const changed = plan.status && canonical(plan.status) !== canonical(world.status);
      if (changed && !dies) world.status = world.schedule.status = plan.status;
      world.wakeAt = plan.wakeAt;
      return changed || plan.actions.length > 0;
    },
    at(time, options) {
      now = time;
      if (options) world.step(options);
      else while (world.step());
      return world;
    },
    end(state) {
      world.runs.at(-1).status = { applicationState: { state } };
      return world.at(now);
    },
  };
  return world.at(now);
}

test.each([
  [{ schedule: '30 2 * * *' }, '2026-01-06T02:30:00Z'],
  [{ schedule: '30 2 * * *', timeZone: 'Asia/Tokyo' }, '2026-01-05T17:30:00Z'],
  [{ schedule: '0 9 * * SAT', timeZone: 'Local' }, '2026-01-10T09:00:00Z'],
  [{ schedule: '5/15 * * * *' }, '2026-01-05T10:05:00Z'],
  [{ schedule: '@daily' }, '2026-01-06T00:00:00Z'],
  [{ schedule: '@midnight' }, '2026-01-06T00:00:00Z'],
  [{ schedule: '@every 1h30m' }, '2026-01-05T11:30:00Z'],
])('%j is next due at %s', (spec, next) => {
  const { status, wakeAt, created } = scheduled(spec);
  expect([status.nextRun, wakeAt, created]).toEqual([next, Date.parse(next), []]);
});

test.each([
  [{ schedule: '61 * * * *' }, /cannot be read/],
  [{ schedule: '0 0 31 2 *' }, /never comes due/],
  [{ schedule: '@every 0s' }, /never comes due/],
  [{ timeZone: 'Europe/Pariss' }, /Europe\/Pariss.*IANA/],
])('%j is reported', (spec, reason) => {
  expect(scheduled(spec).status).toMatchObject({
    scheduleState: 'FailedValidation',
    reason: expect.stringMatching(reason),
  });
});

test.each([
  ['skipped', '2026-03-28T00:00:00Z'],
  ['repeated', '2026-10-24T00:00:00Z'],
])('a time that a clock change has %s runs once that day', (_, from) => {
  const world = scheduled({ schedule: '30 2 * * *', timeZone: 'Europe/Paris' }, Date.parse(from));
  while (world.wakeAt < Date.parse(from) + 72 * HOUR) world.at(world.wakeAt + 100);
  expect(world.created).toHaveLength(3);
});

test.each(['Allow', 'Forbid', 'Replace'])(
  'with %s, a tick runs once though the operator dies in the middle',
  (concurrencyPolicy) => {
    const world = scheduled({ concurrencyPolicy, successfulRunHistoryLimit: 0 });
    world.at(START + HOUR, { dies: true });
    world.runs[0].status = { applicationState: { state: 'COMPLETED' } };
    world.at(START + HOUR, { dies: true }).at(START + HOUR);
    expect([world.created, world.status.lastRun]).toEqual([['nightly-1767609000'], '2026-01-05T10:30:00Z']);
  },
);

test('ticks missed in an outage become one run, and an interval keeps its step', () => {
  const world = scheduled({ schedule: '@every 1h' }).at(START + 50.5 * HOUR);
  expect([world.created.length, world.wakeAt]).toEqual([1, START + 51 * HOUR]);
});

test.each([
  ['Allow', 2, 2],
  ['Forbid', 1, 1],
  ['Replace', 2, 1],
])('with %s and an open run, %i are created and %i exist', (concurrencyPolicy, created, existing) => {
  const world = scheduled({ concurrencyPolicy })
    .at(START + HOUR)
    .at(START + 2 * HOUR);
  expect([world.created.length, world.runs.length]).toEqual([created, existing]);
  expect(world.end('COMPLETED').created).toHaveLength(2);
});

test('history keeps the newest runs of each outcome', () => {
  const world = scheduled({ successfulRunHistoryLimit: 2 });
  for (let run = 1; run <= 6; run++) world.at(START + run * HOUR).end(run % 2 ? 'COMPLETED' : 'FAILED');
  const { created, status, runs } = world;
  expect([status.pastSuccessfulRunNames, status.pastFailedRunNames, runs.length]).toEqual([
    [created[4], created[2]],
    [created[5]],
    3,
  ]);
});

test('a suspended schedule does not catch up, and an edited one forgets its old tick', () => {
  const world = scheduled({});
  world.schedule.spec.suspend = true;
  expect(world.at(START + 5 * HOUR).status.scheduleState).toBe('Suspended');
  world.schedule.spec.suspend = false;
  world.at(START + 6 * HOUR).schedule.spec.schedule = '@daily';
  expect([world.at(START + 7 * HOUR).created, world.status.nextRun]).toEqual([[], '2026-01-06T00:00:00Z']);
});

test('a refused run is reported, and the schedule goes on', () => {
  const { status } = scheduled({}).at(START + HOUR, { refusal: 'exceeded quota' });
  expect(status).toMatchObject({ reason: 'exceeded quota', nextRun: '2026-01-05T11:30:00Z' });
});

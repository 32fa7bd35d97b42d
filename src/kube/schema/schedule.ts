import { z } from 'zod';
import type { Metadata } from '../resources.js';
import { applicationSpecSchema } from './application.js';
import { formed, strings, time, whole } from './fields.js';
import { conditionsSchema } from './status.js';

const cron = formed(
  '^ *(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|@every ([0-9]+[hms])+|[0-9*?][-0-9*?,/]*( +[-0-9A-Za-z*?,/#]+){4}) *$',
  'must be five cron fields such as "30 2 * * *", a name such as @daily, or an interval such as "@every 10m"',
  256,
);

// prettier-ignore
export const scheduleSpecSchema = z.object({
  schedule: cron.describe('When to run: five cron fields, `@hourly` and the like, or `@every 1h30m`.'),
  timeZone: z.string().min(1).max(64).describe("The schedule's IANA time zone, such as `Europe/Paris`. Unset, UTC.").optional(),
  template: applicationSpecSchema.describe("The spec of each run's SparkApplication."),
  suspend: z.boolean().describe('While true, no run starts. Runs that have started go on.').optional(),
  concurrencyPolicy: z.enum(['Allow', 'Forbid', 'Replace']).meta({ default: 'Allow' }).describe('If a run is due while another is open: start it, wait for the other to finish, or delete the other.').optional(),
  successfulRunHistoryLimit: whole(0).meta({ default: 1 }).describe('Completed runs to keep.').optional(),
  failedRunHistoryLimit: whole(0).meta({ default: 1 }).describe('Failed runs to keep.').optional(),
});

// prettier-ignore
export const scheduleStatusSchema = z.object({
  scheduleState: z.enum(['Scheduled', 'Suspended', 'FailedValidation']).describe('Whether runs are being started.'),
  reason: z.string().describe('What is wrong with the schedule, or why the latest run was refused.'),
  lastRun: time.describe('When the latest run was due.'),
  lastRunName: z.string().describe('Its SparkApplication.'),
  nextRun: time.describe('When the next run is due.'),
  pastSuccessfulRunNames: strings.describe('The completed runs that are kept, newest first.'),
  pastFailedRunNames: strings.describe('The failed runs that are kept, newest first.'),
  observedSchedule: z.string().describe('The schedule and time zone that gave `nextRun`.'),
  observedGeneration: z.int().describe('The generation of the spec that this status describes.'),
  conditions: conditionsSchema.describe('Ready, and Stalled if the schedule cannot be read.'),
}).partial();

export type ScheduleStatus = z.infer<typeof scheduleStatusSchema>;

export interface Schedule {
  metadata: Metadata;
  spec: z.infer<typeof scheduleSpecSchema>;
  status?: ScheduleStatus;
}

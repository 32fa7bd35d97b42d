import { z } from 'zod';
import { stringMap, time } from './fields.js';

export const states = ['SUBMITTED', 'RUNNING', 'COMPLETED', 'FAILED', 'PENDING_RERUN', 'SUSPENDED'] as const;
const outcomes = [
  'Succeeded',
  'Failed',
  'SubmissionFailed',
  'Disrupted',
  'DeadlineExceeded',
  'Edited',
  'Suspended',
] as const;

const conditionSchema = z.object({
  type: z.string().describe('What the condition is about.'),
  status: z.enum(['True', 'False']).describe('Whether it holds.'),
  reason: z.string().describe('Why, in a word.'),
  message: z.string().describe('Why, in a sentence.'),
  lastTransitionTime: time.describe('When `status` last changed.'),
  observedGeneration: z.int().describe('The generation that it describes.').optional(),
});

export const conditionsSchema = z
  .array(conditionSchema)
  .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] });

// prettier-ignore
export const applicationStatusSchema = z.object({
  applicationState: z.object({
    state: z.enum(states).describe('COMPLETED and FAILED are final until the spec is edited.'),
    errorMessage: z.string().describe("The program's own error, or why a pod failed or cannot start.").optional(),
  }).describe('Where the application is in its life.'),
  stateTime: time.describe('When it entered that state.'),
  observedGeneration: z.int().describe('The generation of the spec that this status describes.'),
  conditions: conditionsSchema.describe('Ready, Reconciling, Stalled, Complete, Failed, and Finished, which is true on either outcome.'),
  progress: z.string().describe('Tasks done, of those known so far: `12/40`.'),
  accumulators: stringMap.describe('Named accumulators: the first 50, each cut to 256 characters.'),
  driverInfo: z.object({
    podName: z.string().describe('The driver pod.'),
    webUIServiceName: z.string().describe("The UI's Service, which exists while the attempt runs."),
    webUIPort: z.int().describe("The Service's port."),
    webUIAddress: z.string().describe('Its `host:port` inside the cluster.'),
    webUIIngressName: z.string().describe("The UI's Ingress."),
    webUIIngressAddress: z.string().describe('Its URL.'),
  }).partial().describe("The latest attempt's driver."),
  executorState: stringMap.describe('PENDING or RUNNING for each live executor pod, and FAILED for the last five that failed.'),
  runningExecutors: z.int().describe('The number of executors that are running.'),
  sparkApplicationId: z.string().describe("The latest attempt's id: `sc.applicationId`, and its pods' label `spark-app-selector`."),
  submissionAttempts: z.int().describe('Attempts so far.'),
  executionAttempts: z.int().describe('Attempts that got a driver pod.'),
  startTime: time.describe('When the first attempt since the last edit or suspension began. The deadline counts from here.'),
  lastSubmissionAttemptTime: time.describe('When the latest attempt began.'),
  nextAttemptTime: time.describe('When the next attempt is due.'),
  terminationTime: time.describe('When the application finished.'),
  setbacks: z.object({
    failures: z.int().describe('Failures of the program.'),
    submissionFailures: z.int().describe('Driver pods that were refused or did not start.'),
    disruptions: z.int().describe('Driver pods that were evicted, preempted or deleted.'),
  }).partial().describe('What has counted against the restart policy since the last edit or success.'),
  attempts: z.array(z.object({
    number: z.int().describe("The attempt's number, from 1."),
    startTime: time.describe('When it began.'),
    endTime: time.describe('When it ended.'),
    outcome: z.enum(outcomes).describe('How it ended.'),
    message: z.string().describe('The start of its error.').optional(),
  })).describe('The last five attempts that ended.'),
  specHash: z.string().describe('A hash of the fields whose change restarts the application.'),
}).partial();

export type ApplicationStatus = z.infer<typeof applicationStatusSchema>;
export type Condition = z.infer<typeof conditionSchema>;
export type State = (typeof states)[number];
export type Outcome = (typeof outcomes)[number];

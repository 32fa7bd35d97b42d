import { z } from 'zod';
import { GROUP, type Resource, resources } from '../resources.js';
import { applicationSpecSchema } from './application.js';
import { scheduleSpecSchema, scheduleStatusSchema } from './schedule.js';
import { applicationStatusSchema } from './status.js';

export interface OpenApiSchema {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  required?: string[];
  properties?: Record<string, OpenApiSchema>;
  additionalProperties?: OpenApiSchema;
  items?: OpenApiSchema;
  'x-kubernetes-int-or-string'?: boolean;
}

export interface Definition {
  resource: Resource;
  schema: OpenApiSchema;
  crd: object;
}

type Column = [name: string, type: string, jsonPath: string, priority?: number];

function define(resource: Resource, shortName: string, root: z.ZodType, columns: Column[]): Definition {
  const schema = z.toJSONSchema(root, {
    target: 'openapi-3.0',
    io: 'input',
    override({ jsonSchema }) {
      delete jsonSchema.propertyNames;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  }) as OpenApiSchema;
  const { kind, plural } = resource;
  const age: Column = ['Age', 'date', '.metadata.creationTimestamp'];
  const crd = {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: { kind, listKind: `${kind}List`, plural, singular: kind.toLowerCase(), shortNames: [shortName] },
      versions: [
        {
          name: 'v1',
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: [...columns, age].map(([name, type, jsonPath, priority]) => ({
            name,
            type,
            jsonPath,
            priority,
          })),
          schema: { openAPIV3Schema: schema },
        },
      ],
    },
  };
  return { resource, schema, crd };
}

function rootOf(description: string, spec: z.ZodType, status: z.ZodType): z.ZodType {
  return z
    .object({
      spec: spec.describe('What to run, and how.'),
      status: status.describe('What the operator has seen. Only the operator writes it.').optional(),
    })
    .describe(description);
}

export const definitions: Definition[] = [
  define(
    resources.applications,
    'fsapp',
    rootOf(
      'A Firesteel program, run by a driver pod and its executor pods.',
      applicationSpecSchema,
      applicationStatusSchema,
    ),
    [
      ['State', 'string', '.status.applicationState.state'],
      ['Progress', 'string', '.status.progress'],
      ['Executors', 'integer', '.status.runningExecutors'],
      ['Attempts', 'integer', '.status.submissionAttempts'],
      ['Message', 'string', '.status.conditions[?(@.type=="Ready")].message', 1],
    ],
  ),
  define(
    resources.schedules,
    'scheduledfsapp',
    rootOf('Creates a SparkApplication at each tick of a schedule.', scheduleSpecSchema, scheduleStatusSchema),
    [
      ['Schedule', 'string', '.spec.schedule'],
      ['Zone', 'string', '.spec.timeZone'],
      ['State', 'string', '.status.scheduleState'],
      ['Last run', 'date', '.status.lastRun'],
      ['Next run', 'string', '.status.nextRun'],
    ],
  ),
];

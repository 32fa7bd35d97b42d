import { z } from 'zod';
import { ConfigError } from '../config/errors.js';
import { embedded, stringMap, strings } from '../kube/schema/fields.js';

export const SETTINGS_VARIABLE = 'FIRESTEEL_OPERATOR_SETTINGS';

const settingsSchema = z.strictObject({
  /** Empty for all. */
  namespaces: strings.default([]),
  defaults: z.strictObject({
    image: z.string(),
    imagePullPolicy: z.string().default('IfNotPresent'),
    imagePullSecrets: strings.default([]),
    serviceAccount: z.string(),
  }),
  /** Settings under every application's own. */
  sparkConf: stringMap.default({}),
  trackerUrl: z.string().optional(),
  trackerPassword: z.string().default(''),
  /** Empty for any. */
  allowedServiceAccounts: strings.default([]),
  ingress: z
    .strictObject({
      host: z.string(),
      className: z.string().optional(),
      annotations: stringMap.default({}),
      tls: z.array(embedded<object>()).default([]),
    })
    .optional(),
  lease: z.string().default('firesteel-operator'),
  port: z.int().default(8080),
  logLevel: z.enum(['debug', 'info', 'warn', 'error']).default('info'),
});

export type OperatorSettings = z.infer<typeof settingsSchema>;

/** The chart gives the settings as JSON, and the tracker's password apart, from a Secret. */
export function readSettings(env: NodeJS.ProcessEnv): OperatorSettings {
  const parsed = settingsSchema.safeParse({
    ...JSON.parse(env[SETTINGS_VARIABLE] ?? '{}'),
    trackerPassword: env.FIRESTEEL_TRACKER_PASSWORD,
  });
  if (!parsed.success) throw new ConfigError(`$${SETTINGS_VARIABLE} is wrong.\n${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

import { z } from 'zod';

/** A CEL rule, which the API server checks at `kubectl apply`. */
export function rules(...pairs: [rule: string, message: string][]): Record<string, unknown> {
  return { 'x-kubernetes-validations': pairs.map(([rule, message]) => ({ rule, message })) };
}

/** A Kubernetes type, left schemaless: spelled out, these make a CRD too big to apply. Creating the pod checks it. */
export function embedded<T>(): z.ZodType<T> {
  return z.any().meta({ type: 'object', 'x-kubernetes-preserve-unknown-fields': true });
}

export const name = z.string().min(1).max(253);
export const strings = z.array(z.string());
export const stringMap = z.record(z.string(), z.string());
export const port = z.int().min(1).max(65535);
export const time = z.string().meta({ format: 'date-time' });

export function whole(min: number): z.ZodInt {
  return z
    .int()
    .min(min)
    .max(2 ** 31 - 1);
}

/** A string of a form. CEL, unlike `pattern`, can say in words what it expects. */
export function formed(pattern: string, message: string, maxLength = 32): z.ZodString {
  return z
    .string()
    .max(maxLength)
    .meta(rules([`self.matches('${pattern}')`, message]));
}

export const memory = formed(
  '^[0-9]+([.][0-9]+)?([kKmMgGtT]i?[bB]?)?$',
  'must be an amount of memory such as 512m, 2g or 512Mi',
);

export const cpu: z.ZodType<string | number> = z.any().meta({
  'x-kubernetes-int-or-string': true,
  pattern: '^([0-9]+m|[0-9]*[.]?[0-9]+)$',
});

const ignoredReasons = new WeakMap<z.core.$ZodType, string>();

/** A field of Kubeflow's operator that only a JVM needs. */
export function jvmOnly<T extends z.ZodType>(type: T): T {
  return type.describe('Ignored: only a JVM needs it.');
}

/** A field of Kubeflow's operator that has no effect here, which an event says. */
export function ignored<T extends z.ZodType>(type: T, reason: string): T {
  const field = type.describe(`Ignored, with an event: ${reason}.`);
  ignoredReasons.set(field, reason);
  return field;
}

/** A field of Kubeflow's operator without which the application would not do what its author means. */
export function refused<T extends z.ZodType>(type: T, reason: string): T {
  return type.meta({
    description: `Refused: ${reason}.`,
    ...rules(['size(self) == 0', `is not supported: ${reason}`]),
  });
}

/** A sentence for each `ignored` field that the value sets. */
export function ignoredFieldsIn(schema: z.core.$ZodType, value: unknown, path: string): string[] {
  if (value === undefined || value === null) return [];
  if (ignoredReasons.has(schema)) return [`${path} is ignored: ${ignoredReasons.get(schema)}.`];
  if (schema instanceof z.ZodOptional) return ignoredFieldsIn(schema.unwrap(), value, path);
  if (!(schema instanceof z.ZodObject)) return [];
  const fields = Object.entries(value).filter(([key]) => key in schema.shape);
  return fields.flatMap(([key, field]) => ignoredFieldsIn(schema.shape[key], field, `${path}.${key}`));
}

import { stringify } from 'yaml';
import { definitions, type OpenApiSchema } from './definitions.js';

const NOTICE = 'Generated from src/kube/schema by `npx tsx src/kube/schema/generate.ts`.';

/** The text of every file that is made from the schemas, by its path in the repository. */
export function generatedFiles(): Record<string, string> {
  const files: Record<string, string> = { 'docs/kubernetes-fields.md': reference() };
  for (const { resource, crd } of definitions) {
    files[`crds/${resource.plural}.yaml`] =
      `# ${NOTICE}\n${stringify(crd, { lineWidth: 0, aliasDuplicateObjects: false })}`;
  }
  // A chart can read only what is inside it.
  files['charts/firesteel/definitions.jsonl'] = definitions.map(({ crd }) => `${JSON.stringify(crd)}\n`).join('');
  return files;
}

function reference(): string {
  const [application, schedule] = definitions.map(({ schema }) => schema.properties!);
  const { driver, executor } = application.spec.properties!;
  const only = (role: OpenApiSchema, other: OpenApiSchema, prefix: string): string[] =>
    rows(role, prefix, (name) => !(name in other.properties!));
  const table = (title: string, lines: string[]): string =>
    [
      `## ${title}`,
      '',
      '<!-- prettier-ignore -->',
      '| Field | Type | Meaning |',
      '| --- | --- | --- |',
      ...lines,
      '',
    ].join('\n');
  return [
    `<!-- ${NOTICE} -->\n`,
    '# Fields of the Kubernetes resources\n',
    'Both resources are in `firesteel.dev/v1`. `kubectl explain fsapp.spec` shows the same text. [Running on Kubernetes](kubernetes.md) explains how the fields work together.\n',
    table('SparkApplication: spec', rows(application.spec, '')),
    table('SparkApplication: spec.driver and spec.executor', [
      ...only(executor, driver, 'executor.'),
      ...rows(driver, '', (name) => name in executor.properties!),
      ...only(driver, executor, 'driver.'),
    ]),
    table('SparkApplication: status', rows(application.status, '')),
    table('ScheduledSparkApplication: spec', rows(schedule.spec, '')),
    table('ScheduledSparkApplication: status', rows(schedule.status, '')),
  ].join('\n');
}

function rows(parent: OpenApiSchema, prefix: string, wanted = (_name: string): boolean => true): string[] {
  return Object.entries(parent.properties ?? {}).flatMap(([name, field]) => {
    if (!wanted(name)) return [];
    const fallback = field.default === undefined ? '' : ` Unset, ${field.default}.`;
    const row = `| \`${prefix}${name}\` | ${typeOf(field)} | ${field.description}${fallback} |`;
    if (['driver', 'executor', 'template'].includes(name)) return [row];
    const step = field.items ? '[].' : field.additionalProperties ? '.*.' : '.';
    return [row, ...rows(field.items ?? field.additionalProperties ?? field, prefix + name + step)];
  });
}

function typeOf(field: OpenApiSchema): string {
  if (field.enum) return field.enum.join(', ');
  if (field.items) return `list of ${typeOf(field.items)}s`;
  if (field.additionalProperties) return `map of ${typeOf(field.additionalProperties)}s`;
  return field['x-kubernetes-int-or-string'] ? 'quantity' : field.type!;
}

// Writes docs/settings.md from the declarations. Usage: npx tsx src/config/reference.ts
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { settingGroups } from './config.js';
import { packageRoot } from './package.js';
import type { Setting } from './setting.js';

export const referencePath: string = join(packageRoot, 'docs/settings.md');

function row({ key, kind, fallback, description }: Setting<unknown>): string {
  const cells = [`\`${key}\``, fallback ? `\`${fallback}\`` : '', kind.expected, description];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

export function settingsReference(): string {
  const sections = Object.entries(settingGroups).map(([title, settings]) =>
    [
      `## ${title}`,
      '',
      '| Key | Default | Value | Meaning |',
      '| --- | --- | --- | --- |',
      ...Object.values(settings).map(row),
    ].join('\n'),
  );
  const introduction =
    "Settings have Spark's keys and units. Code overrides `--conf`, which overrides the properties file. A bad value is " +
    'refused by its key, and a `spark.*` key that is not listed here gets one warning. A time longer than seven days ' +
    'counts as seven days. `make generate` writes this page.';
  return `${['# Settings', introduction, ...sections].join('\n\n')}\n`;
}

if (process.argv[1] === import.meta.filename) writeFileSync(referencePath, settingsReference());

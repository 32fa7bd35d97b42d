import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Config, redact, settingGroups } from '../../src/config/config.js';
import { referencePath, settingsReference } from '../../src/config/reference.js';
import { engineSettings } from '../../src/config/settings/engine.js';

test('docs/settings.md is what `make generate` writes', () => {
  expect(readFileSync(referencePath, 'utf8')).toBe(settingsReference());
});

test('every default is a good value for its setting', () => {
  const settings = Object.values(settingGroups).flatMap((group) => Object.values(group));
  expect(settings.filter(({ kind, fallback }) => fallback !== undefined && kind.parse(fallback) === undefined)).toEqual(
    [],
  );
});

test("sizes and times take Spark's units, and a bad one is refused by its key", () => {
  const read = (setting, value) => new Config({ [setting.key]: value }).get(setting);
  const { memory, maxResultSize, networkTimeout } = engineSettings;
  expect(['512', '512m', '512MB', '512Mi'].map((value) => read(memory, value))).toEqual(new Array(4).fill(2 ** 29));
  expect(['0', '10', '1k'].map((value) => read(maxResultSize, value))).toEqual([0, 10, 1024]);
  expect(['2', '2ms', '2min'].map((value) => read(networkTimeout, value))).toEqual([2000, 2, 120_000]);
  for (const value of ['', '1.5g', '-1g', 'lots', '1m'])
    expect(() => read(memory, value)).toThrow(/^spark\.executor\.memory must be/);
});

test('secrets are hidden by their key, and inside URLs', () => {
  expect(redact('spark.hadoop.fs.s3a.secret.key', 'abc')).not.toContain('abc');
  expect(redact('spark.shuffle.tracker.url', 'redis://user:abc@host:1')).toBe('redis://*********@host:1');
});

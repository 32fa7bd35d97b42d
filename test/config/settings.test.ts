import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Config, redact, settingGroups } from '../../src/config/config.js';
import { referencePath, settingsReference } from '../../src/config/reference.js';
import { engineSettings } from '../../src/config/settings/engine.js';

const settings = Object.values(settingGroups).flatMap((group) => Object.values(group));

test('docs/settings.md is what `make generate` writes', () => {
  expect(readFileSync(referencePath, 'utf8')).toBe(settingsReference());
});

// Programs and manifests depend on these keys: add to the list, and never take from it.
test('every key that was released is still a setting', () => {
  const released = readFileSync(join(import.meta.dirname, 'fixtures/keys.txt'), 'utf8')
    .trim()
    .split('\n');
  expect(released.filter((key) => !settings.some((setting) => setting.key === key))).toEqual([]);
});

test('every default is a good value for its setting', () => {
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

test('a time that means "never" is one that a timer can hold', () => {
  const { networkTimeout } = engineSettings;
  expect(new Config({ [networkTimeout.key]: '10000000' }).get(networkTimeout)).toBe(7 * 86_400_000);
});

test('secrets are hidden by their key, and inside URLs', () => {
  expect(redact('spark.hadoop.fs.s3a.secret.key', 'abc')).not.toContain('abc');
  expect(redact('spark.shuffle.tracker.url', 'redis://user:abc@host:1')).toBe('redis://*********@host:1');
});

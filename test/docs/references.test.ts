// The manual names what the product has, and nothing else.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { settingGroups } from '../../src/config/config.js';
import { contextNames, errorCodes, exportedNames, operationNames, otherRddNames } from '../api/support/names.js';
import { startMonitor } from '../monitor/script.js';
import { root } from '../support/machine.js';
import { pages } from './pages.js';

const wordsOf = (text: string) => new Set(text.match(/\w+/g));
const anchorsOf = (path: string) =>
  [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(pages)('the links of $path lead somewhere', ({ path, text }) => {
  const broken = [...text.matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(root, dirname(path), file) : join(root, path);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every public name is in the manual', () => {
  const words = wordsOf(pages.map(({ text }) => text).join('\n'));
  const names = [contextNames, operationNames, otherRddNames, exportedNames, Object.keys(errorCodes)].flat();
  expect(names.filter((name) => !words.has(name))).toEqual([]);
});

test.each(['files', 'monitoring', 'programming-guide'])('the settings that %s.md names exist', (page) => {
  const keys = Object.values(settingGroups).flatMap((group) => Object.values(group).map(({ key }) => key));
  const named = readFileSync(join(root, `docs/${page}.md`), 'utf8').match(/\bspark\.\w+\.[\w.]*\w/g)!;
  expect(named.filter((name) => !keys.some((key) => key.startsWith(name)))).toEqual([]);
});

test("monitoring.md lists each of the driver's metrics", async () => {
  const scraped = await (await fetch(`${(await startMonitor()).url}/metrics`)).text();
  const names = scraped.match(/(?<=^# TYPE firesteel_)\w+/gm)!;
  const words = wordsOf(readFileSync(join(root, 'docs/monitoring.md'), 'utf8'));
  expect(names.filter((name) => !words.has(name))).toEqual([]);
});

import { expect, test } from 'vitest';
import { tableOf } from '../../src/cli/shell/table.js';

test('rows become a table in which text stays text', () => {
  const html = tableOf([{ '<b>': '<script>&' }, { n: 1n }]);
  expect(html).toContain('<tr><th>&#60;b&#62;</th><th>n</th></tr>');
  expect(html).toContain('<tr><td>&#60;script&#62;&#38;</td><td></td></tr><tr><td></td><td>1n</td></tr>');
});

test('a long Map is cut, and says so', () => {
  const html = tableOf(new Map(Array.from({ length: 250 }, (_, n) => [n, n])));
  expect(html).toContain('<th>key</th><th>value</th>');
  expect(html.match(/<tr>/g)).toHaveLength(101);
  expect(html).toContain('The first 100 of 250 rows.');
});

test.each([[[]], [[1, 2]], [{ a: 1 }], ['text'], [[new Date(0)]]])('%j is not rows', (value) => {
  expect(tableOf(value)).toBeUndefined();
});

import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CsvInput, CsvOutput } from '../../src/io/library.js';
import { fileOf, newPath, read, save, utf16 } from './formats.js';

const rows = (content, options = {}, settings = {}) => read(new CsvInput(fileOf(content), options), settings);
const written = async (records, options = {}) =>
  readFileSync(`${await save(new CsvOutput(newPath(), options), [records])}/part-00000`, 'utf8');
const clean = [
  { name: 'Zoë', note: 'a, b' },
  { name: 'Li', note: '' },
];

test.each([
  ['clean', 'name,note\nZoë,"a, b"\nLi,\n'],
  ['a byte-order mark and CRLF', '\ufeff"name",note\r\nZoë,"a, b"\r\nLi,'],
  ['CR', 'name,note\rZoë,"a, b"\rLi,\r'],
  ['UTF-16 with tabs', utf16('name\tnote\r\nZoë\ta, b\r\nLi\t\r\n')],
  ['semicolons', 'name;note\nZoë;a, b\nLi;\n'],
  ['spaces after delimiters', 'name, note\nZoë, "a, b"\nLi, \n'],
  ['spaces after names', 'name ,note \nZoë,"a, b"\nLi,\n'],
  ['a delimiter at each line end', 'name,note,\nZoë,"a, b",\nLi,,\n'],
  ['a sep= line', 'sep=:\nname:note\nZoë:a, b\nLi:\n'],
  ['empty rows', '\n,\nname,note\n\nZoë,"a, b"\n,\n  \nLi,\n,\n\n'],
  ['a title that is skipped', 'The 5" "list\n\nname,note\nZoë,"a, b"\nLi,\n', { skipLines: 1 }],
  ['names of our own', 'Zoë,"a, b"\nLi,\n', { header: ['name', 'note'] }],
])('%s', async (_, content, options = {}) => {
  for (const partitions of [1, 3, 100]) expect(await rows(content, options, { partitions })).toEqual(clean);
});

test.each([
  ['a title', 'Sales\na,b\n1,2\n', /skipLines/],
  ['a title over semicolons', 'Sales\na;b\n1;2\n', /skipLines/],
  ['several lines of title', 'Sales\nin 2024\n\na\tb\n1\t2\n', /line 4 has a delimiter.*skipLines/],
  ['comments over one column', '# Exported today\nword\nalpha\n', /line 1 looks like a comment.*skipLines/],
  ['a padded title', 'Sales,\na,b\n1,2\n', /line 1 .*skipLines/],
  ['headings over the header', 'Who,,What\na,b,c\n1,2,3\n', /line 1 gives column 2 no name.*skipLines/],
  ['two delimiters', 'a;b,c\n1;2,3\n', /line 1 has both ',' and ';'.*delimiter/],
  ['a name twice', 'a,a\n1,2\n', /'a' twice.*header/],
  ['a short row', 'a,b\n"1\n1",2\n3\n', /data: line 4 has 1 field, not 2/],
  ['a long row', 'a,b\r\n1,2\r\n3,4,5\r\n', /line 3 has 3 fields/],
  ['an open quote', 'a,b\n1,2\n3,"4\n5,6\n', /line 3 opens a quote/],
  ['backslashes', 'a,b\n1,"say \\"hi\\""\n', /line 2 has text after a closing quote.*escape/],
  ['a code page', Buffer.from('a,b\n1,2\n\xe9,3\n', 'latin1'), /line 3 is not valid UTF-8.*encoding/],
])('refuses %s', async (_, content, message) => {
  for (const partitions of [1, 2, 100]) await expect(rows(content, {}, { partitions })).rejects.toThrow(message);
});

test('other forms of file', async () => {
  expect(await rows('a,b\n')).toEqual([]);
  expect(await rows('" a",b,\n1,2,3')).toEqual([{ ' a': '1', b: '2', _c2: '3' }]);
  expect(await rows('1,2\n', { header: false })).toEqual([{ _c0: '1', _c1: '2' }]);
  expect(await rows('"a\nb";"c,d"\n5" nail;2')).toEqual([{ 'a\nb': '5" nail', 'c,d': '2' }]);
  expect(await rows('a\n"\\"x\\\\\\n"\n', { escape: '\\' })).toEqual([{ a: '"x\\\\n' }]);
  expect(Object.entries((await rows(',__proto__,})+(1\n0,1,2'))[0])).toEqual([
    ['_c0', '0'],
    ['__proto__', '1'],
    ['})+(1', '2'],
  ]);
  expect(await read(new CsvInput(fileOf(gzipSync('a\n1'), 'a.csv.gz')))).toEqual([{ a: '1' }]);
});

test('a file of one column keeps quoted delimiters and blanks, and drops blank lines', async () => {
  const numbers = Array.from({ length: 40 }, (_, index) => String(index));
  const content = `word\n"a;b"\n"c\nd|e"\n \t\n" "\n${numbers.join('\n')}\nf;g\n`;
  for (const partitions of [1, 3, 100]) {
    const words = (await rows(content, {}, { partitions })).map(({ word }) => word);
    expect(words).toEqual(['a;b', 'c\nd|e', ' ', ...numbers, 'f;g']);
  }
  expect(await rows('# of seats\na;b\n', { delimiter: ',' })).toEqual([{ '# of seats': 'a;b' }]);
});

test('what is saved is read back, however it is split', async () => {
  const cell = fc.string({ unit: fc.constantFrom('a', 'é', ' ', ',', ';', '"', '\n', '\r', '='), maxLength: 5 });
  const table = fc.array(fc.record({ a: cell, b: cell }, { noNullPrototype: true }), { maxLength: 6 });
  const path = newPath();
  const property = fc.asyncProperty(table, fc.integer({ min: 1, max: 40 }), async (records, partitions) => {
    await save(new CsvOutput(path, { overwrite: true, escapeFormulas: false }), [records]);
    expect(await read(new CsvInput(path), { partitions })).toEqual(records);
  });
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

test('any text gives the same rows and the same complaints, however it is split', async () => {
  const body = fc.string({
    unit: fc.constantFrom('a', ',', ',', '"', '"', '\n', '\r\n', '\r', '\xff'),
    maxLength: 40,
    size: 'max',
  });
  const path = fileOf('');
  const outcome = async (partitions) => {
    const skipped = [];
    return [await read(new CsvInput(path, { onError: 'skip' }), { partitions, skipped }), skipped];
  };
  const property = fc.asyncProperty(body, fc.integer({ min: 2, max: 45 }), async (text, partitions) => {
    writeFileSync(path, `x,y\n${text}`, 'latin1');
    expect(await outcome(partitions)).toEqual(await outcome(1));
  });
  await fc.assert(property, { seed: 4, numRuns: 500 });
});

test('a quoted field may span many splits and look like rows, up to the limit', async () => {
  const inner = '1,2\n'.repeat(100_000);
  const content = `a,b\n0,"${inner}"\n3,4\n`;
  expect(await rows(content, {}, { partitions: 9 })).toEqual([
    { a: '0', b: inner },
    { a: '3', b: '4' },
  ]);
  const conf = { 'spark.files.maxLineLength': '100k' };
  await expect(rows(content, {}, { partitions: 9, conf })).rejects.toThrow(/row at line 2.*maxLineLength/);
});

test('text cannot become a formula, and numbers are left alone', async () => {
  const record = {
    '=h': '=1+1',
    b: '@x',
    c: ' +a',
    d: '\tx',
    e: -5,
    f: '-5.5',
    g: -5n,
    h: '-5+5',
    i: null,
    j: new Date(0),
  };
  expect(await written([record])).toBe(
    `'=h,b,c,d,e,f,g,h,i,j\n'=1+1,'@x,' +a,"'\tx",-5,-5.5,-5,'-5+5,,1970-01-01T00:00:00.000Z\n`,
  );
  expect(await written([['=1', 'a;=1']], { escapeFormulas: false, header: false })).toBe('=1,"a;=1"\n');
});

test('columns are fixed by the first row or the option', async () => {
  expect(await written([{ a: 1, b: 2 }, { b: 3 }])).toBe('a,b\n1,2\n,3\n');
  expect(await written([{ a: 1, b: 2 }, [3]], { columns: ['b'] })).toBe('b\n2\n3\n');
  await expect(written([{ a: 1 }, { a: 1, b: 2 }])).rejects.toThrow(/'b'.*columns/);
  await expect(written(['text'])).rejects.toThrow(/object or an array/);
});

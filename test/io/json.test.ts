import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elementsOf } from '../../src/io/json/json-array.js';
import { JsonInput, JsonOutput } from '../../src/io/library.js';
import { fileOf, newPath, read, save, utf16 } from './formats.js';

const values = (content, options = {}, settings = {}) => read(new JsonInput(fileOf(content), options), settings);

test.each([
  ['lines', '[1]\n\n  \n{"a":"],"}'],
  ['lines with a mark and CRLF', '\ufeff[1]\r\n{"a":"],"}\r\n'],
  ['an array on one line', '[[1],{"a":"],"}]\n'],
  ['an indented array in UTF-16', utf16('\n[\r\n  [1],\r\n  {\n"a": "],"}\r\n]\r\n')],
])('%s', async (_, content) => {
  for (const partitions of [1, 9]) expect(await values(content, {}, { partitions })).toEqual([[1], { a: '],' }]);
});

test('one line that is an array goes by the option', async () => {
  expect(await values('["a",1]', { layout: 'lines' })).toEqual([['a', 1]]);
  expect(await read(new JsonInput(fileOf('[1]\n', 'a.jsonl')))).toEqual([[1]]);
  expect(await read(new JsonInput(fileOf('[\n1]\n', 'a.jsonl')))).toEqual([1]);
  expect(await values('[ ]')).toEqual([]);
});

test.each([
  ['1\n2\n{"a":\n4', /data: line 3 is not valid JSON/],
  ['[\n1,\n{oops},\n2]', /element at line 3 is not valid JSON/],
  ['[1,\n2,]', /element at line 2/],
  ['[1,\n2', /ends at line 2/],
  ['[1,\n2]\n3', /line 3 has text after/],
])('refuses %j', (content, message) => expect(values(content, {}, { partitions: 3 })).rejects.toThrow(message));

test('bad lines can be skipped', async () => {
  const skipped = [];
  expect(await values('1\nx\n3\n{', { onError: 'skip' }, { skipped })).toEqual([1, 3]);
  expect(skipped).toEqual([expect.stringContaining('line 2'), expect.stringContaining('line 4')]);
});

test('an integer past 2^53 is never rounded', async () => {
  const safe = '{"s":"9007199254740993 9007199254740993","f":0.12345678901234567,"n":9007199254740991}';
  for (let pad = 0; pad < 17; pad++) {
    const content = `${safe}\n${' '.repeat(pad)}{"id":-9007199254740993,"n":1}`;
    await expect(values(content, { onError: 'skip' })).rejects.toThrow(/line 2: -9007199254740993 .*longs: 'bigint'/);
    expect(await values(content, { longs: 'bigint' })).toEqual([JSON.parse(safe), { id: -9007199254740993n, n: 1 }]);
  }
  expect(await values('[9007199254740993]', { longs: 'bigint' })).toEqual([9007199254740993n]);
});

test('what is saved is read back', async () => {
  const records = [...fc.sample(fc.jsonValue({ stringUnit: 'binary' }), { seed: 5, numRuns: 500 }), 1e20, -0, '\ud800'];
  const path = await save(new JsonOutput(newPath()), [records, [['one pair', 1]]]);
  expect(await read(new JsonInput(path), { partitions: 5 })).toEqual([...records, ['one pair', 1]]);
});

test('an array in any chunks is accepted exactly when JSON.parse accepts it', () => {
  const tokens = fc.constantFrom('[', ']', '{', '}', ',', ',', '1', '"', '"a":', '\\', ' ', '"]\\""', '[]');
  const junk = fc.string({ unit: tokens, maxLength: 7 }).map((text) => `[${text}]`);
  const outcome = (parse) => {
    try {
      return parse();
    } catch {
      return 'refused';
    }
  };
  const property = fc.property(
    fc.oneof(junk, fc.array(fc.jsonValue(), { maxLength: 3 }).map(JSON.stringify)),
    (text) => {
      const chunks = text.match(/.{1,3}/gsu).map((part) => Buffer.from(part));
      const ours = () => [...elementsOf(chunks, 1e6)].flat().map(({ bytes }) => JSON.parse(bytes));
      expect(outcome(ours)).toEqual(outcome(() => JSON.parse(text)));
    },
  );
  fc.assert(property, { seed: 6, numRuns: 2000 });
});

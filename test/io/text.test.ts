import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { deflateSync, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BinaryFileInput,
  BinaryRecordInput,
  CsvInput,
  JsonInput,
  TextInput,
  TextOutput,
  WholeTextInput,
} from '../../src/io/library.js';
import { lineBlocks } from '../../src/io/text/line-blocks.js';
import { folderOf } from '../support/files.js';
import { fileOf, jobOf, newPath, read, save, taskOf, utf16 } from './formats.js';

const linesOf = (text) => text.split(/\r\n|\r|\n/).filter((line, index, all) => line !== '' || index < all.length - 1);
const texts = fc.string({ unit: fc.constantFrom('a', 'bc', 'é', '😀', '\n', '\r', '\r\n'), maxLength: 30 });
const numbered = (count) => Array.from({ length: count }, (_, index) => `line ${index} é ${(index * 7919) % 1013}`);

describe('lines', () => {
  test('of an empty file are none, as are its CSV rows and JSON values', async () => {
    for (const Input of [TextInput, CsvInput, JsonInput]) {
      for (const content of ['', '\ufeff'])
        expect(await read(new Input(fileOf(content)), { partitions: 2 })).toEqual([]);
    }
  });

  test('each is read exactly once, however the file is split', async () => {
    const path = fileOf('');
    const property = fc.asyncProperty(
      texts,
      fc.boolean(),
      fc.integer({ min: 1, max: 60 }),
      async (text, bom, partitions) => {
        writeFileSync(path, (bom ? '\ufeff' : '') + text);
        expect(await read(new TextInput(path), { partitions })).toEqual(linesOf(text));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 400 });
  });

  test('survive any chunking of the bytes', () => {
    const property = fc.property(texts, fc.integer({ min: 1, max: 7 }), (text, size) => {
      const bytes = Buffer.from(text);
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
        bytes.subarray(at * size, at * size + size),
      );
      expect([...lineBlocks(chunks, 1000, Error)].flatMap((block) => linesOf(block.toString()))).toEqual(linesOf(text));
    });
    fc.assert(property, { seed: 2, numRuns: 1000 });
  });

  test.each(['\n', '\r', '\r\n'])('may be longer than a read, ending in %j', async (end) => {
    const lines = [...numbered(20_000), 'x'.repeat(700_000), '', '\ufeffé😀'.repeat(30_000), ...numbered(5000)];
    const path = fileOf(lines.join(end));
    for (const partitions of [1, 7])
      expect((await read(new TextInput(path), { partitions })).join('|')).toBe(lines.join('|'));
  });

  test('past the limit are refused, even when bad records are skipped', async () => {
    const input = new TextInput(fileOf(`a\n${'x'.repeat(5000)}\nb`), { onError: 'skip' });
    await expect(read(input, { conf: { 'spark.files.maxLineLength': '4k' } })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(/data: line 2 .*spark.files.maxLineLength/),
    });
  });

  test('of a file that changes are an error', async () => {
    const path = fileOf(numbered(50_000).join('\n'));
    const [input, job] = [new TextInput(path), jobOf()];
    const batches = input.read((await input.splits(job))[0], taskOf(job));
    batches.next();
    appendFileSync(path, 'more');
    expect(() => [...batches]).toThrow(/changed/);
  });
});

describe('encodings', () => {
  test.each([
    ['UTF-16LE', utf16('é€\r\n😀'), {}],
    ['UTF-16BE', utf16('é€\r\n😀').swap16(), {}],
    ['declared UTF-16', Buffer.from('é€\n😀', 'utf16le'), { encoding: 'utf-16le' }],
    ['a mark that overrides the option', '\ufeffé€\n😀', { encoding: 'latin1' }],
  ])('%s', async (_, content, options) => {
    expect(await read(new TextInput(fileOf(content), options), { partitions: 3 })).toEqual(['é€', '😀']);
  });

  test('a code page needs its name', async () => {
    const path = fileOf(Buffer.from('one\ntwo\nthree\n\x80 caf\xe9\nfive', 'latin1'));
    await expect(read(new TextInput(path), { partitions: 4 })).rejects.toThrow(
      /data: line 4 is not valid UTF-8.*encoding/,
    );
    expect((await read(new TextInput(path, { encoding: 'windows-1252' })))[3]).toBe('€ café');
    const skipped = [];
    expect(await read(new TextInput(path, { onError: 'skip' }), { skipped })).toEqual(['one', 'two', 'three', 'five']);
    expect(skipped).toEqual([expect.stringContaining('line 4')]);
  });

  test('UTF-16 with no mark, or with half a character, is refused', async () => {
    await expect(read(new TextInput(fileOf(Buffer.from('abc\n', 'utf16le'))))).rejects.toThrow(/encoding: 'utf-16le'/);
    await expect(read(new TextInput(fileOf(utf16('a\ud800b'))))).rejects.toThrow(/not valid utf-16le/);
  });
});

describe('codecs', () => {
  const lines = numbered(80_000);

  test.each(['gzip', 'deflate', 'zstd', 'snappy', 'lz4'])(
    '%s round-trips, and a cut file is an error',
    async (compression) => {
      const path = await save(new TextOutput(newPath(), { compression }), [lines, [], ['last']]);
      expect((await read(new TextInput(path), { partitions: 4 })).join()).toBe([...lines, 'last'].join());
      const part = `${path}/${readdirSync(path).find((name) => name.startsWith('part-00000.'))}`;
      writeFileSync(part, readFileSync(part).subarray(0, -3));
      await expect(read(new TextInput(path))).rejects.toThrow(/part-00000\.\w+: .*truncated.*offset \d+/);
      const skipped = [];
      expect((await read(new TextInput(path, { onError: 'skip' }), { skipped })).at(-1)).toBe('last');
      expect(skipped).toHaveLength(1);
    },
  );

  test('our gzip is one that zlib reads', async () => {
    const path = await save(new TextOutput(newPath(), { compression: 'gzip' }), [lines]);
    expect(gunzipSync(readFileSync(`${path}/part-00000.gz`)).toString()).toBe(`${lines.join('\n')}\n`);
  });

  const bzip2 = (input) =>
    execFileSync('python3', ['-c', 'import bz2,sys;sys.stdout.buffer.write(bz2.compress(sys.stdin.buffer.read(),1))'], {
      input,
    });
  test.each([
    ['A.GZ', gzipSync],
    ['a.deflate', deflateSync],
    ['a.bz2', bzip2],
  ])('%s may hold several streams', async (name, compress) => {
    const many = numbered(12_000);
    const whole = Buffer.concat([compress(`${many.join('\n')}\nha`), compress(''), compress('lf\nend')]);
    expect((await read(new TextInput(fileOf(whole, name)))).join()).toBe([...many, 'half', 'end'].join());
    await expect(read(new TextInput(fileOf(whole.subarray(0, -2), name)))).rejects.toThrow(/truncated/);
    await expect(read(new TextInput(fileOf(Buffer.concat([whole, Buffer.from('\0\0junk')]), name)))).rejects.toThrow(
      /corrupt/,
    );
  });

  test('a line that inflates without end is refused', async () => {
    const bomb = Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(2 ** 22, 'a'))));
    await expect(read(new TextInput(fileOf(bomb, 'a.gz')))).rejects.toThrow(/line 1 is longer than/);
  });
});

describe('saving', () => {
  const printed = async (records) => read(new TextInput(await save(new TextOutput(newPath()), [records])));

  test('prints values as the API says', async () => {
    class Named {
      toString() {
        return 'named';
      }
    }
    class Point {
      x = 1;
    }
    const records = [
      '"a"',
      1.5,
      NaN,
      2n ** 64n,
      null,
      undefined,
      new Named(),
      new Point(),
      ['a', 5n, undefined],
      { a: undefined },
    ];
    expect(await printed(records)).toEqual([
      '"a"',
      '1.5',
      'NaN',
      '18446744073709551616',
      'null',
      'undefined',
      'named',
      '{"x":1}',
      '["a",5,null]',
      '{"a":null}',
    ]);
  });

  test.each([
    [{ a: [1, NaN] }, 'record.a[1] is NaN'],
    [['k', new Map()], 'record[1] is a Map'],
    [{ at: new Date(NaN) }, 'record.at is an invalid Date'],
    [{ f() {} }, 'record.f is a function'],
    ['a\ud800', 'surrogate'],
  ])('refuses %o', (record, message) => expect(printed([record])).rejects.toThrow(message));
});

describe('whole files and records', () => {
  test('text is decoded and decompressed, bytes are not, and an empty file counts', async () => {
    const folder = folderOf({ a: utf16('é\r\n'), b: '', 'c.gz': gzipSync('zipped') });
    expect(await read(new WholeTextInput(folder))).toEqual([
      [`file:${folder}/a`, 'é\r\n'],
      [`file:${folder}/b`, ''],
      [`file:${folder}/c.gz`, 'zipped'],
    ]);
    expect((await read(new BinaryFileInput(folder))).map(([, bytes]) => bytes)).toEqual([
      utf16('é\r\n'),
      Buffer.alloc(0),
      gzipSync('zipped'),
    ]);
  });

  test('bad bytes and a file past the limit are refused', async () => {
    await expect(read(new WholeTextInput(fileOf(Buffer.from([97, 98, 255]))))).rejects.toThrow(/UTF-8 near offset 2/);
    const conf = { 'spark.files.maxBlockSize': '1k' };
    await expect(read(new BinaryFileInput(fileOf('x'.repeat(1025))), { conf })).rejects.toThrow(/maxBlockSize/);
  });

  test.each([1, 2, 5, 13])('fixed records in %i splits', async (partitions) => {
    expect((await read(new BinaryRecordInput(fileOf('aaabbbcccddd'), 3), { partitions })).map(String)).toEqual([
      'aaa',
      'bbb',
      'ccc',
      'ddd',
    ]);
    await expect(read(new BinaryRecordInput(fileOf('aaabbbc'), 3), { partitions })).rejects.toThrow(
      'offset 6 has 1 of its 3',
    );
  });
});

import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatError } from '../../src/config/errors.js';
import { Pairs, recordsOf } from '../../src/data/batch.js';
import { decodeChunks, decodeRecords, encodeBatch, encodeFrames } from '../../src/data/batch-codec.js';

class Point {
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }
}

const classes = {
  nameOf: (prototype) => (prototype === Point.prototype ? 'Point' : undefined),
  prototypeOf(name) {
    if (name !== 'Point') throw new FormatError('An unknown class.');
    return Point.prototype;
  },
};

const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constantFrom('\ud800', 'é'.repeat(300), '\0'));
const number = fc.oneof(fc.integer(), fc.double(), fc.constant(-0));
const shapes = [
  fc.integer(),
  number,
  text,
  fc.constantFrom(null, undefined, true, false),
  fc.bigInt(),
  fc.date(),
  fc.tuple(text, number),
  fc.tuple(fc.integer(), fc.tuple(number, fc.option(text))),
  fc.array(fc.integer()),
  fc.array(number),
  fc.array(text),
  fc.float64Array(),
  fc.record({ id: fc.integer(), name: text, tags: fc.array(text) }, { noNullPrototype: true }),
  text.map((value) => JSON.parse(`{"__proto__": ${JSON.stringify(value)}}`)),
  fc.tuple(number, number).map(([x, y]) => new Point(x, y)),
  fc.anything({ withMap: true, withSet: true }),
];
/** Records of one shape, perhaps with one of another among them. */
const records = fc
  .tuple(
    fc.oneof(...shapes.map((shape) => fc.array(shape, { maxLength: 20 }))),
    fc.array(fc.oneof(...shapes), { maxLength: 1 }),
    fc.nat(),
  )
  .map(([most, odd, at]) => most.toSpliced(at % (most.length + 1), 0, ...odd));

test('records and pairs come back as they went in', () => {
  const roundTrip = (values) => {
    expect(decodeRecords(encodeBatch(values, classes), classes)).toStrictEqual(values);
    const pairs = new Pairs(values, values.toReversed());
    expect(decodeRecords(encodeBatch(pairs, classes), classes)).toStrictEqual(recordsOf(pairs));
  };
  fc.assert(fc.property(records, roundTrip), { seed: 1, numRuns: 1000 });
});

test('a cycle stays a cycle, through objects, arrays and maps', () => {
  const cycles = [(x) => (x.self = x), (x) => (x.self = [x]), (x) => (x.self = new Map([[0, x]]))];
  for (const [index, tie] of cycles.entries()) {
    const values = [{ id: 1 }, { id: 2 }];
    values.forEach(tie);
    const [first] = decodeRecords(encodeBatch(values, classes), classes);
    expect([first.self, first.self[0], first.self.get?.(0)][index]).toBe(first);
  }
});

test('many or large records are cut into moderate frames', () => {
  for (const values of [
    Array.from({ length: 50_000 }, (_, i) => i),
    Array.from({ length: 40 }, () => 'x'.repeat(100_000)),
  ]) {
    const frames = [...encodeFrames(values, classes)];
    expect(Math.max(...frames.map((frame) => frame.length))).toBeLessThan(300_000);
    expect([...decodeChunks(frames, classes)].flat()).toEqual(values);
  }
});

const damage = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 3 });

function damaged(values, flips, from) {
  const frame = encodeBatch(values, classes);
  for (const [at, bits] of flips) frame[from + (at % (frame.length - from))] ^= bits;
  return frame;
}

test('a damaged or cut frame is an error, never other records', () => {
  const refuses = (values, flips, cut) => {
    const whole = encodeBatch(values, classes);
    const frame = damaged(values, flips, 0);
    if (!frame.equals(whole)) expect(() => [...decodeChunks([frame], classes)]).toThrow(FormatError);
    expect(() => [...decodeChunks([whole.subarray(0, 1 + (cut % (whole.length - 1)))], classes)]).toThrow(FormatError);
  };
  fc.assert(fc.property(records, damage, fc.nat(), refuses), { seed: 2, numRuns: 1000 });
});

test('nonsense with a good checksum gives records or a FormatError, and nothing worse', () => {
  let refused = 0;
  const survives = (values, flips) => {
    const frame = damaged(values, flips, 8);
    frame.writeUInt32LE(crc32(frame.subarray(8)), 4);
    try {
      expect(decodeRecords(frame, classes).length).toBeLessThanOrEqual(8 * frame.length);
    } catch (error) {
      expect(error).toBeInstanceOf(FormatError);
      refused++;
    }
  };
  fc.assert(fc.property(records, damage, survives), { seed: 3, numRuns: 3000 });
  expect(refused).toBeGreaterThan(1000);
});

test('a hole or a RegExp match in a later record is kept', () => {
  const holey = Object.assign(new Array(2), { 1: 'b' });
  for (const odd of [holey, /(?<letter>b)/.exec('ab')]) {
    for (const first of [['a', 'b'], []]) {
      const [, back] = decodeRecords(encodeBatch([first, odd], classes), classes);
      expect(Object.entries(back)).toEqual(Object.entries(odd));
    }
  }
});

test('a vast array that is mostly holes is not taken for numbers', () => {
  const sparse = Object.assign([1], { [2 ** 30]: 2 });
  const [, back] = decodeRecords(encodeBatch([[1, 2], sparse], classes), classes);
  expect(Object.entries(back)).toEqual(Object.entries(sparse));
});

test('strings that repeat are written once, and come back whatever turns up among them', () => {
  const repeated = (words) => Array.from({ length: 2000 }, (_, i) => words[i % words.length]);
  expect(encodeBatch(repeated(['north-east', 'south-west']), classes).length).toBeLessThan(2100);
  const roundTrip = (words, odd, at) => {
    const values = repeated(words).toSpliced(at, 0, ...odd);
    expect(decodeRecords(encodeBatch(values, classes), classes)).toStrictEqual(values);
  };
  const manyNew = fc.integer({ min: 230, max: 270 }).map((length) => Array.from({ length }, (_, i) => `new ${i}`));
  const odd = fc.oneof(fc.array(fc.oneof(...shapes), { maxLength: 2 }), manyNew);
  fc.assert(fc.property(fc.array(text, { minLength: 1 }), odd, fc.nat(2000), roundTrip), { seed: 1, numRuns: 150 });
});

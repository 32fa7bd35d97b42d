import assert from 'node:assert/strict';
import { runInNewContext, runInThisContext } from 'node:vm';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { pack } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { isPlainInstance, packValue, unpackValue } from '../../src/data/values.js';

class Point {
  constructor(public x) {}
  toJSON() {
    return 'not this';
  }
}
class Tally extends Map {
  label = 'a';
}
class Failure extends TypeError {}
class Secretive {
  #secret = 1;
  reveal() {
    return this.#secret;
  }
}
class Guarded {
  set x(_value) {
    throw new Error('A setter ran.');
  }
}

const known = { Point, Tally, Failure, Secretive, Guarded };
const classes = {
  nameOf: (prototype) => Object.keys(known).find((name) => known[name].prototype === prototype),
  prototypeOf: (name) => known[name].prototype,
};
const copy = (value) => unpackValue(packValue(value, classes), classes);

describe('a value comes back as it went in', () => {
  const long = (extra) =>
    Object.assign(
      Array.from({ length: 1000 }, (_, i) => i),
      extra,
    );
  test.for(
    Object.entries({
      primitives: [
        undefined,
        null,
        true,
        -0,
        NaN,
        -Infinity,
        2 ** 53,
        0.1,
        -(2n ** 200n),
        0n,
        Symbol.for('a'),
        Symbol.iterator,
      ],
      strings: ['', '\ud800', 'a\udc00b', '\ufeffmark', `\ufeff${'é'.repeat(200)}`, '\0', '😀'],
      keys: JSON.parse('{"__proto__": 1, "constructor": 2, "\\ud800": 3, "1": 4}'),
      'no prototype': Object.assign(Object.create(null), { a: 1 }),
      arrays: [Object.assign(new Array(5), { 2: 1 }), /b/.exec('ab'), long({}), long({ extra: 1 })],
      collections: [new Map([[{ a: 1 }, new Set([undefined])]]), new Tally([[1, 2]])],
      bytes: [
        Buffer.from('ab'),
        new Float64Array([1, -0, 3]).subarray(1),
        new DataView(new ArrayBuffer(2)),
        new ArrayBuffer(3),
        new BigInt64Array(0),
      ],
      'a typed array with a property': Object.assign(new Uint8Array(1000), { width: 10 }),
      others: [new Date(-5), /a/giu, new URL('https://a.b/c?d'), new URLSearchParams('a=1'), Object(1), Object('ab')],
      instances: [
        new Point(new Point(1)),
        Object.defineProperty(new Guarded(), 'x', { value: 1, enumerable: true, writable: true, configurable: true }),
      ],
      errors: [new Failure('a', { cause: 1 }), new AggregateError([new Error('b')], 'c')],
    }),
  )('%s', ([, value]) => assert.deepEqual(copy(value), value));

  test('random values, and equal values give equal bytes', () => {
    const options = {
      withBigInt: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withSparseArray: true,
      withNullPrototype: true,
      withBoxedValues: true,
    };
    const property = fc.property(fc.anything({ ...options, stringUnit: 'binary' }), (value) => {
      assert.deepEqual(copy(value), value);
      assert.deepEqual(packValue(copy(value), classes), packValue(value, classes));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test('cycles, shared parts, attributes, stacks and great depth', () => {
    const error = new Error('a');
    const value = {
      error,
      again: error,
      frozen: Object.freeze([Object.freeze({})]),
      invalid: new Date(NaN),
      list: null,
    };
    value.self = value;
    for (let i = 0; i < 100_000; i++) value.list = { next: value.list };
    const result = copy(value);
    expect([result.self === result, result.again === result.error, Object.isFrozen(result.frozen[0])]).toEqual([
      true,
      true,
      true,
    ]);
    expect([result.error.stack, Object.keys(result.error), result.invalid.getTime()]).toEqual([error.stack, [], NaN]);
    let depth = 0;
    for (let at = result.list; at; at = at.next) depth++;
    expect(depth).toBe(100_000);
  });

  test('values of another vm context', () => {
    const source = '({ list: [new Map([[1, new Float64Array(2)]]), new Date(3)] })';
    assert.deepEqual(copy(runInNewContext(source)), runInThisContext(source));
  });

  test('bytes and results own their memory', () => {
    const bytes = packValue(Buffer.from('abc'), classes);
    packValue(Buffer.from('xyz'), classes);
    const result = unpackValue(bytes, classes);
    bytes.fill(0);
    expect(result.toString()).toBe('abc');
  });
});

test.for(
  [
    [{ a: [{ run() {} }] }, 'value.a[0].run is a function'],
    [new Map([['k', { 'a b': Symbol('s') }]]), 'value.get("k")["a b"] is the unique symbol'],
    [[Promise.resolve()], 'value[0] is a Promise'],
    [{ map: new WeakMap() }, 'value.map is a WeakMap'],
    [[new Proxy({}, {})], 'value[0] is a Proxy'],
    [[new (class Stranger {})()], 'value[0] is a Stranger'],
    [[[].values()], 'value[0] is an Array Iterator'],
    [new Secretive(), '#private'],
    [Object.defineProperty({}, 'a', { get: () => expect.unreachable() }), 'value.a is a function'],
  ].map(([value, words]) => ({ make: () => value, words })),
)('refuses with the path: $words', ({ make, words }) => {
  expect(() => packValue(make(), classes)).toThrow(
    expect.objectContaining({ code: 'BAD_VALUE', message: expect.stringContaining(words) }),
  );
});

test('damaged bytes are a FormatError', () => {
  const bytes = packValue({ a: [1, 'two', new Map([[3n, Buffer.from('4')]])] }, classes);
  const sealed = (body) => Buffer.concat([Buffer.of(1), new Uint8Array(Uint32Array.of(crc32(body)).buffer), body]);
  const damaged = [
    ...Array.from(bytes, (_, i) => bytes.subarray(0, i)),
    ...Array.from(bytes, (byte, i) => Uint8Array.from(bytes).fill(byte ^ 0x40, i, i + 1)),
    sealed(pack([2 ** 32 - 1, Uint8Array.of(13)])),
    sealed(pack([7, Uint8Array.of(12)])),
    sealed(pack('no list')),
  ];
  for (const each of damaged)
    expect(() => unpackValue(each, classes)).toThrow(expect.objectContaining({ code: 'BAD_FORMAT' }));
});

test('the stored format stays readable', () => {
  const stored = Buffer.from(
    'AehbyhvcABsCAKFhoWMEAgIBoWKhMgEEBAMBpVBvaW50oXgAAAgVAAABxAEEAMQXDhEHBw0QEQQFBwkQEQQOEgcDAxARAAM=',
    'base64',
  );
  assert.deepEqual(unpackValue(stored, classes), {
    a: [1, -0, 'b', 2n],
    c: new Map([[new Date(3), new Point(Buffer.of(4))]]),
  });
});

test('only instances that assignment can rebuild are plain', () => {
  const others = [new Tally(), new Failure(), new Secretive(), Object.freeze(new Point(1)), { [Symbol.iterator]: 1 }];
  expect([new Point(1), ...others].map(isPlainInstance)).toEqual([true, ...others.map(() => false)]);
});

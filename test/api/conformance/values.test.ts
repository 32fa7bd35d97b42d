import { expect } from 'vitest';
import { StorageLevel, ValueError } from 'firesteel';
import { onEveryMaster } from '../support/masters.js';
import { add, rejects, sorted } from '../support/observe.js';

class Point {
  constructor(
    readonly x,
    readonly y,
  ) {}
  length() {
    return Math.hypot(this.x, this.y);
  }
}
class Pixel extends Point {}

class Caseless {
  constructor(readonly text: string) {}
  equals(other) {
    return other instanceof Caseless && other.text.toLowerCase() === this.text.toLowerCase();
  }
  hashCode() {
    return this.text.length;
  }
}

const everyKind = () => [
  ...[undefined, null, true, 0, -0, NaN, -Infinity, 2 ** 31, -(2 ** 31), 2 ** 53 + 2, 5e-324, 0.1],
  ...[0n, -(2n ** 63n), 2n ** 200n],
  ...['', '\0', 'é', '\ufeff日本', '😀', '\ud800', 'a\udc00b', 'x'.repeat(70_000)],
  ...[new Date(0), new Date(-1.5e12), /a\/[b]/giu, Buffer.from('bytes'), Buffer.alloc(0)],
  ...[
    Uint8Array.of(1),
    Float64Array.of(-0, NaN),
    Float32Array.of(0.5),
    BigInt64Array.of(-1n),
    Int16Array.of(1, 2, 3).subarray(1),
  ],
  ...[
    new Map<unknown, unknown>([
      [[1], new Set([undefined])],
      [1n, -0],
    ]),
    new Set(),
    new RangeError('far'),
  ],
  ...[
    [],
    [[]],
    [undefined, null],
    [1, [2.5, ['x']]],
    {},
    { a: undefined },
    { b: 1, a: { toJSON: 1 } },
    { 1: 'x', '': 2 },
  ],
  ...[JSON.parse('{"__proto__":{"own":true}}'), new Point(3, 4), new Pixel(-0, new Point([], 1n))],
];

const journeys = {
  collect: (rdd) => rdd,
  shuffle: (rdd) =>
    rdd
      .zipWithIndex()
      .map(([value, i]) => [i, value])
      .sortByKey(true, 2)
      .values(),
  cache: async (rdd) => (await rdd.cache().count(), rdd),
  disk: async (rdd) => (await rdd.persist(StorageLevel.DISK_ONLY).count(), rdd),
};

const distinctCount = (sc, keys) =>
  sc
    .parallelize([...keys, ...keys], 3)
    .distinct(4)
    .count();

onEveryMaster((test) => {
  for (const [name, travel] of Object.entries(journeys)) {
    test(`every kind of value comes back from ${name} as it went in`, async (sc) => {
      const mixed = await travel(sc.parallelize(everyKind(), 2));
      expect(await mixed.collect()).toStrictEqual(everyKind());
      // A partition of one kind takes that kind's own encoding.
      const alike = await travel(
        sc.range(0, everyKind().length, 1, everyKind().length).flatMap((i) => [everyKind()[i], everyKind()[i]]),
      );
      expect(await alike.collect()).toStrictEqual(everyKind().flatMap((value) => [value, value]));
    });
  }

  test('an own __proto__ key stays a key', async (sc) => {
    const [back] = await sc
      .parallelize([JSON.parse('{"__proto__":{"own":true}}')])
      .repartition(2)
      .collect();
    expect([Object.keys(back), Object.getPrototypeOf(back), back.own]).toEqual([
      ['__proto__'],
      Object.prototype,
      undefined,
    ]);
  });

  test('instances keep their methods and their class, across functions and shuffles', async (sc) => {
    const rdd = sc
      .range(1, 3)
      .map((i) => new Pixel(3 * i, 4 * i))
      .repartition(2);
    expect(await sorted(rdd.map((point) => [point.length(), point instanceof Point]))).toEqual([
      [10, true],
      [5, true],
    ]);
    expect(
      await sc
        .parallelize([new Point(3, 4)])
        .map((point) => point.length())
        .collect(),
    ).toEqual([5]);
    expect(await rdd.first()).toBeInstanceOf(Pixel);
  });

  test('what cannot travel is refused with its path', async (sc) => {
    const one = sc.range(0, 1);
    await rejects(one.map(() => ({ a: [0, { run: () => 1 }] })).collect(), ValueError, /a\[1\]\.run/, /function/);
    await rejects(
      one
        .map(() => [1, { tag: Symbol('s') }])
        .groupByKey()
        .count(),
      ValueError,
      /tag/,
      /symbol/i,
    );
    await rejects(
      one
        .map(() => ({ weak: new WeakMap() }))
        .persist(StorageLevel.DISK_ONLY)
        .count(),
      ValueError,
      /weak/,
    );
    await rejects(one.map(() => ({ later: Promise.resolve() })).collect(), ValueError, /later/);
    await rejects((async () => sc.parallelize([{ run() {} }]).collect())(), ValueError, /run/);
  });

  test('a value that holds itself is refused or kept, but never overflows the stack', async (sc) => {
    const loop = sc.range(0, 1).map(() => {
      const node = { next: {} };
      return (node.next = node);
    });
    const outcome = await loop.first().catch((error) => error);
    expect(outcome instanceof ValueError || outcome.next === outcome, String(outcome)).toBe(true);
    await rejects(loop.distinct().count(), ValueError);
  });

  test('keys are equal by structure', async (sc) => {
    const equal = [
      [
        [1, 'a'],
        [1, 'a'],
      ],
      [
        { a: 1, b: [2] },
        { b: [2], a: 1 },
      ],
      [NaN, 0 / 0],
      [0, -0],
      [
        [0, NaN],
        [-0, NaN],
      ],
      [new Date(5), new Date(5)],
      [Buffer.from('ab'), Buffer.from('xab').subarray(1)],
      [new Point(1, 2), new Point(1, 2)],
      [new Set([1, [2]]), new Set([[2], 1])],
      [
        new Map([
          [1, 2],
          [3, 4],
        ]),
        new Map([
          [3, 4],
          [1, 2],
        ]),
      ],
      [2n ** 70n, 2n ** 70n],
    ];
    expect(await distinctCount(sc, equal.flat())).toBe(equal.length);
    const side = (i) =>
      sc.parallelize(
        equal.map((keys, n) => [keys[i], n]),
        2,
      );
    expect(
      await sorted(
        side(0)
          .join(side(1), 5)
          .values()
          .map(([a, b]) => a - b),
      ),
    ).toEqual(equal.map(() => 0));
  });

  test('keys that only look alike differ', async (sc) => {
    const keys = [
      1,
      1n,
      '1',
      true,
      [1],
      ['1'],
      [[1]],
      { 0: 1 },
      new Date(1),
      Buffer.of(1),
      null,
      undefined,
      'null',
      '',
      0,
      false,
    ];
    const more = [
      [],
      {},
      [null],
      [undefined],
      { a: undefined },
      ['a,b'],
      ['a', 'b'],
      ['ab', ''],
      '\ud800',
      '\ufffd',
      2 ** 32 + 1,
      1.5,
    ];
    const all = [...keys, ...more, new Point(1, 2), new Pixel(1, 2), { x: 1, y: 2 }, '__proto__', 'constructor'];
    expect(await distinctCount(sc, all)).toBe(all.length);
    expect((await sc.parallelize(all, 1).countByValue()).size).toBe(all.length);
  });

  test('a class with equals and hashCode decides for itself, inside a tuple too', async (sc) => {
    const words = sc.parallelize(['Ab', 'aB', 'cd', 'AB'], 3).map((text) => new Caseless(text));
    expect(
      await sorted(
        words
          .map((word) => [word, 1])
          .reduceByKey(add, 4)
          .values(),
      ),
    ).toEqual([1, 3]);
    expect(
      await words
        .map((word) => [word, 1])
        .distinct(4)
        .count(),
    ).toBe(2);
    expect((await words.countByValue()).get(new Caseless('ab'))).toBe(3);
  });

  test('natural order', async (sc) => {
    const orders = [
      [null, -Infinity, -1.5, 0, 1n, 2, 10, 2 ** 53, 2n ** 53n + 1n, Infinity],
      ['', '\0', '10', '9', 'B', 'a', 'a\0', 'aaaaaaaaaaaaaaaaa', 'aaaaaaaaaaaaaaaab', 'é', '😀', '\uffff'],
      [null, new Date(-1), new Date(9), new Date(10)],
      [Buffer.of(), Buffer.of(0), Buffer.of(9, 9), Buffer.of(200)],
      [[], [null], [1], [1, 'a'], [1, 'b'], [2, null], [10, 'a']],
    ];
    for (const order of orders) {
      const rdd = sc.parallelize(order.toReversed(), 3);
      expect(await rdd.sortBy((key) => key).collect()).toEqual(order);
      expect(await rdd.takeOrdered(99)).toEqual(order);
      expect([await rdd.min(), await rdd.max()]).toEqual([order[0], order.at(-1)]);
    }
  });

  test('keys with no common order are an error that names both, unless there is a comparator', async (sc) => {
    const mixed = sc.parallelize([41, 'pear'], 1);
    await rejects(mixed.sortBy((key) => key).collect(), ValueError, /41/, /pear/);
    await rejects(
      mixed
        .repartition(2)
        .sortBy((key) => key)
        .collect(),
      ValueError,
      /41/,
      /pear/,
    );
    await rejects(mixed.max(), ValueError, /41/, /pear/);
    await rejects(sc.parallelize([41, 'pear'], 2).top(1), ValueError, /41/, /pear/);
    await rejects(
      sc
        .parallelize([{ a: 1 }, { a: 2 }], 1)
        .sortBy((key) => key)
        .collect(),
      ValueError,
      /compar/,
    );
    const asText = (a, b) => String(b).localeCompare(String(a));
    expect(
      await mixed
        .keyBy((key) => key)
        .sortByKey(true, 2, asText)
        .keys()
        .collect(),
    ).toEqual(['pear', 41]);
  });
});

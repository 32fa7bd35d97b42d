import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/machine.js';
import { contextNames, operationNames, otherRddNames } from './support/names.js';
import { compile } from './support/type-check.js';

const prelude = `
  import * as firesteel from 'firesteel';
  import { type FutureAction, type RDD, SparkContext } from 'firesteel';
  declare const sc: SparkContext, words: RDD<string>, numbers: RDD<number>;
  declare const counts: RDD<[string, number]>, flags: RDD<[string, boolean]>, byId: RDD<[number, string]>;
`;

const inferred = {
  'words.map((word) => [word, 1])': 'RDD<[string, number]>',
  'words.map((word) => [[word, 1], { word }]).keys()': 'RDD<[string, number]>',
  'words.map((word) => word.split(""))': 'RDD<string[]>',
  'words.flatMap((word) => [[word, 1]]).reduceByKey((a, b) => a + b)': 'RDD<[string, number]>',
  'words.flatMap((word) => [...word].map((letter) => [letter, 1])).reduceByKey((a, b) => a + b)':
    'RDD<[string, number]>',
  'words.map((word) => [word, [1, 2]]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]).keys()': 'RDD<string>',
  'sc.parallelize([["a", 1], ["b", 2]]).reduceByKey((a, b) => a + b)': 'RDD<[string, number]>',
  'sc.parallelize([1, 2])': 'RDD<number>',
  'sc.parallelize([1, null]).filter((x) => x !== null)': 'RDD<number>',
  'words.mapAsync(async (word) => [word, 1])': 'RDD<[string, number]>',
  'words.mapPartitions(async (all) => [...all].map(Number))': 'RDD<number>',
  'words.mapPartitions(async function* () { yield 1; })': 'RDD<number>',
  'words.groupBy((word) => word.length)': 'RDD<[number, string[]]>',
  'words.zip(numbers)': 'RDD<[string, number]>',
  'words.glom()': 'RDD<string[]>',
  'counts.mapValues(String)': 'RDD<[string, string]>',
  'counts.aggregateByKey(new Set<number>(), (set, n) => set.add(n), (a) => a)': 'RDD<[string, Set<number>]>',
  'counts.aggregateByKey(0, (n) => n + 1, (a, b) => a + b)': 'RDD<[string, number]>',
  'counts.combineByKey((n) => [n, 1], (c, n) => [c[0] + n, c[1] + 1], (a, b) => [a[0] + b[0], a[1] + b[1]])':
    'RDD<[string, [number, number]]>',
  'await numbers.aggregate([0, ""], ([sum, text], x) => [sum + x, text + x], (a) => a)': '[number, string]',
  'await counts.reduce((a, b) => [a[0], a[1] + b[1]])': '[string, number]',
  'counts.foldByKey(0, (a, b) => a + b)': 'RDD<[string, number]>',
  'counts.mapGroups((_, values) => [...values].join())': 'RDD<[string, string]>',
  'counts.join(flags)': 'RDD<[string, [number, boolean]]>',
  'counts.leftOuterJoin(flags)': 'RDD<[string, [number, boolean | undefined]]>',
  'counts.fullOuterJoin(flags)': 'RDD<[string, [number | undefined, boolean | undefined]]>',
  'counts.cogroup(flags, counts)': 'RDD<[string, [number[], boolean[], number[]]]>',
  'counts.lookup("a")': 'FutureAction<number[]>',
  '(await counts.collectAsMap()).get("a")': 'number | undefined',
  'await words.aggregate(0, (n, word) => n + word.length, (a, b) => a + b)': 'number',
  'await numbers.histogram(2)': '[number[], number[]]',
  'await numbers.histogram([0, 1])': 'number[]',
  'sc.broadcast(new Set(["a"])).value': 'Set<string>',
  'sc.collectionAccumulator<string>().value': 'string[]',
  'firesteel.perThread(() => new Date()).get()': 'Date',
};

const refused = {
  'words.reduceByKey((a, b) => a)': /RDD<string>[^]*(\[|pair)/i,
  'numbers.keys()': /RDD<number>[^]*(\[|pair)/i,
  'words.map((word) => [word, 1, 2]).groupByKey()': /RDD<\[string, number, number\]>/,
  'words.sum()': /RDD<string>[^]*number/,
  'counts.join(byId)': /'number' is not assignable to type 'string'|'string' is not assignable to type 'number'/,
  'counts.reduceByKey((a, b) => `${a}${b}`)': /'string' is not assignable to type '(Tupled<)?number/,
  'counts.lookup(1)': /'number'[^]*'string'/,
  'words.map((word: number) => word)': /'string' is not assignable to type 'number'/,
  'words.flatMap((word) => word.length)': /'number' is not assignable/,
  'words.top(1, (a, b) => a > b)': /'boolean' is not assignable to type 'number'/,
  'words.count() + 1': /FutureAction<number>/,
  'sc.longAccumulator().add("1")': /'string'[^]*'number'/,
  'sc.broadcast(1).value = 2': /read-only/,
};

const programs = [
  'test/api/fixtures/top-words.ts',
  ...readdirSync(join(root, 'examples'))
    .filter((name) => name.endsWith('.ts'))
    .map((name) => `examples/${name}`),
];
const same = (a, b) => `(<T>() => T extends ${a} ? 1 : 2) extends <T>() => T extends ${b} ? 1 : 2 ? true : false`;

const { checker, errorsOf, fileOf } = compile({
  ...Object.fromEntries(programs.map((path) => [path, readFileSync(join(root, path), 'utf8')])),
  ...Object.fromEntries(
    Object.entries(inferred).map(([code, type], i) => [
      `inferred${i}`,
      `${prelude} const result = ${code}; const assignable: ${type} = result; const identical: ${same('typeof result', type)} = true;`,
    ]),
  ),
  ...Object.fromEntries(Object.keys(refused).map((code, i) => [`refused${i}`, prelude + code])),
  exports: `export * from 'firesteel';`,
});

test.each(programs)('%s compiles under strict', (path) => {
  expect(errorsOf(path)).toEqual([]);
});

Object.entries(inferred).forEach(([code, type], i) => {
  test(`${code} is ${type}`, () => expect(errorsOf(`inferred${i}`)).toEqual([]));
});

Object.entries(refused).forEach(([code, message], i) => {
  test(`${code} is a short compile error`, () => {
    const [first = 'It compiles'] = errorsOf(`refused${i}`);
    expect(first).toMatch(message);
    expect(first.length).toBeLessThan(700);
  });
});

const exported = checker
  .getExportsOfModule(checker.getSymbolAtLocation(fileOf('exports'))!)
  .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol));

/** The named members of ours that the published declarations have. */
const publicMembers = (type: ts.Type) =>
  type.getProperties().filter(({ name, declarations: [declaration] = [] }) => {
    if (!declaration?.getSourceFile().fileName.startsWith(join(root, 'src'))) return false;
    const isHidden = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
    return !isHidden && !/^(#|__)/.test(name) && !/^\s*\/\*\* @internal/.test(declaration.getFullText());
  });

const membersOf = (name: string) =>
  publicMembers(checker.getDeclaredTypeOfSymbol(exported.find((symbol) => symbol.name === name)!));

// Programs depend on these names: add to the file, and never take from it.
test('every other export, type or value, has the members in fixtures/surface.txt', async () => {
  const lines = exported.map((symbol) => {
    const statics = symbol.flags & ts.SymbolFlags.Value ? publicMembers(checker.getTypeOfSymbol(symbol)) : [];
    const members = ['SparkContext', 'RDD'].includes(symbol.name) ? [] : membersOf(symbol.name);
    const names = [...statics.map(({ name }) => `static:${name}`), ...members.map(({ name }) => name)];
    return `${[symbol.name, ...names.sort()].join(' ')}\n`;
  });
  await expect(lines.sort().join('')).toMatchFileSnapshot('fixtures/surface.txt');
});

test('a context and an RDD have these members and no others', () => {
  const namesOf = (name: string) =>
    membersOf(name)
      .map((member) => member.name)
      .sort();
  expect(namesOf('SparkContext')).toEqual(contextNames.toSorted());
  expect(namesOf('RDD')).toEqual([...operationNames, ...otherRddNames].sort());
});

test('every exported value, and every member of a context and an RDD, has a doc comment', () => {
  const values = exported.filter((symbol) => symbol.flags & ts.SymbolFlags.Value);
  const all = [...values, ...membersOf('SparkContext'), ...membersOf('RDD')];
  expect(
    all
      .filter((symbol) => symbol.getDocumentationComment(checker).length === 0)
      .map(({ name }) => name)
      .join(),
  ).toBe('');
});

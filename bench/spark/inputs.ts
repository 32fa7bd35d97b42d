import { inputFile } from '../support/input-file.js';
import { seededRandom, zipf } from '../support/random.js';

type Random = (bound: number) => number;

const LATIN = 'abcdefghijklmnopqrstuvwxyz';
const ALPHANUMERIC = `0123456789${LATIN}${LATIN.toUpperCase()}`;
const OTHER_SCRIPTS = [
  'абвгдежзиклмнопрстуфхцчшыэюя',
  'αβγδεζηθικλμνξοπρστυφχψω',
  'aeiounrstéèüößñçå',
  '日本語中文字山川田人口大小上下左右',
];

function letters(alphabet: string, length: number, random: Random): string {
  const codes = [];
  while (codes.length < length) codes.push(alphabet.charCodeAt(random(alphabet.length)));
  return String.fromCharCode(...codes);
}

function text(name: string, words: number, alphabets: string[]): string {
  return inputFile(name, Math.ceil(words / 12), () => {
    const random = seededRandom(1);
    const distinct = new Set<string>();
    while (distinct.size < 200_000) {
      distinct.add(letters(alphabets[random(alphabets.length)], 3 + random(3) + random(4), random));
    }
    const vocabulary = [...distinct];
    const rank = zipf(vocabulary.length, random);
    return () => {
      let line = vocabulary[rank()];
      for (let i = 1; i < 12; i++) line += ' ' + vocabulary[rank()];
      return line;
    };
  });
}

export const asciiText = (words: number) => text('words', words, [LATIN]);
export const unicodeText = (words: number) => text('unicode-words', words, OTHER_SCRIPTS);

/** Lines of 100 bytes with the newline. The first 10 are the key. */
export const sortLines = (lines: number) =>
  inputFile('sort', lines, () => {
    const random = seededRandom(2);
    const filler = letters(ALPHANUMERIC, 100_000, random).repeat(11);
    return () => {
      const start = random(1_000_000);
      return letters(ALPHANUMERIC, 10, random) + filler.slice(start, start + 89);
    };
  });

const customersFor = (orders: number) => Math.ceil(orders / 8);

/** `id,name,region` */
export const customers = (orders: number) =>
  inputFile('customers', customersFor(orders), () => {
    const random = seededRandom(3);
    return (id) => `${id},${letters(LATIN, 10, random)},region-${random(20)}`;
  });

/** `id,customer,cents`. Skewed, the busiest customer of a million has 7% of them. */
export const orders = (count: number, skewed = false) =>
  inputFile(skewed ? 'skewed-orders' : 'orders', count, () => {
    const random = seededRandom(4);
    const customer = skewed ? zipf(customersFor(count), random) : () => random(customersFor(count));
    return (id) => `${id},${customer()},${1 + random(50_000)}`;
  });

/** `from to`, with ten edges to a node on average, and low nodes linked to more often. */
export const edges = (count: number) =>
  inputFile('edges', count, () => {
    const random = seededRandom(5);
    const nodes = Math.ceil(count / 10);
    return () => `${random(nodes)} ${random(1 + random(nodes))}`;
  });

export const logLines = (lines: number) =>
  inputFile('logs', lines, () => {
    const random = seededRandom(6);
    const paths = Array.from({ length: 1000 }, () => `/api/${letters(LATIN, 6, random)}/${letters(LATIN, 5, random)}`);
    const path = zipf(paths.length, random);
    const statuses = [200, 200, 200, 200, 200, 200, 200, 304, 404, 500];
    const methods = ['GET', 'GET', 'GET', 'POST'];
    const agents = ['Mozilla/5.0 (X11; Linux)', 'Mozilla/5.0 (Macintosh)', 'curl/8.5.0', 'okhttp/4.12.0'];
    return (i) =>
      `{"time":${1_700_000_000_000 + i * 37},"user":"user-${random(100_000)}","method":"${methods[random(4)]}",` +
      `"path":"${paths[path()]}","status":${statuses[random(10)]},"bytes":${random(100_000)},` +
      `"agent":"${agents[random(4)]}"}`;
  });

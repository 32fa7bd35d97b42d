// Compiles and runs the `ts` blocks of each page that has the line `<!-- snippets: run -->`.
// A block gets the package's exports, and `sc` unless it makes its own context. One fenced as `ts no-run` is only
// compiled. A statement that ends in `// => literal` must have that value.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as firesteel from 'firesteel';
import { expect, test } from 'vitest';
import { compile } from '../api/support/type-check.js';
import { cli, root, scratch } from '../support/machine.js';
import { runNode } from '../support/run.js';
import { pages as allPages } from './pages.js';

const pages = allPages.filter(({ text }) => text.includes('<!-- snippets: run -->'));

function asProgram(code: string) {
  const declared = (name) =>
    new RegExp(`^(import .*\\b${name}\\b|(const|let|class|await using) ${name}\\b)`, 'm').test(code);
  const imports = Object.keys(firesteel).filter((name) => !declared(name));
  const ownContext = /new SparkContext|getOrCreate/.test(code);
  const checked = code.replace(/^( *)(\S.*); \/\/ => (.*)$/gm, '$1deepStrictEqual<unknown>($2, $3);');
  // All on the first line, so that errors have the block's own line numbers.
  return [
    `import { ${imports} } from 'firesteel'; import { deepStrictEqual as same } from 'node:assert';`,
    'const deepStrictEqual: <T>(actual: T, expected: T) => void = same;',
    ownContext ? '' : 'const sc = new SparkContext();',
    `${checked}\nawait SparkContext.getOrCreate().stop();`,
  ].join(' ');
}

const snippets = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```ts( no-run)?\n([^]*?)^```$/gm)].map((match) => ({
    page: path,
    place: `${path}:${text.slice(0, match.index).split('\n').length}`,
    runs: !match[1],
    program: asProgram(match[2]),
  })),
);
const { errorsOf } = compile(Object.fromEntries(snippets.map(({ place, program }) => [place, program])));

test('the guides opt in', () => {
  expect(snippets.map(({ page }) => page)).toEqual(
    expect.arrayContaining(['docs/programming-guide.md', 'docs/from-spark.md']),
  );
});

test.each(snippets.map(({ place }) => place))('%s compiles', (place) => {
  expect(errorsOf(place)).toEqual([]);
});

// A page's blocks run in order in one folder, so a block may read what an earlier one saved.
test.each(pages.map(({ path }) => path))('the blocks of %s run', async (page) => {
  const folder = scratch();
  for (const name of ['books', 'node_modules']) mkdirSync(join(folder, name));
  symlinkSync(root, join(folder, 'node_modules/firesteel'));
  writeFileSync(join(folder, 'books/rhyme.txt'), 'the cat sat on the mat\n\nthe cat sat\na cat\n');
  const imports = snippets
    .filter((snippet) => snippet.page === page && snippet.runs)
    .map(({ place, program }) => {
      const name = `line-${place.split(':')[1]}`;
      writeFileSync(join(folder, `${name}.ts`), program);
      return `await import('./${name}.js');\n`;
    });
  writeFileSync(join(folder, 'page.ts'), `${imports.join('')}export {};`);
  const { code, stderr } = await runNode(
    [cli, 'submit', 'page.ts'],
    { 'spark.ui.enabled': 'true', 'spark.ui.port': '0' },
    { cwd: folder },
  );
  expect(code, stderr).toBe(0);
});

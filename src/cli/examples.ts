import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ArgumentError } from '../config/errors.js';
import { packageRoot } from '../config/package.js';

const directory = join(packageRoot, 'examples');

function exampleNames(): string[] {
  return readdirSync(directory).flatMap((file) => (file.endsWith('.ts') ? basename(file, '.ts') : []));
}

/** Each example's name, and the first line of the comment that it opens with. */
export function listExamples(): string {
  const names = exampleNames();
  const width = Math.max(...names.map((name) => name.length));
  const lines = names.map((name) => {
    const summary = /^(?:\/\/|\/\*\*[\s*]*) *(.*?)(?: *\*\/)?$/m.exec(readFileSync(examplePath(name), 'utf8'));
    return `  ${name.padEnd(width)}  ${summary?.[1] ?? ''}`.trimEnd();
  });
  return `Usage: firesteel run-example [options] NAME [args...]\n\n${lines.join('\n')}\n\nTheir source is in ${directory}.`;
}

/** Spark's spellings work too: `SparkPi`, `WordCount`. */
export function examplePath(name: string): string {
  const plain = (text: string): string => text.toLowerCase().replace(/^(spark|java)|\.ts$|[-_]/g, '');
  const names = exampleNames();
  const found = names.find((each) => plain(each) === plain(name));
  if (!found) throw new ArgumentError(`There is no example named '${name}'. Choose one of ${names.join(', ')}.`);
  return join(directory, `${found}.ts`);
}

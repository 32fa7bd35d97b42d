import { closeSync, existsSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toolCache } from '../../test/support/machine.js';

/**
 * The path of a generated text file, kept in the tool cache under `name`. Change the name when the lines change.
 * `makeLines` is called only if the file is missing, and gives the function that makes line i.
 */
export function inputFile(name: string, lines: number, makeLines: () => (i: number) => string): string {
  const path = join(toolCache('bench'), `${name}-${lines}.txt`);
  if (existsSync(path)) return path;
  console.error(`Generating ${path}`);
  const unfinished = `${path}.${process.pid}`;
  const file = openSync(unfinished, 'w');
  const line = makeLines();
  for (let i = 0; i < lines;) {
    let text = '';
    while (i < lines && text.length < 1 << 16) text += line(i++) + '\n';
    writeFileSync(file, text);
  }
  closeSync(file);
  renameSync(unfinished, path);
  return path;
}

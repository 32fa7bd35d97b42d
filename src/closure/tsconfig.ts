import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isFile } from './resolve.js';

/** The settings that change what TypeScript code does at run time. */
const wanted = ['experimentalDecorators', 'useDefineForClassFields', 'verbatimModuleSyntax'];

/** Those settings from the nearest tsconfig.json. */
export function compilerOptionsOf(file: string): object {
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    const path = join(folder, 'tsconfig.json');
    if (isFile(path)) {
      const options = readOptions(path);
      return Object.fromEntries(wanted.filter((key) => key in options).map((key) => [key, options[key]]));
    }
    if (folder === dirname(folder)) return {};
  }
}

function readOptions(path: string): Record<string, unknown> {
  // The format allows comments and trailing commas.
  const drop = (text: string, pattern: string): string =>
    text.replace(new RegExp(`("(?:\\\\.|[^"\\\\])*")|${pattern}`, 'gs'), '$1');
  try {
    return (
      JSON.parse(drop(drop(readFileSync(path, 'utf8'), '//[^\\n]*|/\\*.*?\\*/|^\\uFEFF'), ',(?=\\s*[}\\]])'))
        .compilerOptions ?? {}
    );
  } catch {
    return {};
  }
}

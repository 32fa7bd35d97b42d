import { transform, type TransformFailure } from 'esbuild';

async function firstErrorLine(source: string): Promise<number | undefined> {
  try {
    await transform(`${source}\n`, { loader: 'ts' });
    return undefined;
  } catch (failure) {
    return (failure as TransformFailure).errors?.[0]?.location?.line ?? 0;
  }
}

/** What an input means at a prompt: `{ a: 1 }` is an object, and `.count()` goes on from the last result. */
export async function asStatements(input: string): Promise<string> {
  if (/^\s*\{[^]*\}\s*$/.test(input) && (await firstErrorLine(`(${input})`)) === undefined) return `(${input})`;
  return input.replace(/^(\s*)\.(?!\d)/, '$1_.');
}

/** Whether more lines could mend the input: it ends inside a bracket, a template, a comment or an expression. */
export async function isUnfinished(input: string): Promise<boolean> {
  const source = await asStatements(input);
  const pastTheEnd = source.split('\n').length + 1;
  const line = await firstErrorLine(source);
  if (line === undefined || line === pastTheEnd) return line !== undefined;
  return /^\s*\{/.test(source) && (await firstErrorLine(`_ = ${source}`)) === pastTheEnd;
}

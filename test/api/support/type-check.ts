import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../../support/machine.js';

const options: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2024.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  typeRoots: [join(root, 'node_modules/@types')],
  // The sources, so that the result does not depend on when declarations were last built.
  paths: { firesteel: [join(root, 'src/index.ts')], 'firesteel/*': [join(root, 'src/stores/*/*.entry.ts')] },
};

/** Compiles programs under `strict`, as if they were files in the checkout. */
export function compile(sources: Record<string, string>) {
  const pathOf = (name: string) => join(root, 'virtual', `${name.replace(/\W/g, '_')}.mts`);
  const texts = new Map(Object.entries(sources).map(([name, text]) => [pathOf(name), text]));
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...texts.keys()], options, host);
  const fileOf = (name: string) => program.getSourceFile(pathOf(name))!;
  const errorsOf = (name: string) =>
    [...program.getSyntacticDiagnostics(fileOf(name)), ...program.getSemanticDiagnostics(fileOf(name))].map(
      ({ file, start, messageText }) =>
        `${file!.getLineAndCharacterOfPosition(start!).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
  return { checker: program.getTypeChecker(), fileOf, errorsOf };
}

import { createRequire } from 'node:module';
import type { ExportDefaultDeclaration, ImportDeclaration } from 'acorn';
import type { TransformFailure, TransformOptions } from 'esbuild';
import { ArgumentError } from '../config/errors.js';
import { applyEdits, type Edit, insert, replace, type Shifts } from './edits.js';
import { instrument, visibleConstant } from './instrument.js';
import { Script, SCRIPT_VARIABLE } from './script.js';
import { fixedKey, isFunction, type Node, parse, substitute, type Syntax } from './syntax.js';

export const IMPORT_VARIABLE = '$$import';
export const IMPORT_META_VARIABLE = '$$importMeta';

/** JavaScript, and the source map back to the TypeScript that it came from, if it did. */
export interface Stripped {
  code: string;
  map?: string;
}

/**
 * A module as a script that gives a function. An ES module's is a generator: its first step declares the exports, so
 * that a circle of imports can see them, and its second takes the imported namespaces and runs the body.
 */
export interface Transformed extends Stripped {
  script: string;
  shifts: Shifts;
  format: 'commonjs' | 'module' | 'async module';
  imports: { specifier: string; names: string[]; reexported: boolean }[];
}

export const isTypeScript = (file: string): boolean => /\.([cm]?ts|[jt]sx)$/.test(file);

export function esbuild(): typeof import('esbuild') {
  return createRequire(import.meta.url)('esbuild');
}

export function stripOptions(file: string, compilerOptions: object = {}): TransformOptions {
  const loader = file.endsWith('x') ? 'tsx' : 'ts';
  const target = `node${process.versions.node}`;
  return {
    loader,
    target,
    sourcefile: file,
    sourcemap: true,
    sourcesContent: false,
    charset: 'utf8',
    tsconfigRaw: { compilerOptions },
  };
}

export function stripFailure(failure: unknown, file: string): unknown {
  const [{ text, location } = {}] = (failure as TransformFailure).errors ?? [];
  return location ? new ArgumentError(`${file}:${location.line}:${location.column + 1}: ${text}`) : failure;
}

function parseProgram({ code, map }: Stripped, file: string): Syntax {
  try {
    return parse(code, 'module');
  } catch (error) {
    try {
      return parse(code, 'script');
    } catch (other) {
      // The parse that got further had the right idea of the file.
      const [{ message, pos }] = ([error, other] as (Error & { pos: number })[]).sort((a, b) => b.pos - a.pos);
      const { line, column } = new Script(file, 'program', { source: code, map }).positionAt(pos);
      throw new ArgumentError(`${file}:${line}:${column}: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
    }
  }
}

export function transformModule({ code, map }: Stripped, file: string): Transformed {
  const syntax = parseProgram({ code, map }, file);
  const { edits, imports, exports, awaits, hasModuleSyntax } = link(syntax, code);
  const format = awaits ? 'async module' : hasModuleSyntax || /\.m[jt]s$/.test(file) ? 'module' : 'commonjs';
  const isStrict =
    format !== 'commonjs' ||
    isTypeScript(file) ||
    /^use strict$/.test((syntax.program.body[0] as { directive?: string })?.directive ?? '');
  const head = [
    `(function ($$given, $$export, ${IMPORT_VARIABLE}, ${IMPORT_META_VARIABLE}, require, module, exports, __filename, __dirname) {`,
    isStrict ? "'use strict';" : '',
    `return ${awaits ? 'async ' : ''}function${format === 'commonjs' ? '' : '*'} () {`,
    visibleConstant(SCRIPT_VARIABLE, '$$given'),
    format === 'commonjs' ? '' : `$$export({ ${exports} }); const [${imports.map((_, i) => `$$from${i}`)}] = yield;`,
  ];
  const hashbang = { start: 0, end: /^#!.*/.exec(code)?.[0].length ?? 0 };
  const all = [
    replace(hashbang, head.join(' ')),
    ...instrument(syntax, code),
    ...edits,
    insert(code.length, '\n}; })'),
  ];
  const { text: script, shifts } = applyEdits(code, all);
  return { code, map, script, shifts, format, imports };
}

type Linked = Pick<Transformed, 'imports'> & {
  edits: Edit[];
  exports: string[];
  awaits: boolean;
  hasModuleSyntax: boolean;
};

/** Turns imports into reads of namespaces, and exports into getters, so that both stay live. */
function link({ program, parents, scopes }: Syntax, code: string): Linked {
  const linked: Linked = { edits: [], imports: [], exports: [], awaits: false, hasModuleSyntax: false };
  const { edits, imports } = linked;
  const variables = scopes.find((scope) => scope.type === 'module')?.variables ?? [];
  const aliases = new Map<string, string>();
  const addExport = (name: string, value: string): number =>
    linked.exports.push(`[${JSON.stringify(name)}]: () => ${value}`);
  const nameOf = (node: Node): string => fixedKey(node, false)!;
  const member = (index: number, name?: string): string => {
    if (name === undefined) return `$$from${index}`;
    imports[index].names.push(name);
    return `$$from${index}${/^[\w$]+$/.test(name) && !/^\d/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`}`;
  };

  const sourced = program.body.filter((node): node is ImportDeclaration => 'source' in node && Boolean(node.source));
  for (const [index, node] of (sourced as Node[]).entries()) {
    const reexported = node.type === 'ExportAllDeclaration' && !node.exported;
    imports.push({ specifier: String((node as ImportDeclaration).source.value), names: [], reexported });
    edits.push(replace(node, ';'));
    if (node.type === 'ExportAllDeclaration' && node.exported) addExport(nameOf(node.exported), member(index));
    for (const clause of 'specifiers' in node ? node.specifiers : []) {
      if (clause.type === 'ExportSpecifier') addExport(nameOf(clause.exported), member(index, nameOf(clause.local)));
      else if (clause.type === 'ImportSpecifier')
        aliases.set(clause.local.name, member(index, nameOf(clause.imported)));
      else
        aliases.set(clause.local.name, member(index, clause.type === 'ImportDefaultSpecifier' ? 'default' : undefined));
    }
  }
  for (const { name, references } of variables.filter(({ name }) => aliases.has(name))) {
    for (const node of references.map(({ identifier }) => identifier as Node & { name: string })) {
      edits.push(replace(node, substitute(node, parents)(aliases.get(name)!)));
    }
  }

  for (const node of program.body) {
    linked.hasModuleSyntax ||= /^(Import|Export)/.test(node.type);
    if (node.type === 'ExportDefaultDeclaration') addExport('default', exportDefault(node, code, edits));
    if (node.type !== 'ExportNamedDeclaration' || node.source) continue;
    edits.push({ start: node.start, end: node.declaration?.start ?? node.end, text: ';' });
    for (const { exported, local } of node.specifiers)
      addExport(nameOf(exported), aliases.get(nameOf(local)) ?? nameOf(local));
    for (const { name, defs } of node.declaration ? variables : []) {
      if (defs.some((each) => each.node === node.declaration || each.parent === node.declaration))
        addExport(name, name);
    }
  }

  for (const node of parents.keys()) {
    if (node.type === 'ImportExpression')
      edits.push({ start: node.start, end: node.start + 'import'.length, text: IMPORT_VARIABLE });
    else if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      edits.push(replace(node, IMPORT_META_VARIABLE));
      linked.hasModuleSyntax = true;
    } else if (
      node.type === 'AwaitExpression' ||
      ('await' in node && node.await) ||
      ('kind' in node && node.kind === 'await using')
    ) {
      let owner = parents.get(node);
      while (owner && !isFunction(owner)) owner = parents.get(owner);
      linked.awaits ||= !owner;
    }
  }
  return linked;
}

/** Gives the expression for the default export. */
function exportDefault({ start, end, declaration }: ExportDefaultDeclaration, code: string, edits: Edit[]): string {
  const id = /Declaration$/.test(declaration.type) && (declaration as { id?: { name: string } }).id;
  const keywords = { start, end: code.indexOf('default', start) + 'default'.length };
  // As a property, an anonymous function gets its name.
  edits.push(replace(keywords, id ? ';' : ';const $$default = { default:'));
  if (!id) edits.push({ start: code[end - 1] === ';' ? end - 1 : end, end, text: ' }.default;' });
  return id ? id.name : '$$default';
}

import type { ImportDeclaration, Pattern, Program } from 'acorn';
import { applyEdits, type Edit, insert, replace } from '../../closure/edits.js';
import { instrument, visibleConstant } from '../../closure/instrument.js';
import {
  esbuild,
  IMPORT_META_VARIABLE,
  IMPORT_VARIABLE,
  stripFailure,
  stripOptions,
} from '../../closure/module-transform.js';
import { Script, SCRIPT_VARIABLE } from '../../closure/script.js';
import { fixedKey, parse, type Syntax } from '../../closure/syntax.js';

/** What a cell's script evaluates to. It gives `[value]` when the cell ends with an expression. */
export type CellFunction = (
  script: Script,
  importModule: (specifier: string) => Promise<object>,
  importMeta: object,
  importNames: (specifier: string, names: string[]) => Promise<unknown[]>,
) => Promise<[unknown] | undefined>;

export interface Cell {
  script: Script;
  /** The variables that it assigns and later cells may use. The scope around it must declare them. */
  names: string[];
}

function namesIn(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) => namesIn(each.type === 'Property' ? each.value : each));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

function importAsAssignment({ specifiers, source }: ImportDeclaration): string {
  const wanted = specifiers.map((each) => {
    if (each.type === 'ImportSpecifier') return fixedKey(each.imported, false);
    return each.type === 'ImportDefaultSpecifier' ? 'default' : '*';
  });
  const locals = specifiers.map((each) => each.local.name);
  return `[${locals.join(', ')}] = await $$importNames(${source.raw}, ${JSON.stringify(wanted)});`;
}

/** Turns top-level declarations into assignments, so that they outlive the cell and can be made again. */
function exposeDeclarations(
  { program, parents }: Syntax,
  code: string,
): { edits: Edit[]; names: string[]; hoisted: string[] } {
  const edits: Edit[] = [];
  const names: string[] = [];
  const hoisted: string[] = [];

  function rewrite(node: Program['body'][number]): void {
    if (node.type === 'ImportDeclaration') {
      names.push(...node.specifiers.map((each) => each.local.name));
      edits.push(replace(node, importAsAssignment(node)));
    } else if (node.type === 'VariableDeclaration' && !node.kind.includes('using')) {
      names.push(...node.declarations.flatMap((each) => namesIn(each.id)));
      const unset = node.kind === 'var' ? [] : node.declarations.filter((each) => !each.init);
      edits.push({ start: node.start, end: node.declarations[0].start, text: '(' });
      edits.push(...unset.map(({ end }) => insert(end, ' = undefined')), insert(node.declarations.at(-1)!.end, ')'));
    } else if (node.type === 'ClassDeclaration') {
      names.push(node.id.name);
      edits.push(insert(node.start, `${node.id.name} = `), insert(node.end, ';'));
    } else if (node.type === 'FunctionDeclaration') {
      // A declaration around the assignment keeps the function hoisted without moving its text.
      const define = `$$define${hoisted.length}`;
      names.push(node.id.name);
      hoisted.push(`${define}();`);
      edits.push(
        insert(node.start, `function ${define}() { ${node.id.name} = `),
        replace(node.id, ''),
        insert(node.end, ' }'),
      );
    } else if (node.type === 'ExportNamedDeclaration' && node.declaration) {
      edits.push({ start: node.start, end: node.declaration.start, text: '' });
      rewrite(node.declaration);
    } else if (
      node.type === 'ExportDefaultDeclaration' &&
      /Declaration$/.test(node.declaration.type) &&
      'id' in node.declaration &&
      node.declaration.id
    ) {
      edits.push({ start: node.start, end: node.declaration.start, text: '' });
      rewrite(node.declaration as Program['body'][number]);
    } else if (node.type.startsWith('Export')) {
      edits.push(replace(node, ''));
    } else if (node.type === 'ExpressionStatement' && node === program.body.at(-1)) {
      edits.push(insert(node.start, 'return [('), insert(node.end - Number(code[node.end - 1] === ';'), ')]'));
    }
  }
  program.body.forEach(rewrite);

  for (const node of parents.keys()) {
    if (node.type === 'ImportExpression')
      edits.push({ start: node.start, end: node.start + 'import'.length, text: IMPORT_VARIABLE });
    if (node.type === 'MetaProperty' && node.meta.name === 'import') edits.push(replace(node, IMPORT_META_VARIABLE));
  }
  return { edits, names, hoisted };
}

/** Compiles TypeScript as the loader would compile the file `file`, so that what it defines can travel. */
export async function compileCell(source: string, file: string): Promise<Cell> {
  const { code, map } = await esbuild()
    .transform(source, stripOptions(file, { verbatimModuleSyntax: true }))
    .catch((failure) => Promise.reject(stripFailure(failure, file)));
  const syntax = parse(code, 'module');
  const { edits, names, hoisted } = exposeDeclarations(syntax, code);
  const parameters = ['$$given', IMPORT_VARIABLE, IMPORT_META_VARIABLE, '$$importNames'];
  const { text, shifts } = applyEdits(code, [
    insert(0, `(async function (${parameters}) { ${visibleConstant(SCRIPT_VARIABLE, '$$given')} ${hoisted.join(' ')}`),
    ...instrument(syntax, code),
    ...edits,
    insert(code.length, `\n})\n//# sourceURL=${file}`),
  ]);
  return { names, script: new Script(file, 'program', { source: text, map, edited: { from: code, shifts } }) };
}

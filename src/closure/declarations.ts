// Questions that only a function's whole file can answer. They are rare, so a file is parsed on first need.
import { dirname, resolve } from 'node:path';
import { frames } from './call-site.js';
import type { Script } from './script.js';
import { loadedModules } from './scripts.js';
import { fixedKey, isFunction, type LexicalScope, type Node, parse, type Syntax, type Variable } from './syntax.js';

/** A function's place: the offset is -1 if it is not known. */
export interface Place {
  script: Script;
  offset: number;
}

const syntaxes = new WeakMap<Script, Syntax | undefined>();

function syntaxOf(script: Script): Syntax | undefined {
  if (!syntaxes.has(script)) {
    try {
      syntaxes.set(script, parse(script.source, script.isModule ? 'module' : 'script', { checkPrivateFields: false }));
    } catch {
      syntaxes.set(script, undefined);
    }
  }
  return syntaxes.get(script);
}

/** The innermost scope around an offset, apart from those that begin there. */
function scopeAt({ script, offset }: Place): LexicalScope | undefined {
  const around = ({ block }: LexicalScope): boolean =>
    block.type === 'Program' || (block.range![0] < offset && offset < block.range![1]);
  return offset < 0 ? undefined : syntaxOf(script)?.scopes.findLast(around);
}

export function declarationOf(place: Place, name: string): Variable | undefined {
  for (let scope = scopeAt(place) ?? null; scope; scope = scope.upper) {
    if (scope.set.has(name)) return scope.set.get(name);
  }
  return undefined;
}

export function isFunctionDeclaration({ script, offset }: Place): boolean {
  return (
    syntaxOf(script)?.scopes.some(({ block }) => block.type === 'FunctionDeclaration' && block.range![0] === offset) ??
    false
  );
}

/** V8 shows a variable in its dead zone as undefined, so this tells by how far the declaring code has run. */
export function isInDeadZone(place: Place, name: string): boolean {
  const variable = declarationOf(place, name);
  const definition = variable?.defs[0];
  if (!variable || !definition) return false;
  if (definition.type === 'ClassName') return true;
  if (definition.type !== 'Variable' || definition.parent.kind === 'var') return false;
  const { script } = place;
  const [, end] = definition.node.range!;
  const [from, to] = variable.scope.block.range!;
  const running = frames(200)
    .filter((frame) => frame.file === script.file)
    .map((frame) => script.offsetAt(frame.line, frame.column))
    .find(
      (offset) =>
        from <= offset && offset < to && scopeAt({ script, offset })?.variableScope === variable.scope.variableScope,
    );
  return running === undefined ? Boolean(definition.node.init) && place.offset < end : running < end;
}

/** Whether a scope is entered once only: it is a file's top level, perhaps inside the wrapper of a tool. */
export function isEnteredOnce(script: Script, scope: LexicalScope): boolean {
  const { parents } = syntaxOf(script)!;
  for (let node: Node | undefined = scope.block as Node; node; node = parents.get(node)) {
    const parent = parents.get(node);
    if (/^(For|While|DoWhile|Class)/.test(node.type)) return false;
    if (!isFunction(node) || (parent?.type === 'CallExpression' && parent.callee === node && !node.id)) continue;
    if (parent?.type !== 'ExpressionStatement') return false;
  }
  return true;
}

/** The variables of a scope that get a new object each time it is entered, and so tell its instances apart. */
export function witnessesOf(scope: LexicalScope): string[] {
  const isNew = /^(Function|ArrowFunction|Class|Object|Array)Expression$/;
  const isWitness = ({ defs: [definition], references }: Variable): boolean => {
    if (!definition || references.some((reference) => reference.isWrite() && !reference.init)) return false;
    if (definition.type !== 'Variable') return definition.type === 'FunctionName' || definition.type === 'ClassName';
    let { init } = definition.node;
    // tsx wraps each function in a call that names it.
    if (init?.type === 'CallExpression' && (init.callee as { name?: string }).name === '__name') {
      init = init.arguments[0] as typeof init;
    }
    return definition.node.id.type === 'Identifier' && isNew.test(init?.type ?? '');
  };
  return scope.variables.filter(isWitness).map(({ name }) => name);
}

/** What a variable of an ES module imports. The name is undefined for `import * as`. */
export function importOf(script: Script, local: string): { specifier: string; name?: string } | undefined {
  for (const node of syntaxOf(script)?.program.body ?? []) {
    const clause = node.type === 'ImportDeclaration' && node.specifiers.find((each) => each.local.name === local);
    if (!clause) continue;
    const name = clause.type === 'ImportSpecifier' ? fixedKey(clause.imported, false) : 'default';
    return {
      specifier: String(node.source.value),
      name: clause.type === 'ImportNamespaceSpecifier' ? undefined : name,
    };
  }
  return undefined;
}

/** The variable behind a variable of one of the program's ES modules, or behind a key of a namespace it imports. */
export function followImport(
  script: Script,
  local: string,
  key?: string,
): { script: Script; name: string } | undefined {
  const imported = importOf(script, local);
  if (!imported) return key === undefined ? { script, name: local } : undefined;
  const name = imported.name ?? key;
  return name === undefined || (imported.name && key)
    ? undefined
    : followExport(script, imported.specifier, name, new Set());
}

function followExport(
  from: Script,
  specifier: string,
  name: string,
  seen: Set<Script>,
): ReturnType<typeof followImport> {
  const stem = (file: string): string => file.replace(/(\/index)?(\.[cm]?[jt]sx?)?$/, '');
  const wanted = stem(resolve(dirname(from.file), specifier));
  const script = loadedModules().find((module) => stem(module.file) === wanted);
  if (!script || seen.has(script)) return undefined;
  const body = syntaxOf(script)?.program.body ?? [];
  for (const node of body) {
    if (node.type !== 'ExportNamedDeclaration') continue;
    const declared = node.declaration && declarationOf({ script, offset: node.start }, name)?.identifiers[0]?.range;
    if (declared && node.start < declared[0] && declared[1] <= node.end) return { script, name };
    const clause = node.specifiers.find((each) => fixedKey(each.exported, false) === name);
    if (!clause) continue;
    const local = fixedKey(clause.local, false)!;
    return node.source ? followExport(script, String(node.source.value), local, seen) : followImport(script, local);
  }
  for (const node of body) {
    if (node.type !== 'ExportAllDeclaration' || node.exported) continue;
    const found = followExport(script, String(node.source.value), name, seen.add(script));
    if (found) return found;
  }
  return undefined;
}

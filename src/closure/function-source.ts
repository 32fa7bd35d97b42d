import type { Expression, Identifier, Program } from 'acorn';
import { type ClassSource, readClass } from './class-source.js';
import { type Edit, replace } from './edits.js';
import { Recent } from './recent.js';
import { fixedKey, isCallee, isFunction, type Node, parse, substitute, type Syntax, thisOwner } from './syntax.js';

/** The part of a variable that one expression reads: `a.b.c` is ['b', 'c'], and `a` alone is []. */
export interface Use {
  keys: string[];
  called: boolean;
}

/** A name that a function uses and does not declare. `this`, `import`, `import.meta` and `globalThis.x` count too. */
export interface FreeName {
  name: string;
  written: boolean;
  uses: Use[];
  places: { start: number; end: number; as: (expression: string) => string }[];
  /** The literal specifiers that it is called with, in case it is `require` or `import`. */
  specifiers: string[];
}

/** What can be told from a function's text. Offsets are into `text`, in which the function is `start` to `end`. */
export interface FunctionSource {
  text: string;
  start: number;
  end: number;
  form: 'arrow' | 'function' | 'method' | 'class';
  free: FreeName[];
  /** The name by which a `function` can call itself. */
  selfName?: string;
  usesOwnThis: boolean;
  usesSuper: boolean;
  /** #private names of an enclosing class. */
  privateNames: string[];
  /** Why it cannot run elsewhere. */
  problem?: string;
  /** Set if all it does is return `name`, `name.key` or `name[keyName]`, as the getters of module exports do. */
  forwards?: { name: string; key?: string; keyName?: string };
  /** Where a stack frame can point. */
  anchors: number[];
  edits: Edit[];
  class?: ClassSource;
}

const PREFIX = 'function _() { return (';
const options = { allowImportExportEverywhere: true, allowSuperOutsideMethod: true, checkPrivateFields: false };
const sources = new Recent<string, FunctionSource>(2048);

export function readFunction(source: string): FunctionSource {
  return sources.get(source, () => {
    let text = `${PREFIX}${source})}`;
    let syntax: Syntax;
    try {
      syntax = parse(text, 'script', options);
    } catch {
      text = `${PREFIX}{${source.replace(/^((?:async\s*)?\*?\s*)#/, '$1_')}})}`;
      syntax = parse(text, 'script', options);
    }
    return describe(text, syntax);
  });
}

function returned(program: Program): Expression {
  return (program as unknown as { body: [{ body: { body: [{ argument: Expression }] } }] }).body[0].body.body[0]
    .argument;
}

function describe(text: string, syntax: Syntax): FunctionSource {
  const outer = returned(syntax.program);
  const member = outer.type === 'ObjectExpression' ? (outer.properties[0] as Node & { value: Node }) : undefined;
  const node = member?.value ?? outer;
  const source: FunctionSource = {
    text,
    start: (member ?? node).start,
    end: node.end,
    form: member
      ? 'method'
      : node.type === 'ClassExpression'
        ? 'class'
        : node.type === 'FunctionExpression'
          ? 'function'
          : 'arrow',
    free: [],
    usesOwnThis: false,
    usesSuper: false,
    privateNames: [],
    anchors: [],
    edits: [],
  };
  if (node.type === 'ClassExpression') {
    source.class = readClass(node, text);
    source.edits = source.class.edits;
  } else if (isFunction(node)) {
    source.forwards = forwardOf(node.body);
    source.selfName = node.id?.name;
    if (node.id) source.edits.push(replace(node.id, ''));
    const head = `${node.async ? 'async ' : ''}${node.generator ? '*' : ''}`;
    // The key of a method is left out, as it may be computed. The name goes in its place.
    if (member) source.edits.push({ start: member.start, end: node.start, text: head });
  }
  findFreeNames(source, node, syntax);
  return source;
}

function findFreeNames(source: FunctionSource, root: Node, { program, parents, scopes }: Syntax): void {
  const wrapper = program.body[0];
  const isKept = (node: Node): boolean =>
    !source.edits.some((edit) => edit.start <= node.start && node.end <= edit.end);
  const note = (name: string, node: Node, written = false): void => {
    let free = source.free.find((free) => free.name === name);
    if (!free) source.free.push((free = { name, written: false, uses: [], places: [], specifiers: [] }));
    const parent = parents.get(node)!;
    const as = node.type === 'Identifier' ? substitute(node, parents) : (expression: string) => expression;
    const isImport = node.type === 'ImportExpression';
    free.written ||= written;
    free.uses.push(...(isImport ? [{ keys: [], called: true }] : usesAt(node, parents)));
    free.places.push({ start: node.start, end: isImport ? node.start + 'import'.length : node.end, as });
    const argument = isImport
      ? node.source
      : parent.type === 'CallExpression' && parent.callee === node && parent.arguments[0];
    if (argument && argument.type === 'Literal' && typeof argument.value === 'string')
      free.specifiers.push(argument.value);
  };

  const outermost = scopes.find((scope) => scope.block === wrapper)!;
  const self = scopes.find((scope) => scope.functionExpressionScope && scope.block === root)?.variables[0];
  for (const reference of [...outermost.through, ...(self?.references ?? [])]) {
    const node = reference.identifier as Identifier;
    if (!isKept(node)) continue;
    const parent = parents.get(node)!;
    const isGlobalObject =
      /^global(This)?$/.test(node.name) && parent.type === 'MemberExpression' && parent.object === node;
    const key = isGlobalObject ? fixedKey(parent.property, parent.computed) : undefined;
    if (key !== undefined) note(`${node.name}.${key}`, parent, isTarget(parent, parents));
    note(node.name, node, reference.isWrite());
    if (node.name === 'eval' && isCallee(node, parent)) {
      source.problem = 'it calls eval, which could use any variable. Use new Function(…), or write the code out';
    }
  }
  if (outermost.set.get('arguments')?.references.length) {
    source.problem = 'it uses the `arguments` of an enclosing function. Copy them to a variable first';
  }

  for (const node of parents.keys()) {
    if (node.start < source.start || !isKept(node)) continue;
    if (/^(Identifier|ThisExpression|NewExpression|ThrowStatement)$/.test(node.type)) source.anchors.push(node.start);
    if (node.type === 'ImportExpression') note('import', node);
    else if (node.type === 'MetaProperty' && node.meta.name === 'import') note('import.meta', node);
    else if (node.type === 'WithStatement') source.problem = 'it has a `with` statement. Name the object at each use';
    else if (node.type === 'PrivateIdentifier' && !isDeclared(node, parents)) source.privateNames.push(node.name);
    else if (node.type === 'ThisExpression' || node.type === 'Super' || node.type === 'MetaProperty') {
      const { owner } = thisOwner(node, parents);
      if (owner === root) source[node.type === 'Super' ? 'usesSuper' : 'usesOwnThis'] = true;
      else if (owner === wrapper && node.type === 'ThisExpression') note('this', node);
      else if (owner === wrapper) {
        source.problem = 'it uses the `super` or `new.target` of an enclosing function. Move that into a method';
      }
    }
  }
  source.anchors.sort((a, b) => a - b);
}

function isDeclared(name: Node & { name: string }, parents: Map<Node, Node>): boolean {
  const declares = (member: Node): boolean =>
    'key' in member && member.key.type === name.type && (member.key as Identifier).name === name.name;
  for (let at = parents.get(name); at; at = parents.get(at)) {
    if (at.type === 'ClassBody' && at.body.some(declares)) return true;
  }
  return false;
}

/** Whether an expression is assigned to or deleted. */
function isTarget(node: Node, parents: Map<Node, Node>): boolean {
  const parent = parents.get(node)!;
  if (/^(Assignment|For(In|Of))/.test(parent.type)) return (parent as { left: Node }).left === node;
  if (parent.type === 'Property') return parent.value === node && parents.get(parent)!.type === 'ObjectPattern';
  if (parent.type === 'ChainExpression') return isTarget(parent, parents);
  if (parent.type === 'UnaryExpression') return parent.operator === 'delete';
  return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type);
}

function usesAt(node: Node, parents: Map<Node, Node>, keys: string[] = []): Use[] {
  const parent = parents.get(node)!;
  if (parent.type === 'ChainExpression') return usesAt(parent, parents, keys);
  if (parent.type === 'MemberExpression' && parent.object === node && !isTarget(parent, parents)) {
    const key = fixedKey(parent.property, parent.computed);
    if (key !== undefined) return usesAt(parent, parents, [...keys, key]);
  }
  if (parent.type === 'VariableDeclarator' && parent.init === node && parent.id.type === 'ObjectPattern') {
    const picked = parent.id.properties.map((each) =>
      each.type === 'Property' ? fixedKey(each.key, each.computed) : undefined,
    );
    if (picked.every((key) => key !== undefined)) return picked.map((key) => ({ keys: [...keys, key], called: false }));
  }
  return [{ keys, called: isCallee(node, parent) }];
}

function forwardOf(node: Node | null | undefined): FunctionSource['forwards'] {
  if (node?.type === 'BlockStatement') return node.body.length === 1 ? forwardOf(node.body[0]) : undefined;
  if (node?.type === 'TryStatement') return node.finalizer ? undefined : forwardOf(node.block);
  if (node?.type === 'ReturnStatement') return forwardOf(node.argument);
  if (node?.type === 'Identifier') return { name: node.name };
  if (node?.type !== 'MemberExpression' || node.object.type !== 'Identifier') return undefined;
  const key = fixedKey(node.property, node.computed);
  if (key !== undefined) return { name: node.object.name, key };
  return node.property.type === 'Identifier' ? { name: node.object.name, keyName: node.property.name } : undefined;
}

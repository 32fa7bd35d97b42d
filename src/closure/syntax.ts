import { createRequire } from 'node:module';
import type { AnyNode, Options, Program } from 'acorn';
import type { Scope as Scopes } from 'eslint';

export type Node = AnyNode;
export type LexicalScope = Scopes.Scope;
export type Variable = Scopes.Variable;

export interface Syntax {
  program: Program;
  /** Every node in source order, with its parent. */
  parents: Map<Node, Node>;
  scopes: LexicalScope[];
}

// The parsers are loaded on first use: task threads never need them.
const require = createRequire(import.meta.url);

export function parse(source: string, sourceType: 'script' | 'module', options?: Partial<Options>): Syntax {
  const program = (require('acorn') as typeof import('acorn')).parse(source, {
    ecmaVersion: 'latest',
    sourceType,
    ranges: true,
    allowReturnOutsideFunction: true,
    ...options,
  });
  const parents = new Map<Node, Node>();
  const visit = (node: Node): void => {
    for (const child of Object.values(node).flat() as (Node | null)[]) {
      if (typeof child?.type !== 'string') continue;
      parents.set(child, node);
      visit(child);
    }
  };
  visit(program);
  const { scopes } = (require('eslint-scope') as typeof import('eslint-scope')).analyze(program as never, {
    ecmaVersion: 2022,
    sourceType,
    nodejsScope: sourceType === 'script',
    ignoreEval: true,
    fallback: 'iteration',
  });
  return { program, parents, scopes: scopes as LexicalScope[] };
}

export function isFunction(node: Node): node is Extract<Node, { params: unknown }> {
  return 'params' in node;
}

/** The function, field or static block that gives `this` its meaning at a node, and its child that holds the node. */
export function thisOwner(node: Node, parents: Map<Node, Node>): { owner: Node; part: Node; inArrow: boolean } {
  let inArrow = false;
  for (let part = node; ;) {
    const owner = parents.get(part)!;
    if (owner.type === 'ArrowFunctionExpression') inArrow = true;
    else if (isFunction(owner) || owner.type === 'StaticBlock' || owner.type === 'Program')
      return { owner, part, inArrow };
    else if (owner.type === 'PropertyDefinition' && owner.value === part) return { owner, part, inArrow };
    part = owner;
  }
}

/** The name in `a.name`, `a['name']`, `{ name: … }` or `name() {}`, if it is fixed and public. */
export function fixedKey(key: Node, computed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

export function isCallee(node: Node, parent: Node): boolean {
  if (parent.type === 'CallExpression') return parent.callee === node;
  return parent.type === 'TaggedTemplateExpression' && parent.tag === node;
}

/** The text to put in place of an identifier so that it stands for `expression`, which may be a property. */
export function substitute(name: Node & { name: string }, parents: Map<Node, Node>): (expression: string) => string {
  let parent = parents.get(name)!;
  if (isCallee(name, parent)) {
    // Without a receiver, and without a leading parenthesis joining it to a line that has no semicolon.
    const statement = startsListedStatement(name, parents) ? ';' : '';
    return (expression) => `${statement}(0, ${expression})`;
  }
  if (parent.type === 'AssignmentPattern' && parent.left === name) parent = parents.get(parent)!;
  const shorthand = parent.type === 'Property' && parent.shorthand && parent.start === name.start;
  const key = shorthand ? `${name.name}: ` : '';
  return (expression) => key + expression;
}

function startsListedStatement(node: Node, parents: Map<Node, Node>): boolean {
  for (let at: Node | undefined = node; at?.start === node.start; at = parents.get(at)) {
    if (at.type === 'ExpressionStatement') return /Program|Block|SwitchCase/.test(parents.get(at)!.type);
  }
  return false;
}

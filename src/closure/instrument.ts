// What our loader adds to a program, so that a capture can see what V8 hides. None of it changes what the program does.
import type { Class as ClassNode, MethodDefinition } from 'acorn';
import { privateAccessKey, revivingFlag } from '../data/classes.js';
import { type Edit, insert } from './edits.js';
import { fixedKey, isFunction, type Node, type Syntax, thisOwner } from './syntax.js';

/** Holds `() => this` wherever an arrow uses `this`. */
export const THIS_VARIABLE = '$$self';
/** Beside a variable that a closure assigns to, this plus its name holds an object unique to the scope's instance. */
export const INSTANCE_PREFIX = '$$scopeOf_';

/** V8 shows a variable only if some closure refers to it. */
export const visibleConstant = (name: string, value: string): string =>
  `const ${name} = ${value}; if (0) () => ${name};`;
const thisReader = `() => (${THIS_VARIABLE}, this)`;

/** Text to put around a node. */
interface Wrap {
  start: number;
  end: number;
  before: string;
  after: string;
}

export function instrument(syntax: Syntax, source: string): Edit[] {
  const wraps = [...privateAccess(syntax, source), ...scopeMarkers(syntax), ...thisReaders(syntax)];
  // Outer wraps open first and close last.
  wraps.sort((a, b) => a.start - b.start || Number(b.start === b.end) - Number(a.start === a.end) || b.end - a.end);
  const closings = wraps.toReversed().map(({ end, after }) => insert(end, after));
  return [...closings, ...wraps.map(({ start, before }) => insert(start, before))].filter(({ text }) => text);
}

const around = ({ start, end }: { start: number; end: number }, before: string, after: string): Wrap => ({
  start,
  end,
  before,
  after,
});
const at = (offset: number, text: string): Wrap => around({ start: offset, end: offset }, text, '');

/** Puts a statement first in a block, after its directives. */
function prepend(block: Node, statement: string): Wrap {
  const { body } = block as { body: Node[] };
  const directive = body.findLast((node) => 'directive' in node && node.directive !== undefined);
  if (directive) return at(directive.end, `;${statement}`);
  return at(body[0]?.start ?? block.end - 1, statement);
}

const isAnonymous = (node: Node): boolean => (isFunction(node) || node.type === 'ClassExpression') && !node.id;

function thisReaders({ parents }: Syntax): Wrap[] {
  const places = new Map<Node, Wrap>();
  for (const node of parents.keys()) {
    const { owner, part, inArrow } = node.type === 'ThisExpression' ? thisOwner(node, parents) : { inArrow: false };
    if (!inArrow || !owner || !part) continue;
    const block = !isFunction(owner) ? owner.type !== 'PropertyDefinition' && owner : part === owner.body && part;
    if (block) {
      places.set(block, prepend(block, `const ${THIS_VARIABLE} = ${thisReader};`));
      continue;
    }
    // A field's initializer or a parameter's default has no room for a statement, so the arrow is wrapped instead.
    let arrow: Node = node;
    for (let above = node; above !== owner; above = parents.get(above)!)
      if (above.type === 'ArrowFunctionExpression') arrow = above;
    const holder = parents.get(arrow)!;
    const target = 'key' in holder ? holder.key : holder.type === 'AssignmentPattern' ? holder.left : undefined;
    const computed = 'computed' in holder && holder.computed;
    const name = JSON.stringify(
      target?.type === 'PrivateIdentifier' ? `#${target.name}` : ((target && fixedKey(target, computed)) ?? ''),
    );
    places.set(arrow, around(arrow, `((${THIS_VARIABLE} = ${thisReader}) => ({ [${name}]: `, ` })[${name}])()`));
  }
  return [...places.values()];
}

function scopeMarkers({ scopes }: Syntax): Wrap[] {
  const variables = scopes.flatMap((scope) => scope.variables);
  const isAssignedFromInside = ({ references, scope }: (typeof variables)[number]): boolean =>
    references.some((reference) => reference.isWrite() && reference.from.variableScope !== scope.variableScope);
  const names = new Set(variables.filter(isAssignedFromInside).map(({ name }) => name));
  return scopes.flatMap((scope) => {
    // Namesakes are marked too, or a function would take an outer variable's marker for that of its own.
    const isMarked = ({ name, references }: (typeof variables)[number]): boolean =>
      names.has(name) && references.some(({ from }) => from.variableScope !== scope.variableScope);
    const markers = scope.variables.filter(isMarked).map(({ name }) => visibleConstant(INSTANCE_PREFIX + name, '{}'));
    const node = scope.block as Node;
    if (markers.length === 0 || scope.functionExpressionScope || /^(Program|Class|Switch)/.test(node.type)) return [];
    const body = /Block/.test(node.type) ? node : (node as { body: Node }).body;
    const text = markers.join(' ');
    if (/Block/.test(body.type))
      return body !== node && !isFunction(node) && redeclares(body, scope) ? [] : [prepend(body, text)];
    if (!isFunction(node)) return [around(body, `{ ${text} `, ' }')];
    return [around(body, `(() => { ${text} return (`, '); })()')].filter(() => !node.async);
  });

  function redeclares(body: Node, outer: (typeof scopes)[number]): boolean {
    return outer.childScopes.some(
      (inner) => inner.block === body && inner.variables.some(({ name }) => outer.set.has(name)),
    );
  }
}

function privateAccess({ parents }: Syntax, source: string): Wrap[] {
  const classes = [...parents.keys()].filter(
    (node) => node.type === 'ClassExpression' || node.type === 'ClassDeclaration',
  );
  return classes.flatMap((node) => openClass(node, source));
}

/** Lets the value codec read a class's #private fields, and create an instance without running the program's code. */
function openClass(node: ClassNode, source: string): Wrap[] {
  const members = node.body.body.filter((member) => member.type !== 'StaticBlock');
  const privates = members.filter(({ key }) => key.type === 'PrivateIdentifier');
  if (privates.length === 0) return [];
  const fields = (isStatic: boolean): string[] =>
    privates
      .filter((member) => member.type === 'PropertyDefinition' && member.static === isStatic)
      .map(({ key }) => source.slice(key.start, key.end));
  const read = (target: string, names: string[]): string => `[${names.map((name) => `${target}.${name}`)}]`;
  const branded = privates.some((member) => !member.static);
  const access =
    `;static [globalThis.Symbol.for('${privateAccessKey.description}')]() { return { branded: ${branded}, ` +
    `fields: ${JSON.stringify(fields(false))}, staticFields: ${JSON.stringify(fields(true))}, ` +
    `read: (o) => ${read('o', fields(false))}, write: (o, v) => { ${read('o', fields(false))} = v; }, ` +
    `readStatic: () => ${read('this', fields(true))}, writeStatic: (v) => { ${read('this', fields(true))} = v; } }; }`;
  const wraps = [at(node.body.end - 1, access)];
  if (!branded) return wraps;

  const reviving = `globalThis.${revivingFlag}`;
  for (const member of members) {
    const value = member.type === 'PropertyDefinition' && !member.static && member.value;
    if (value && value.type !== 'Literal' && !isAnonymous(value))
      wraps.push(around(value, `${reviving} ? void 0 : (`, ')'));
  }
  const constructor = members.find(
    (member): member is MethodDefinition => 'kind' in member && member.kind === 'constructor',
  );
  if (!constructor) return wraps;
  const guard = `if (${reviving}) { ${node.superClass ? 'super();' : ''} return; }`;
  const { params, body, start, end } = constructor.value;
  if (params.every(({ type }) => type === 'Identifier')) return [...wraps, prepend(body, guard)];
  // Defaults and patterns run before the body, so they move into an arrow.
  const head = `(...$$arguments) { ${guard} const ${THIS_VARIABLE} = ${thisReader}; return (`;
  return [...wraps, around({ start, end }, head, ')(...$$arguments); }'), at(body.start, '=> ')];
}

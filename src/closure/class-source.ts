import type { Class as ClassNode } from 'acorn';
import { type Edit, insert, replace } from './edits.js';
import { fixedKey, type Node } from './syntax.js';

/** What a class's source says, apart from the variables that it uses. */
export interface ClassSource {
  derived: boolean;
  /** The text of each public method and accessor, as `toString` gives it. */
  methods: { text: string; isStatic: boolean; key?: string }[];
  /** For each computed key, the text of its method, or the expression of its field. */
  computed: { method?: string; isStatic: boolean; field?: string }[];
  privateNames: string[];
  hasStaticPrivateFields: boolean;
  /** They take out all that runs when the class is defined: its results are sent instead. */
  edits: Edit[];
}

/** The argument through which a restored class gets its parent and its computed keys. */
export const CLASS_ARGUMENT = '$$class';

export function readClass(node: ClassNode, text: string): ClassSource {
  const source: ClassSource = {
    derived: Boolean(node.superClass),
    methods: [],
    computed: [],
    privateNames: [],
    hasStaticPrivateFields: false,
    edits: node.superClass ? [replace(node.superClass, ` ${CLASS_ARGUMENT}.parent`)] : [],
  };
  const textOf = ({ start, end }: Node): string => text.slice(start, end);
  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') {
      source.edits.push(replace(member, ';'));
      continue;
    }
    const [isStatic, isField] = [member.static, member.type === 'PropertyDefinition'];
    if (member.key.type === 'PrivateIdentifier') {
      source.privateNames.push(member.key.name);
      if (!isStatic || !isField) continue;
      source.hasStaticPrivateFields = true;
      source.edits.push(replace(member, `static #${member.key.name};`));
    } else if (isStatic && isField) source.edits.push(replace(member, ';'));
    else {
      const key = fixedKey(member.key, member.computed);
      const method = isField
        ? undefined
        : textOf(member)
            .slice(isStatic ? 'static'.length : 0)
            .trimStart();
      if (method) source.methods.push({ text: method, isStatic, key });
      if (key !== undefined) continue;
      source.edits.push(replace(member.key, `${CLASS_ARGUMENT}.keys[${source.computed.length}]`));
      source.computed.push({ method, isStatic, field: isField ? textOf(member.key) : undefined });
    }
  }
  // An arrow that uses a #private name can be compiled only inside the class.
  const door = `;static { ${CLASS_ARGUMENT}.compile = (code) => eval(code); }`;
  if (source.privateNames.length > 0) source.edits.push(insert(node.body.end - 1, door));
  return source;
}

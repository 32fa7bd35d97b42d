import { hash } from 'node:crypto';
import { CLASS_ARGUMENT } from './class-source.js';
import { applyEdits, type Edit, insert, replace, shift } from './edits.js';
import type { FreeName } from './function-source.js';
import type { Code } from './payload.js';
import { Recent } from './recent.js';
import type { Subject } from './survey.js';

/** A free name that travels with its function, as a plain variable or as a cell. */
export interface Slot {
  free: FreeName;
  isCell: boolean;
}

const codes = new WeakMap<object, Recent<string, Code>>();

/**
 * The factory that an executor compiles: `(class) => [setVariables, function]`. The variables are set afterwards,
 * because they may lead back to the function.
 */
export function codeOf(subject: Subject, slots: Slot[]): Code {
  const { source, script, offset, name } = subject;
  let variants = codes.get(source);
  if (!variants) codes.set(source, (variants = new Recent(64)));
  const variables = slots.map(({ free, isCell }) => (isCell ? `*${free.name}` : free.name));
  return variants.get([script.file, offset, name, ...variables].join('\n'), () => generate(subject, slots));
}

function generate({ source, script, offset, name }: Subject, slots: Slot[]): Code {
  const names = slots.map(({ free }, i) => (/^(this|import)$|\./.test(free.name) ? `$$${i}` : free.name));
  const key = name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
  const strict =
    script.origin !== 'program' || script.isModule || /["']use strict["']/.test(script.source.slice(0, offset));
  const head = [
    `(function (${CLASS_ARGUMENT}) {`,
    strict ? "'use strict';" : '',
    names.length > 0 ? `var ${names.join(', ')};` : '',
    `return [($$values) => { ${names.map((name, i) => `${name} = $$values[${i}];`).join(' ')} }, {`,
    source.form === 'method' ? '' : `${key}: `,
  ];
  const edits: Edit[] = [
    { start: 0, end: source.start, text: head.join(' ') },
    ...source.edits.map((edit) => (source.form === 'method' ? { ...edit, text: edit.text + key } : edit)),
    insert(source.end, ` }[${JSON.stringify(name)}]]; })`),
    { start: source.end, end: source.text.length, text: '' },
  ];
  slots.forEach(({ free, isCell }, i) => {
    if (!isCell && names[i] === free.name) return;
    for (const place of free.places) edits.push(replace(place, place.as(isCell ? `${names[i]}.value` : names[i])));
  });
  const { text, shifts } = applyEdits(source.text, edits);

  const code: Code = { id: '', text, file: script.file, offsets: [], lines: [], columns: [] };
  for (const anchor of offset < 0 ? [] : [source.start, ...source.anchors]) {
    const { file, line, column } = script.positionAt(offset + anchor - source.start);
    const at = shift(anchor, shifts.before, shifts.after);
    if (line === code.lines.at(-1) && column - code.columns.at(-1)! === at - code.offsets.at(-1)!) continue;
    if (anchor === source.start) code.file = file;
    code.offsets.push(at);
    code.lines.push(line);
    code.columns.push(column);
  }
  code.id = hash('sha1', JSON.stringify(code), 'base64url');
  return code;
}

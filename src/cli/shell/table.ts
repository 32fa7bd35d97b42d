import { inspect } from 'node:util';

const MAX_ROWS = 100;
const MAX_COLUMNS = 50;
const MAX_CELL_LENGTH = 200;

function cell(tag: 'td' | 'th', value: unknown): string {
  const text = typeof value === 'string' ? value : inspect(value, { breakLength: Infinity, maxArrayLength: 20 });
  const short = text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH)}…` : text;
  return `<${tag}>${short.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)}</${tag}>`;
}

function isRow(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]';
}

/** An HTML table of a Map, or of an array of objects or tuples. Other values have none. */
export function tableOf(value: unknown): string | undefined {
  if (!Array.isArray(value) && !(value instanceof Map)) return undefined;
  const count = Array.isArray(value) ? value.length : value.size;
  const rows: unknown[] = [];
  for (const row of value) if (rows.push(row) === MAX_ROWS) break;
  if (count === 0 || !rows.every(isRow)) return undefined;

  const keys = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const columns = keys.slice(0, MAX_COLUMNS);
  const arePairs = rows.every((row) => Array.isArray(row) && row.length === 2);
  const head = (arePairs ? ['key', 'value'] : columns).map((name) => cell('th', name)).join('');
  const body = rows.map((row) => columns.map((name) => cell('td', Object.hasOwn(row, name) ? row[name] : '')).join(''));
  const cuts = [
    count > rows.length && `<p>The first ${rows.length} of ${count} rows.</p>`,
    keys.length > columns.length && `<p>The first ${columns.length} of ${keys.length} columns.</p>`,
  ];
  // The classes keep MathJax from reading the text between two dollar signs as a formula.
  return (
    `<table class="tex2jax_ignore mathjax_ignore"><thead><tr>${head}</tr></thead>` +
    `<tbody>${body.map((cells) => `<tr>${cells}</tr>`).join('')}</tbody></table>${cuts.filter(Boolean).join('')}`
  );
}

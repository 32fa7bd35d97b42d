import { ArgumentError } from '../../config/errors.js';
import { messageOf } from '../../config/message-of.js';
import { listOf, type Rule, text } from '../options.js';
import { encoder } from './encode.js';
import { quote, type Table } from './schema.js';
import type { CqlType } from './types.js';

const operators = ['=', '<', '<=', '>', '>=', 'in', 'contains', 'contains key'] as const;

/** Such as `['age', '>=', 18]`. The value is bound, never written into the query. */
export type Condition = readonly [column: string, operator: (typeof operators)[number], value: unknown];

export const conditionsRule: Rule = listOf({
  expected: `[column, operator, value] with one of the operators '${operators.join("', '")}'`,
  accepts: (value) =>
    Array.isArray(value) && value.length === 3 && text.accepts(value[0]) && operators.includes(value[1] as '='),
});

/** The query for one token range. Its values are the range's two ends and then `conditionValues`. */
export function selectText(
  name: string,
  table: Table,
  columns: readonly string[],
  where: readonly Condition[],
): string {
  // The driver's rows have members of their own that a column's name could hide, so columns get numbers.
  const selection = columns.map((column, index) => `${quote(column)} AS c${index}`).join(', ');
  const token = `token(${table.partitionKey.map(quote).join(', ')})`;
  const conditions = where.map(([column, operator]) => ` AND ${quote(column)} ${operator.toUpperCase()} ?`).join('');
  return `SELECT ${selection} FROM ${name} WHERE ${token} > ? AND ${token} <= ?${conditions && `${conditions} ALLOW FILTERING`}`;
}

export function conditionValues(table: Table, where: readonly Condition[]): (Buffer | null)[] {
  return where.map(([name, operator, value]) => {
    const column = table.columns.find((each) => each.name === name);
    if (!column) return null; // The server names what is missing.
    try {
      return encoder(operandType(column.type, operator))(value);
    } catch (error) {
      throw new ArgumentError(`In the condition on ${quote(name)}, ${messageOf(error)}.`);
    }
  });
}

function operandType(type: CqlType, operator: Condition[1]): CqlType {
  if (operator === 'in') return { name: 'list', of: [type] };
  if (operator === 'contains') return type.of.at(-1) ?? type;
  return operator === 'contains key' ? (type.of[0] ?? type) : type;
}

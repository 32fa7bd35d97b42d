import { ValueError } from '../../config/errors.js';
import { describe } from '../../data/describe.js';
import { nameList, yesOrNo } from '../check-options.js';
import type { CsvSaveOptions } from '../options.js';
import { LineOutput, toLine } from '../text/text-output.js';
import { delimiterRule } from './csv-layout.js';

const STARTS_FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const IS_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
// The other usual delimiters too: a reader that guesses, as a spreadsheet does, must not cut there.
const NEEDS_QUOTES = /[",;\t|\r\n\ufeff]|^\s|\s$|^sep=|^# |^```/i;
/** Most cells are such, and need none of the tests above. */
const IS_HARMLESS = /^\w(?:[\w .:/-]*\w)?$/;

/** One row for each object or array. */
export class CsvOutput extends LineOutput<unknown, CsvSaveOptions> {
  constructor(path: string, options: CsvSaveOptions = {}) {
    super(path, options, { delimiter: delimiterRule, columns: nameList, header: yesOrNo, escapeFormulas: yesOrNo });
  }

  protected printer(): (record: unknown) => string {
    const { delimiter = ',', header = true, escapeFormulas = true } = this.options;
    const cellOf = (value: unknown): string => {
      if (value === undefined || value === null) return '';
      let text = toLine(value);
      if (IS_HARMLESS.test(text) && !text.includes(delimiter)) return text;
      const isNumeric = typeof value === 'number' || typeof value === 'bigint';
      if (escapeFormulas && !isNumeric && STARTS_FORMULA.test(text) && !IS_NUMBER.test(text)) text = `'${text}`;
      return NEEDS_QUOTES.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const rowOf = (values: unknown[]): string => {
      let row = cellOf(values[0]);
      for (let index = 1; index < values.length; index++) row += delimiter + cellOf(values[index]);
      return row.length < values.length ? `""${row}` : row; // Readers leave out a row of nothing but delimiters.
    };

    let columns: string[] | undefined;
    let known: Set<string>;
    return (record) => {
      if (typeof record !== 'object' || record === null || (!Array.isArray(record) && Symbol.iterator in record)) {
        throw new ValueError(`A CSV row must be an object or an array, not ${describe(record)}.`);
      }
      let top = '';
      if (!columns) {
        const keys = Object.keys(record);
        columns = this.options.columns ?? (Array.isArray(record) ? keys.map((index) => `_c${index}`) : keys);
        if (columns.length === 0) throw new ValueError(`A CSV row needs a column, and ${describe(record)} has none.`);
        known = new Set(columns);
        if (header) top = `${rowOf(columns)}\n`;
      }
      if (Array.isArray(record)) {
        if (record.length === columns.length) return top + rowOf(record);
        throw new ValueError(`The row ${describe(record)} has ${record.length} values, not ${columns.length}.`);
      }
      const extra = this.options.columns ? undefined : Object.keys(record).find((key) => !known.has(key));
      if (extra !== undefined) {
        throw new ValueError(
          `The row ${describe(record)} has '${extra}', which the first row lacks. Pass { columns }.`,
        );
      }
      const valueOf = (name: string): unknown =>
        name in Object.prototype && !Object.hasOwn(record, name) ? undefined : record[name as keyof object];
      return top + rowOf(columns.map(valueOf));
    };
  }
}

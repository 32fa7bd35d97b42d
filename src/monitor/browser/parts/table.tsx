import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from '../../units.js';
import { type Reply, useApi } from '../api.js';

const PAGE_LENGTH = 50;

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  kind?: 'number' | 'wide';
  /** Makes the column sortable: by the server's name for it, or by a value where the page has all the rows. */
  sort?: string | ((row: Row) => number | string);
}

export interface Paging {
  offset: number;
  total: number;
  turn(offset: number): void;
}

interface TableProps<Row> {
  label: string;
  /** Those that are false are left out. */
  columns: (Column<Row> | false)[];
  rows: Row[];
  rowKey(row: Row): string | number;
  empty?: string;
  /** For a table whose server pages it. Without it, `rows` is the whole list. */
  paging?: Paging;
  /** Called with the server's name of a column, after a `-` for descending order. */
  onSort?(sortBy: string): void;
}

/** One page of a list that the server pages. */
export function usePaged<Row>(path: string, length = PAGE_LENGTH): Reply<Row[]> & { paging: Paging } {
  const [offset, turn] = useState(0);
  const reply = useApi<Row[]>(`${path}${path.includes('?') ? '&' : '?'}offset=${offset}&length=${length}`);
  return { ...reply, paging: { offset, total: reply.total, turn } };
}

export function Table<Row>({ label, rowKey, empty = 'Nothing yet.', onSort, ...props }: TableProps<Row>) {
  const columns = props.columns.filter((column) => column !== false);
  const [order, setOrder] = useState<{ by: string; descending: boolean }>();
  const [ownOffset, turn] = useState(0);
  const paging = props.paging ?? { offset: ownOffset, total: props.rows.length, turn };
  let { rows } = props;
  const valueOf = order && columns.find((column) => nameOf(column) === order.by)?.sort;
  if (typeof valueOf === 'function') {
    rows = rows.toSorted((a, b) => compare(valueOf(a), valueOf(b)) * (order!.descending ? -1 : 1));
  }
  if (!props.paging) rows = rows.slice(ownOffset, ownOffset + PAGE_LENGTH);
  if (paging.total === 0) return <p class="card empty">{empty}</p>;

  const sortBy = (column: Column<Row>) => {
    const { sort } = column;
    const descending = order?.by === nameOf(column) && !order.descending;
    setOrder({ by: nameOf(column), descending });
    paging.turn(0);
    if (typeof sort === 'string') onSort?.(descending ? `-${sort}` : sort);
  };
  return (
    <div class="card">
      <div class="scroller" tabIndex={0} role="group" aria-label={`${label}, scrollable`}>
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map((column) => (
                <th
                  scope="col"
                  class={column.kind}
                  aria-sort={order?.by !== nameOf(column) ? undefined : order.descending ? 'descending' : 'ascending'}
                >
                  {column.sort ? <button onClick={() => sortBy(column)}>{column.title}</button> : column.title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr key={rowKey(row)}>
                {columns.map(({ cell, kind }) => (
                  <td class={kind}>{cell(row)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Pager {...paging} length={PAGE_LENGTH} />
    </div>
  );
}

export function Pager({ offset, total, turn, length }: Paging & { length: number }) {
  if (total <= length && offset === 0) return null;
  const last = Math.max(0, Math.ceil(total / length) - 1) * length;
  // A button that is disabled outright would drop the keyboard's focus.
  const button = (name: string, to: number) => (
    <button aria-disabled={to === offset} onClick={() => turn(to)}>
      {name}
    </button>
  );
  return (
    <div class="pager">
      <span>
        {formatCount(Math.min(total, offset + 1))}–{formatCount(Math.min(total, offset + length))} of{' '}
        {formatCount(total)}
      </span>
      {button('First', 0)}
      {button('Previous', Math.max(0, offset - length))}
      {button('Next', Math.min(last, offset + length))}
      {button('Last', last)}
    </div>
  );
}

/** Columns come and go while a stage runs, so the order does not go by position. */
function nameOf<Row>({ sort, title }: Column<Row>) {
  return typeof sort === 'string' ? sort : title;
}

function compare(a: number | string, b: number | string) {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  return String(a).localeCompare(String(b), 'en', { numeric: true });
}

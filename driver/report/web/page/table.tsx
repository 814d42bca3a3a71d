import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from '../../../units.js';

const ROWS_PER_PAGE = 50;

export interface TableColumn<Row> {
  readonly title: string;
  cell(row: Row): ComponentChildren;
  /** If present, the column is numeric and the table can be sorted by it. */
  value?(row: Row): number | undefined;
}

export function figure<Row>(
  title: string,
  value: (row: Row) => number | undefined,
  format = formatCount,
): TableColumn<Row> {
  const cell = (row: Row): string => {
    const amount = value(row);
    return amount ? format(amount) : '–';
  };
  return { title, value, cell };
}

/** Shows a page of rows at a time, so that its cost does not grow with the job. */
export function Table<Row>({
  rows,
  columns,
}: {
  rows: readonly Row[];
  columns: readonly TableColumn<Row>[];
}): JSX.Element {
  const [order, setOrder] = useState<{ column: number; sign: number }>();
  const [wantedPage, setPage] = useState(0);
  if (rows.length === 0) return <p class="empty">None.</p>;

  const key = (row: Row): number => order!.sign * (columns[order!.column].value!(row) ?? 0);
  const sorted = order ? rows.toSorted((a, b) => key(a) - key(b)) : rows;
  const lastPage = Math.ceil(rows.length / ROWS_PER_PAGE) - 1;
  const page = Math.min(wantedPage, lastPage);
  const shown = sorted.slice(page * ROWS_PER_PAGE, (page + 1) * ROWS_PER_PAGE);
  const sortBy = (column: number): void => {
    setOrder({ column, sign: order?.column === column ? -order.sign : -1 });
    setPage(0);
  };
  const direction = order?.sign === 1 ? 'ascending' : 'descending';

  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, value }, i) => (
              <th key={i} class={value && 'figure'} aria-sort={order?.column === i ? direction : undefined}>
                {value ? <button onClick={() => sortBy(i)}>{title}</button> : title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row, r) => (
            <tr key={r}>
              {columns.map(({ cell, value }, i) => (
                <td key={i} class={value && 'figure'}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {lastPage > 0 && (
        <div class="pager">
          {formatCount(page * ROWS_PER_PAGE + 1)}–{formatCount(page * ROWS_PER_PAGE + shown.length)} of{' '}
          {formatCount(rows.length)}
          <button disabled={page === 0} onClick={() => setPage(page - 1)}>
            Previous
          </button>
          <button disabled={page === lastPage} onClick={() => setPage(page + 1)}>
            Next
          </button>
        </div>
      )}
    </div>
  );
}

export interface Query {
  readonly title: string;
  /** The files that it reads. */
  readonly tables: readonly string[];
}

const tpch = (number: number, ...tables: string[]): [string, Query] => [
  `q${number}`,
  { title: `TPC-H Q${number}`, tables: tables.map((table) => `${table}.parquet`) },
];

/** Each has a job of its name in `queries/`, and the same question for the peers in `sql/`. */
export const QUERIES: ReadonlyMap<string, Query> = new Map([
  tpch(1, 'lineitem'),
  tpch(3, 'lineitem', 'orders', 'customer'),
  tpch(4, 'lineitem', 'orders'),
  tpch(5, 'lineitem', 'orders', 'customer', 'supplier', 'nation', 'region'),
  tpch(6, 'lineitem'),
  tpch(10, 'lineitem', 'orders', 'customer', 'nation'),
  tpch(12, 'lineitem', 'orders'),
  tpch(13, 'orders', 'customer'),
  tpch(14, 'lineitem', 'part'),
  tpch(15, 'lineitem', 'supplier'),
  tpch(18, 'lineitem', 'orders', 'customer'),
  tpch(19, 'lineitem', 'part'),
  ['csv', { title: '3 of 16 CSV fields', tables: ['lineitem.csv'] }],
  ['json', { title: '3 nested JSON fields', tables: ['events.jsonl'] }],
]);

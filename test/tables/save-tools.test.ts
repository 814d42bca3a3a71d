// Other tools must read what `saveAsTable` wrote with the values and types that they would have written themselves.
import { expect, it } from 'vitest';
import { sharedContext, temporaryFolder } from '../contexts.js';
import { describeWith } from '../prerequisites.js';
import { missingForTools, runPython } from './tools.js';

const EXACT = { int64: 'bigint', decimals: 'string', timestamps: 'bigint' } as const;

/** Defines `table`, and `portable`, which has the columns whose types Delta has. */
const TABLE = `
import pyarrow as pa, pyarrow.parquet as pq, uuid
from datetime import date, time
from decimal import Decimal as D
def column(type, *values): return pa.array([values[0], None, values[1]], type)
portable = pa.table({
    "id": pa.array([0, 1, 2], pa.int32()),
    "i8": column(pa.int8(), -128, 127), "i16": column(pa.int16(), -32768, 7),
    "i64": column(pa.int64(), -2**63, 2**63 - 1),
    "f32": column(pa.float32(), 0.1, float("-inf")), "f64": column(pa.float64(), -0.0, 1e300),
    "d9": column(pa.decimal128(9, 2), D("-19.99"), D("9999999.99")),
    "d18": column(pa.decimal128(18, 6), D("-0.000001"), D("123456789012.345678")),
    "d38": column(pa.decimal128(38, 10), D("-1.5"), D("9" * 28 + "." + "9" * 10)),
    "day": column(pa.date32(), date(1, 1, 1), date(2026, 3, 1)),
    "us": column(pa.timestamp("us", "UTC"), -1, 1772361000123456),
    "local": column(pa.timestamp("us"), 0, 1772361000123456),
    "text": column(pa.string(), "", "é😀" * 40), "bytes": column(pa.binary(), b"", b"\\xff\\x00"),
    "flag": column(pa.bool_(), True, False),
    "list": column(pa.list_(pa.field("element", pa.int16())), [], [1, None]),
    "map": column(pa.map_(pa.int32(), pa.decimal128(5, 1)), [], [(1, D("0.5")), (2, None)]),
    "struct": column(pa.struct([("on", pa.date32()), ("n", pa.int8())]), {"on": None, "n": None}, {"on": date(2026, 3, 1), "n": 1}),
})
table = portable
for name, values in {
    "u8": column(pa.uint8(), 0, 255), "u32": column(pa.uint32(), 0, 2**32 - 1), "u64": column(pa.uint64(), 1, 2**64 - 1),
    "ms": column(pa.timestamp("ms", "UTC"), -1, 5), "ns": column(pa.timestamp("ns"), -1, 1772361000123456789),
    "t32": column(pa.time32("ms"), time(0), time(10, 30)), "t64": column(pa.time64("us"), time(0), time(23, 59, 59, 999999)),
    "uuid": column(pa.uuid(), uuid.UUID(int=1).bytes, uuid.UUID(int=2**128 - 1).bytes),
    "json": column(pa.json_(), '{"a":[1]}', "12345678901234567890"),
}.items(): table = table.append_column(name, values)
def differences(got, wanted):
    got = got.sort_by("id")
    return [f"{name}: {got[name]} of {got[name].type}" for name in wanted.column_names if not got[name].equals(wanted[name])]
`;

describeWith(missingForTools, 'what saveAsTable wrote', () => {
  const sc = sharedContext();

  it('is the same to pyarrow, DuckDB and delta-rs as what it was read from', async () => {
    const root = temporaryFolder();
    await runPython(
      `${TABLE}\nfor name in ["table", "portable"]: pq.write_table(globals()[name], f"{args}/{name}.parquet")`,
      root,
    );
    await sc.table(`${root}/table.parquet`, EXACT).saveAsTable(`${root}/parquet`);
    await sc.table(`${root}/portable.parquet`, EXACT).saveAsTable(`${root}/delta`, { format: 'delta' });
    await sc
      .table(`${root}/portable.parquet`, EXACT)
      .saveAsTable(`${root}/keyed`, { format: 'delta', partitionBy: ['day', 'us', 'i8', 'flag'] });
    const found = await runPython(
      `${TABLE}
from deltalake import DeltaTable
from glob import glob
duck = connect_duckdb()
query = lambda path: duck.sql(f"select * from '{args}/{path}' order by id").to_arrow_table()
chunks = pq.read_metadata(glob(f"{args}/parquet/*.parquet")[0]).row_group(0)
delta = DeltaTable(f"{args}/delta")
result = {
    "pyarrow": differences(pq.read_table(f"{args}/parquet"), pq.read_table(f"{args}/table.parquet")),
    "duckdb": differences(query("parquet/*.parquet"), query("table.parquet")),
    "delta": differences(delta.to_pyarrow_table(), portable),
    "keyed": differences(DeltaTable(f"{args}/keyed").to_pyarrow_table(), portable),
    "filtered": [delta.to_pyarrow_table(filters=[(name, "=", portable[name][2])]).num_rows for name in ["i64", "d9", "d38", "day", "us", "text"]],
    "statistics": [chunks.column(i).statistics.max for i in [0, 6]],
}`,
      root,
    );
    expect(found).toEqual({
      pyarrow: [],
      duckdb: [],
      delta: [],
      keyed: [],
      filtered: [1, 1, 1, 1, 1, 1],
      statistics: [2, '9999999.99'],
    });
  });

  it('has folder names that they read, and one type for a column that began with nulls', async () => {
    const root = temporaryFolder();
    const values = ['a/b', '..', '50% +é', 'a=b', 'NULL', null];
    const rows = sc.parallelize(
      values.map((k, id) => ({ id, k })),
      1,
    );
    await rows.saveAsTable(`${root}/plain`, { partitionBy: ['k'] });
    await rows.saveAsTable(`${root}/delta`, { partitionBy: ['k'], format: 'delta' });
    for (const closed of [null, new Date(0)])
      await sc.parallelize([{ id: 1, closed }], 1).saveAsTable(`${root}/daily`, { mode: 'append' });
    const found = await runPython(
      `
      import pyarrow.dataset as ds
      from deltalake import DeltaTable
      duck = connect_duckdb()
      tables = [ds.dataset(f"{args}/plain", partitioning="hive").to_table(), DeltaTable(f"{args}/delta").to_pyarrow_table(),
                duck.sql(f"from '{args}/plain/*/*.parquet'").to_arrow_table()]
      result = [table.sort_by("id")["k"].to_pylist() for table in tables]
      result.append(duck.sql(f"select count(*), count(closed) from '{args}/daily/*.parquet'").fetchall()[0])
      result.append(str(ds.dataset(f"{args}/daily").to_table()["closed"].type))
      `,
      root,
    );
    expect(found).toEqual([values, values, values, [2, 1], 'timestamp[ms, tz=UTC]']);
  });
});

// Exchanges tables with delta-rs.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openDelta } from '../../../driver/io/tables/delta/open.js';
import { sharedContext, temporaryFolder } from '../../contexts.js';
import { describeWith } from '../../prerequisites.js';
import { missingForTools, runPython } from '../tools.js';
import { actionsIn, add, logFile, remove, store, withFeatures, writeActions } from './logs.js';
import { inline } from './vectors.js';

const IMPORTS = `
      import datetime as dt, decimal, shutil
      import pyarrow as pa, pyarrow.parquet as pq
      from deltalake import DeltaTable, QueryBuilder, write_deltalake

      def query(path, sql):
          return pa.table(QueryBuilder().register("t", DeltaTable(path)).execute(sql).read_all()).to_pylist()
`;

describeWith(missingForTools, 'delta-rs', () => {
  const sc = sharedContext();
  const idsIn = async (path: string, version?: number): Promise<number[]> =>
    (await sc.table<{ id: number }>(path, { version }).collect()).map(({ id }) => id).sort((a, b) => a - b);

  it('writes partitions of every type, versions and checkpoints in every codec that Mayfly reads', async () => {
    const folder = temporaryFolder();
    const codecs = ['none', 'snappy', 'gzip', 'brotli', 'zstd', 'lz4'];
    await runPython(
      `${IMPORTS}
      os.chdir(args["folder"])
      at = dt.datetime(2026, 3, 1, 10, 30, 0, 123000)
      values = {
          "text": "a/b %20:é", "flag": True, "ratio": 0.5, "price": decimal.Decimal("12.30"), "day": at.date(),
          "at": at.replace(tzinfo=dt.timezone.utc), "wall": at, "bytes": b"\\x01\\xff",
      }
      write_deltalake("types", pa.table({"id": [1, 2], **{k: [v, None] for k, v in values.items()}}), partition_by=list(values))

      for i in range(3):
          write_deltalake("log", pa.table({"id": [2 * i, 2 * i + 1]}), mode="append")
      DeltaTable("log").delete("id = 2")
      DeltaTable("log").create_checkpoint()
      for codec in args["codecs"]:
          shutil.copytree("log", codec, ignore=shutil.ignore_patterns("*.json"))
          path = f"{codec}/_delta_log/{3:020}.checkpoint.parquet"
          pq.write_table(pq.read_table(path), path, compression=codec, row_group_size=2)
      `,
      { folder, codecs },
    );
    const at = new Date('2026-03-01T10:30:00.123Z');
    const day = new Date('2026-03-01');
    const values = {
      text: 'a/b %20:é',
      flag: true,
      ratio: 0.5,
      price: 12.3,
      day,
      at,
      wall: at,
      bytes: Buffer.of(1, 255),
    };
    const rows = await sc.table<{ id: number }>(join(folder, 'types')).collect();
    expect(rows.sort((a, b) => a.id - b.id)).toEqual([
      { id: 1, ...values },
      { id: 2, ...Object.fromEntries(Object.keys(values).map((name) => [name, null])) },
    ]);
    expect(await idsIn(join(folder, 'log'), 1)).toEqual([0, 1, 2, 3]);
    for (const codec of codecs) expect(await idsIn(join(folder, codec))).toEqual([0, 1, 3, 4, 5]);
  });

  it('writes statistics as a struct, which Mayfly reads', async () => {
    const table = temporaryFolder();
    await runPython(
      `${IMPORTS}
      properties = {"delta.checkpoint.writeStatsAsStruct": "true", "delta.checkpoint.writeStatsAsJson": "false"}
      rows = {"id": [2**53 + 1, None], "price": [decimal.Decimal("-1.10")] * 2, "day": [dt.date(2026, 3, 1)] * 2}
      write_deltalake(args, pa.table(rows), configuration=properties)
      DeltaTable(args).create_checkpoint()
      assert "stats" not in pq.read_schema(f"{args}/_delta_log/{0:020}.checkpoint.parquet").field("add").type.names
      `,
      table,
    );
    const [file] = (await openDelta(store, table)).files;
    expect(file.records).toBe(2);
    expect(['id', 'price', 'day'].map(file.boundsOf!)).toEqual([
      { min: '9007199254740993', max: '9007199254740993', nulls: 1 },
      { min: '-1.10', max: '-1.10', nulls: 0 },
      { min: '2026-03-01', max: '2026-03-01', nulls: 0 },
    ]);
  });

  it("reads Mayfly's checkpoint with a deletion vector, skips files by its statistics, and appends", async () => {
    const table = join(temporaryFolder(), 'table');
    const at = new Date('2026-03-01T10:30:00.123Z');
    const append = (...ids: number[]) =>
      sc
        .parallelize(
          ids.map((id) => ({ id, note: `${'n'.repeat(40)}${id}`, place: 'a/b %20:é', at })),
          1,
        )
        .saveAsTable(table, {
          format: 'delta',
          mode: 'append',
          partitionBy: ['place', 'at'],
          columns: { id: 'integer' },
        });
    await append(0, 1, 100);
    const first = actionsIn(table, 0).at(-1)!.add!;
    const actions = [remove(first.path), add(first.path, { ...first, deletionVector: inline([2]) })];
    writeActions(logFile(table, 1), [withFeatures(['deletionVectors']), ...actions]);
    for (let id = 2; id <= 10; id++) await append(id);
    for (let version = 0; version < 10; version++) rmSync(logFile(table, version));
    expect(readdirSync(join(table, '_delta_log'))).toHaveLength(3);

    const result = await runPython(
      `${IMPORTS}
      result = [query(args, "select sum(id) as total from t"), query(args, f"select id, place, at from t where note = '{'n' * 40}7'")]
      row = query(args, "select * from t where id = 3")[0]
      write_deltalake(args, pa.Table.from_pylist([{**row, "id": 11}]), mode="append")
      DeltaTable(args).create_checkpoint()
      `,
      table,
    );
    expect(result).toEqual([[{ total: 55 }], [{ id: 7, place: 'a/b %20:é', at: '2026-03-01 10:30:00.123000+00:00' }]]);
    await append(12);
    expect(await idsIn(table)).toEqual(Array.from({ length: 13 }, (_, id) => id));
  });
});

// Every writer and its reader, through real workers.
import { expect, it } from 'vitest';
import type { Context } from 'mayfly-rdd';

const ROWS = Array.from({ length: 60 }, (_, id) => ({ id, text: `é "${id}",\n${id},x` }));

export function defineRoundTrips(sc: Context, newRoot: () => string): void {
  it.each(['none', 'zstd'] as const)('reads back text, CSV and JSON with compression %s', async (compression) => {
    const root = newRoot();
    const rows = sc.parallelize(ROWS, 2);
    await rows.map(({ id }) => id).saveAsTextFile(`${root}/text`, { compression });
    await rows.saveAsCsvFile(`${root}/csv`, { compression });
    await rows.saveAsJsonFile(`${root}/json`, { compression });
    const part = compression === 'none' ? 'part-0000?' : 'part-0000?.zst';
    expect(await sc.textFile(`${root}/text/${part}`).map(Number).collect()).toEqual(ROWS.map(({ id }) => id));
    const columns = { id: 'integer', text: 'string' } as const;
    expect(await sc.csvFile(`${root}/csv/${part}`, { columns, minPartitions: 7 }).collect()).toEqual(ROWS);
    expect(await sc.jsonFile(`${root}/json/${part}`, 5).collect()).toEqual(ROWS);
  });

  it('gives the rows of Parquet files with different columns to every kind of operator', async () => {
    const root = newRoot();
    const rows = Array.from({ length: 300 }, (_, id) => ({
      id,
      kind: `k${(id * id) % 7}`,
      at: id % 4 ? new Date(id) : null,
    }));
    const others = [{ kind: 'other', id: -1 }];
    await sc.parallelize(rows, 1).saveAsParquetFile(`${root}/a`, { rowGroupRows: 70 });
    await sc.parallelize(others, 1).saveAsParquetFile(`${root}/b`);
    const all = [...rows, ...others];
    const table = sc.parquetFile<(typeof all)[number]>([`${root}/a`, `${root}/b`], 1);
    expect(await table.count()).toBe(301);
    expect(await table.take(20)).toEqual(rows.slice(0, 20));
    expect(await table.mapPartitions((partition) => [...partition]).collect()).toStrictEqual(all);
    expect(
      await table
        .keyBy(({ id }) => id)
        .sortByKey()
        .values()
        .collect(),
    ).toStrictEqual([...others, ...rows]);
    const named = await sc.parquetFile(`${root}/a`, { withPath: true }).collect();
    expect(named.map(([, row]) => row)).toEqual(rows);
  });

  it('reads back Parquet, sequence and object files', async () => {
    const root = newRoot();
    const pairs = ROWS.map(({ id, text }): [number, string] => [id, text]);
    await sc.parallelize(ROWS, 1).saveAsParquetFile(`${root}/parquet`, { rowGroupRows: 10, compression: 'gzip' });
    await sc.parallelize(pairs, 2).saveAsSequenceFile(`${root}/sequence`, { compression: 'deflate' });
    await sc.parallelize(pairs, 1).saveAsObjectFile(`${root}/object`, { compression: 'brotli' });
    const partitions = await sc.parquetFile(`${root}/parquet`, 4).glom().collect();
    expect(partitions.flat()).toEqual(ROWS);
    expect(partitions.filter(({ length }) => length > 0).length).toBeGreaterThan(1);
    expect(await sc.sequenceFile(`${root}/sequence`).collect()).toEqual(pairs);
    expect(await sc.objectFile(`${root}/object`, { withPath: true }).collect()).toEqual(
      pairs.map((pair) => [`${root}/object/part-00000`, pair]),
    );
  });
}

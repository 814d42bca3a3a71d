// What `saveAsTable` must do wherever the table is and whichever back end writes it.
import { expect, it, onTestFinished } from 'vitest';
import { taskContext, type Context } from 'mayfly-rdd';
import { AnyStore } from '../../core/store/any-store.js';

export async function namesIn(root: string): Promise<string[]> {
  const store = new AnyStore();
  onTestFinished(() => store.close());
  return (await store.list(root)).map(({ path }) => path.slice(root.length + 1));
}

export async function rowsOf(sc: Context, root: string, options = {}) {
  const rows = await sc.table<Record<string, never>>(root, options).collect();
  return rows.sort((a, b) => a.id - b.id);
}

export function defineSaving(
  sc: Context,
  newRoot: () => string,
  formats: readonly ('parquet' | 'delta' | 'csv' | 'json')[],
): void {
  it.each(formats)('saves %s in each of the four modes', async (format) => {
    const root = newRoot();
    const save = (ids: string[], options: object) =>
      sc
        .parallelize(ids, 2)
        .map((id) => ({ id, k: id[0] }))
        .saveAsTable(root, { format, ...options });
    const ids = async () =>
      (await sc.table<{ id: string; k: string }>(root).collect()).map(({ id, k }) => `${k}:${id}`).sort();

    const result = await save(['a1', 'b1', 'a2', 'a3'], { partitionBy: ['k'] });
    expect(result).toEqual({ records: 4, files: 3, bytes: expect.any(Number) });
    const data = (await namesIn(root)).filter((name) => !name.startsWith('_'));
    expect(data.map((name) => name.replace(/\/part-.*\./, ' '))).toEqual(
      ['a', 'a', 'b'].map((k) => `k=${k} ${format === 'delta' ? 'parquet' : format}`),
    );
    await expect(save(['c1'], {})).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    expect(await save(['c1'], { mode: 'append' })).toMatchObject({ records: 1, files: 1 });
    await save(['a4', 'd1'], { mode: 'overwritePartitions' });
    expect(await ids()).toEqual(['a:a4', 'b:b1', 'c:c1', 'd:d1']);
    await save(['e1'], { mode: 'overwrite' });
    expect(await ids()).toEqual(['e:e1']);
  });

  it('keeps every partition value, each in a folder of its own inside the table', async () => {
    const root = newRoot();
    const values = [
      '..',
      '../../x',
      '/',
      'a/b',
      '',
      null,
      'NULL',
      '__HIVE_DEFAULT_PARTITION__',
      'a=b',
      '%2F',
      '50% +é😀',
    ];
    values.push('a\nb\0', ' a ', 'x._COPYING_', 'x_$folder$', '*?[a]{b,c}', 'a\\b', '007');
    const rows = values.map((k, id) => ({ id, k }));
    await sc.parallelize(rows, 1).saveAsTable(root, { partitionBy: 'k' });
    const names = await namesIn(root);
    expect(names.filter((name) => /^k=[^/]*\/part-[^/]*$/.test(name))).toHaveLength(values.length);
    expect(names.map((name) => name.split('/')[0])).toEqual(
      expect.arrayContaining(['k=a%2Fb', 'k=__HIVE_DEFAULT_PARTITION__']),
    );
    expect(await rowsOf(sc, root)).toEqual(rows);
  });

  it('shows nothing of a failed attempt or a failed job', async () => {
    const root = newRoot();
    const failing = (attempts: number) =>
      sc.range(0, 40, 1, 2).map((id) => {
        if (id === 39 && taskContext().attempt < attempts) throw new Error('planned');
        return { id, k: id % 2 };
      });
    await sc.parallelize([{ id: -1, k: 0 }], 1).saveAsTable(root, { partitionBy: ['k'] });
    const before = await namesIn(root);
    await expect(failing(99).saveAsTable(root, { mode: 'overwritePartitions' })).rejects.toThrow('planned');
    expect(await namesIn(root)).toEqual(before);
    expect(await failing(1).saveAsTable(root, { mode: 'append' })).toMatchObject({ records: 40, files: 4 });
    expect(await namesIn(root)).toHaveLength(before.length + 4);
  });

  it('lets an append finish while another has files staged', async () => {
    const root = newRoot();
    const append = (rows: ReturnType<typeof sc.range>) =>
      rows.map((id) => ({ id })).saveAsTable(root, { mode: 'append' });
    await append(sc.range(0, 1, 1, 1));
    let second: Promise<unknown> | undefined;
    const store = sc['engine'].store;
    const publish = store.publish.bind(store);
    onTestFinished(() => void (store.publish = publish));
    store.publish = async (staged) => {
      store.publish = publish;
      await (second = append(sc.range(2, 3, 1, 1)));
      return publish(staged);
    };
    await append(sc.range(1, 2, 1, 1));
    expect(await second).toMatchObject({ records: 1 });
    expect(await rowsOf(sc, root)).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }]);
  });
}

import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { taskContext } from 'mayfly-rdd';
import { withRetries } from '../../core/store/s3-requests.js';
import { isBadFile } from '../../functions/formats/bad-files.js';
import { recordEvents, sharedContext, temporaryFolder } from '../contexts.js';
import { putFiles } from './paths.js';

const sc = sharedContext();
const many = Array.from({ length: 60_000 }, (_, i) => `{"n":${Math.sin(i)}}\n`).join('');

describe('skipBadFiles', () => {
  it('leaves out the whole of a bad file, and counts it once however it is split or retried', async () => {
    const changed = gzipSync(many);
    changed[changed.length - 6] ^= 1;
    const root = await putFiles(temporaryFolder(), {
      'a.json': '{"n":1}\n{\n{"n":2}\n',
      'cut.json.gz': gzipSync(many).subarray(0, -1000),
      'cut.json': `[${many.replaceAll('\n', ',\n')}`,
      'wrong-checksum': changed,
      'zip.json': `PK\x03\x04${many}`,
    });
    const [skipBadFiles, skipMalformed] = [sc.accumulator(0), sc.accumulator(0)];
    const values = sc.jsonFile(root, { skipBadFiles, skipMalformed, minPartitions: 8 }).mapPartitions((rows) => {
      const all = [...rows].map(({ n }) => n);
      if (taskContext().attempt === 0 && taskContext().partition % 3 === 0) throw new Error('once');
      return all;
    });
    expect(await values.collect()).toEqual([1, 2]);
    expect([skipBadFiles.value, skipMalformed.value]).toEqual([4, 1]);
  });

  it('counts a CSV file that ends inside quotes, and skips nothing that an option would read', async () => {
    const rows = 'a,b\n' + '1,x\n'.repeat(50);
    const root = await putFiles(temporaryFolder(), { 'a.csv': `${rows}2,"cut`, 'b.csv': `PAR1\x15${rows}` });
    const skipBadFiles = sc.collectionAccumulator<string>();
    expect(await sc.csvFile(root, { skipBadFiles, minPartitions: 6, withPath: true }).count()).toBe(50);
    expect(skipBadFiles.value).toEqual([
      expect.stringMatching(/^\/.*a.csv, line 52: The file ends inside quotes/),
      expect.stringMatching(/b.csv is a Parquet file/),
    ]);
    await expect(sc.csvFile(root, { skipBadFiles, columns: { b: 'number' } }).count()).rejects.toThrow('not a number');
  });

  it('leaves out the same Parquet files whatever is pushed into the scan', async () => {
    const folder = temporaryFolder();
    const rows = sc.range(0, 1000, 1, 1).map((n) => ({ n, text: `text ${Math.sin(n)}` }));
    await rows.saveAsParquetFile(folder, { compression: 'gzip', rowGroupRows: 250 });
    const whole = readFileSync(`${folder}/part-00000`);
    const inText = Math.floor(whole.length * 0.6);
    const damaged = Buffer.from(whole).fill(0xff, inText, inText + 50);
    const root = await putFiles(temporaryFolder(), { a: whole.subarray(0, -9), b: damaged, c: whole });
    const skipBadFiles = sc.accumulator(0);
    const read = () => sc.parquetFile<{ n: number }>(root, { skipBadFiles, minPartitions: 9 });
    expect(await read().count()).toBe(1000);
    expect(
      await read()
        .filter(({ n }) => n < 2)
        .map(({ n }) => n)
        .collect(),
    ).toEqual([0, 1]);
    expect(skipBadFiles.value).toBe(4);
  });

  it('works for sequence, object and fixed-length files, and for whole text', async () => {
    const [pairs, skipBadFiles] = [sc.parallelize<[string, number]>([['a', 1]], 1), sc.accumulator(0)];
    const [sequence, objects] = [temporaryFolder(), temporaryFolder()];
    await pairs.saveAsSequenceFile(sequence);
    await pairs.saveAsObjectFile(objects);
    for (const folder of [sequence, objects])
      await putFiles(folder, { cut: readFileSync(`${folder}/part-00000`).subarray(0, -3) });
    expect(await sc.sequenceFile(sequence, { skipBadFiles }).collect()).toEqual([['a', 1]]);
    expect(await sc.objectFile(objects, { skipBadFiles }).collect()).toEqual([['a', 1]]);
    const root = await putFiles(temporaryFolder(), { a: 'abcd', 'b.gz': 'not gzip!' });
    expect(await sc.binaryRecords(root, 2, { skipBadFiles, minPartitions: 5 }).count()).toBe(2);
    expect(await sc.wholeTextFiles(root, { skipBadFiles }).values().collect()).toEqual(['abcd']);
    expect(skipBadFiles.value).toBe(4);
  });

  it('takes an archived object for a bad file, but not one that is forbidden', async () => {
    const refusal = (name: string) =>
      withRetries('s3://b/k', () => Promise.reject({ name, $metadata: { httpStatusCode: 403 } })).catch(isBadFile);
    expect([await refusal('InvalidObjectState'), await refusal('AccessDenied')]).toEqual([true, false]);
  });
});

describe('files that differ', () => {
  it('give null for an optional CSV column that only one of them has', async () => {
    const old = Object.fromEntries(Array.from({ length: 9 }, (_, i) => [`${i}.csv`, `id\n${i}\n`]));
    const root = await putFiles(temporaryFolder(), { ...old, '1.csv': 'id,Added\n1,x\n' });
    const rows = await sc.csvFile(root, { columns: { id: 'integer', added: 'string?' } }).collect();
    expect(rows).toEqual(Array.from({ length: 9 }, (_, id) => ({ id, added: id === 1 ? 'x' : null })));
    await expect(sc.csvFile(root, { columns: { adde: 'string?' } }).count()).rejects.toThrow("column 'adde'");
    await expect(sc.csvFile(root, { columns: { added: 'string' } }).count()).rejects.toThrow("column 'added'");
  });

  it.each([
    ['share no name', { a: 'Al,Oslo\nBo,Rome\n', b: 'Cy,Bern\nDi,Riga\n' }],
    ['looks like data', { a: '1,Al\n2,Bo\n', b: '3,Cy\n4,Di\n', c: '5,Ed\n' }],
  ])('draw one warning that a header %s', async (words, files) => {
    const [root, warnings] = [await putFiles(temporaryFolder(), files), recordEvents(sc, 'warning')];
    await sc.csvFile(root, { header: true }).count();
    expect(warnings).toEqual([]);
    await sc.csvFile(root).count();
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining(words)]);
  });

  it('draw a warning if arrays are records in one JSON file and lists of records in another', async () => {
    const root = await putFiles(temporaryFolder(), { 'a.json': '[{"a":1}]\n[{"a":2}]\n', 'b.json': '[{"a":3}]\n' });
    const warnings = recordEvents(sc, 'warning');
    expect(await sc.jsonFile(root, { layout: 'lines' }).collect()).toEqual([[{ a: 1 }], [{ a: 2 }], [{ a: 3 }]]);
    await sc.jsonFile(`${root}/a.json`).count();
    expect(warnings).toEqual([]);
    await sc.jsonFile(root).count();
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining("layout: 'lines'")]);
  });
});

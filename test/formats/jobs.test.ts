import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { taskContext } from 'mayfly-rdd';
import { sharedContext, temporaryFolder, testContext } from '../contexts.js';
import { definePaths, putFiles } from './paths.js';
import { defineRoundTrips } from './round-trips.js';

const sc = sharedContext();

describe('on disk', () => {
  definePaths(sc, temporaryFolder);
  defineRoundTrips(sc, temporaryFolder);
});

describe.runIf(process.platform === 'linux')('what a folder lists but cannot be read', () => {
  it('is an error if it is wanted, and otherwise ignored', async () => {
    const root = await putFiles(temporaryFolder(), { 'a.txt': 'a', '.git/x': '' });
    execFileSync('mkfifo', [`${root}/.git/pipe`]);
    symlinkSync('gone', `${root}/.#a.txt`);
    expect(await sc.textFile(root).collect()).toEqual(['a']);
    symlinkSync('gone', `${root}/b.log`);
    expect(await sc.textFile(`${root}/**/*.txt`).collect()).toEqual(['a']);
    for (const path of [root, `${root}/*.log`])
      await expect(sc.textFile(path).count()).rejects.toThrow('b.log is a link to something that does not exist');
  });

  it('is an error if its name is not UTF-8', async () => {
    const root = await putFiles(temporaryFolder(), { 'a.txt': 'a' });
    writeFileSync(Buffer.concat([Buffer.from(root), Buffer.from('/Müller.txt', 'latin1')]), 'b');
    for (const path of [root, `${root}/*.txt`])
      await expect(sc.textFile(path).count()).rejects.toThrow('ller.txt has a name that is not valid UTF-8');
  });
});

describe('malformed records', () => {
  const files = { 'a.csv': 'a,b\n1,2\n3\n4,5\n6,7,8\n9,0\n', 'a.jsonl': '1\n{\n3\n' };

  it('fail a job with their file and line, but not one that stops before them', async () => {
    const root = await putFiles(temporaryFolder(), files);
    await expect(sc.jsonFile(`${root}/a.jsonl`).count()).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(`${root}/a.jsonl, line 2: '{' is not JSON`),
    });
    expect(await sc.csvFile(`${root}/a.csv`).first()).toEqual({ a: '1', b: '2' });
  });

  it('can be skipped, and are counted once even if their task is tried again', async () => {
    const root = await putFiles(temporaryFolder(), files);
    const skipped = sc.accumulator(0);
    const rows = sc.csvFile(`${root}/a.csv`, { skipMalformed: skipped, minPartitions: 3 }).map(({ a }) => {
      if (taskContext().attempt === 0) throw new Error('once');
      return a;
    });
    expect(await rows.collect()).toEqual(['1', '4', '9']);
    expect(skipped.value).toBe(2);

    const messages = sc.collectionAccumulator<string>();
    expect(
      await sc.jsonFile(`${root}/a.jsonl`, { skipMalformed: messages, withPath: true }).values().collect(),
    ).toEqual([1, 3]);
    expect(messages.value).toEqual([expect.stringContaining('a.jsonl, line 2')]);
  });
});

describe('writers', () => {
  it('give every part the same columns, even an empty part', async () => {
    const folder = temporaryFolder();
    await sc.parallelize([{ a: 1 }, { b: 2, a: 3 }], 3).saveAsCsvFile(folder);
    const parts = readdirSync(folder).filter((name) => name.startsWith('part-'));
    expect(parts.map((name) => readFileSync(`${folder}/${name}`, 'utf8'))).toEqual([
      'a,b\n',
      'a,b\n1,\n',
      'a,b\n3,2\n',
    ]);
  });
});

it('refuses a wrong option at the call', async () => {
  expect(() => sc.csvFile('a', { separator: ';' } as never)).toThrow("has no option 'separator'");
  expect(() => sc.csvFile('a', { columns: { a: 'float' } } as never)).toThrow(
    'needs an object of types (string, number',
  );
  expect(() => sc.csvFile('a', { header: false, columns: { a: 'date' } })).toThrow('has column types but no names');
  expect(() => sc.jsonFile('a', { skipMalformed: true } as never)).toThrow('needs sc.accumulator(0)');
  expect(() => sc.csvFile('a', { delimiter: '\\t' })).toThrow('with one backslash');
  expect(() => sc.textFile([])).toThrow('needs at least one path');
  await expect(sc.range(0, 1).saveAsTextFile('a', { compression: 'rar' } as never)).rejects.toThrow(
    "one of 'none', 'gzip'",
  );
});

it.runIf(process.platform === 'linux')('leaks no descriptor over a hundred calls of first on one worker', async () => {
  const context = testContext({ concurrency: 1 });
  const text = `a,b\n${Array.from({ length: 80_000 }, (_, i) => `${i},${Math.sin(i)}\n`).join('')}`;
  const root = await putFiles(temporaryFolder(), { plain: text, packed: gzipSync(text) });
  const descriptors = () =>
    context
      .range(0, 1, 1, 1)
      .map(() => [process.pid, readdirSync('/proc/self/fd').length])
      .first();
  // The start of a file is read in one go, so only a later line leaves a stream half read.
  const inputs = ['plain', 'packed'].map((name) =>
    context.textFile(`${root}/${name}`, 1).filter((line) => line.startsWith('40000,')),
  );
  for (const input of inputs) await input.first();
  const before = await descriptors();
  for (let i = 0; i < 100; i++) await inputs[i % 2].first();
  expect(await descriptors()).toEqual(before);
});

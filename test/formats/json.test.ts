import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { jsonLine } from '../../functions/formats/json/writer.js';
import { read, readAtEverySplit, utf16 } from './in-memory.js';

const FORMAT = { kind: 'json' } as const;
const RECORDS = [{ a: 'x\u2028y' }, { a: '],"\\', b: [{}] }];
const lines = RECORDS.map((record) => JSON.stringify(record));

describe('JSON', () => {
  it.each<[string, string | Buffer]>([
    ['lines, one of which holds U+2028', lines.join('\n')],
    ['lines from Windows, with blank ones', utf16(`\ufeff\r\n${lines.join('\r\n \r\n')}\r\n`)],
    ['an array on one line', JSON.stringify(RECORDS)],
    ['an indented array', `\ufeff${JSON.stringify(RECORDS, null, 2)}\n`],
    ['an array with an item a line', `[${lines.join(',\n')}]`],
    ['objects with nothing between them', lines.join('')],
    ['joined files from Windows', RECORDS.map((record) => `\ufeff${JSON.stringify(record, null, 2)}`).join('\r\n')],
    ['indented documents', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n')],
  ])('is read as %s at every split size', async (_, content) => {
    expect(await readAtEverySplit(content, FORMAT)).toEqual([RECORDS]);
  });

  it('gives what JSON.parse gives, however the file is laid out and cut', async () => {
    const values = fc.array(
      fc
        .jsonValue({ maxDepth: 3 })
        .map((value) => JSON.stringify(value))
        .filter((text) => !/\d{16}/.test(text)),
      { maxLength: 30, size: 'max' },
    );
    const property = fc.asyncProperty(
      values,
      fc.constantFrom('lines', 'array', 'documents'),
      fc.integer({ min: 20, max: 400 }),
      async (texts, layout, splitBytes) => {
        const content = layout === 'array' ? `[${texts}]` : texts.join('\n');
        expect(await read(content, { ...FORMAT, layout }, { splitBytes, chunkBytes: 3 })).toEqual(
          texts.map((text) => JSON.parse(text)),
        );
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 100 });
  });

  it('streams an array whose items cross its pieces', async () => {
    const items = Array.from({ length: 60_000 }, (_, i) => [i, `"\\${i}`, { i }][i % 3]);
    const text = JSON.stringify(items);
    expect(JSON.stringify(await read(text, FORMAT, { chunkBytes: 101 }))).toBe(text);
  });

  it('tells lines that are arrays from one array', async () => {
    expect(await read('["a",1]\n["b",2]\n', FORMAT)).toEqual([
      ['a', 1],
      ['b', 2],
    ]);
    expect(await read('["a",1]\n', FORMAT)).toEqual(['a', 1]);
    for (const name of ['/out/part-00000', 'a.jsonl'])
      expect(await read('["a",1]\n', FORMAT, { name })).toEqual([['a', 1]]);
  });

  it('keeps integers that a number would round', async () => {
    expect(
      await read(
        '{"id":-9007199254740993,"s":"\\" 9007199254740993","n":[1234567890123456,0.12345678901234567]}',
        FORMAT,
      ),
    ).toEqual([{ id: -9007199254740993n, s: '" 9007199254740993', n: [1234567890123456, 0.12345678901234566] }]);
  });

  it('reads the NaN and Infinity that Python writes', async () => {
    const line = '{"a": NaN, "b": [Infinity, -Infinity, 9007199254740993], "NaN": "NaN"}';
    const record = { a: NaN, b: [Infinity, -Infinity, 9007199254740993n], NaN: 'NaN' };
    for (const text of [`${line}\n${line}\n`, `[${line},\n${line}]\x1a`])
      expect(await read(text, FORMAT)).toEqual([record, record]);
  });

  it('gives integers one type with int64', async () => {
    const text = '{"id":7,"n":[-2,1.0,1e3],"s":"8"}\n{"id":9007199254740993}\n';
    expect(await read(text, { ...FORMAT, int64: 'bigint' })).toEqual([
      { id: 7n, n: [-2n, 1, 1000], s: '8' },
      { id: 9007199254740993n },
    ]);
    await expect(read(text, { ...FORMAT, int64: 'number' })).rejects.toThrow('line 2: 9007199254740993 would be');
  });

  it('reads back a large number that it wrote as that number', async () => {
    const record = { n: [2 ** 60, -1e20, 2 ** 53 - 1], s: ' 1152921504606847000' };
    expect(await read(jsonLine(record), FORMAT)).toEqual([record]);
  });

  it('writes a 64-bit id as it was read', async () => {
    const line = '{"id":1152921504606846977,"ids":[-9007199254740993],"s":"1152921504606846977"}';
    expect((await read(line, FORMAT)).map(jsonLine)).toEqual([line]);
    expect(jsonLine(10n ** 100n)).toBe(`"1${'0'.repeat(100)}"`);
  });

  it.each([
    ['{"a":1}\n{"a":2}{"a":3}\n', /line 2: .*layout: 'documents'/],
    ['{NaN: 1}\n', /is not JSON/],
    ['{"a": -NaN}\n', /is not JSON/],
    ['{"a":1}\n\n{"a":\n{"a":3}\n', /input, line 3: '\{"a":' is not JSON/],
    ['[\n{"a":1},\n{a:2}\n]', /line 3: '\{a:2\}' is not JSON/],
    ['[{"a":1},\n{"a":2}', /line 2: The file ends inside a value/],
    ['[1,\n2,]', /line 2: '\]' is out of place/],
    ['[1 2]', /A comma or \] should come here/],
    ['[1][2]', /The array has ended.*layout/],
    ['['.repeat(100_000), /nested deeper than the limit of 500/],
    [`{"a":${'['.repeat(501)}${']'.repeat(501)}}`, /nested deeper than the limit of 500/],
  ])('explains fault %#', async (text, message) => {
    await expect(read(text, FORMAT)).rejects.toThrow(message);
  });

  it('skips a broken record, even the first, but never a cut array', async () => {
    const skipping = { ...FORMAT, marksMalformed: true };
    expect(await read('{"a":\n{"a":2}\n', skipping)).toEqual([expect.any(Symbol), { a: 2 }]);
    const broken = await read('{"a":\n{"b\n{"a":2}\n', skipping, { name: 'a.jsonl' });
    expect(broken).toEqual([expect.any(Symbol), expect.any(Symbol), { a: 2 }]);
    expect(await read('[{a},2]', skipping)).toEqual([expect.any(Symbol), 2]);
    await expect(read('[1,2', skipping)).rejects.toThrow('cut short');
  });
});

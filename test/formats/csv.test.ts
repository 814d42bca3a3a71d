import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { CsvSettings, CsvWriteSettings } from '../../core/protocol/file-settings.js';
import { encodeCsv } from '../../functions/formats/csv/writer.js';
import { read, readAtEverySplit, utf16, written, type Cutting } from './in-memory.js';

const csv = (content: string | Buffer, settings: CsvSettings = {}, cutting?: Cutting) =>
  read(content, { kind: 'csv', ...settings }, cutting);
const write = async (records: unknown[], settings: CsvWriteSettings, inferred = false) =>
  String(await written((batches) => encodeCsv(batches, { kind: 'csv', inferred, ...settings }), records));

describe('splits of CSV', () => {
  it('keep a quoted line break in its row', async () => {
    expect(await readAtEverySplit('id,t\n1,"x\n2,y"\n3,z\n', { kind: 'csv' })).toEqual([
      [
        { id: '1', t: 'x\n2,y' },
        { id: '3', t: 'z' },
      ],
    ]);
  });

  it('are not thrown by a quote in a title, in a comment or in the middle of a field', async () => {
    const text = '"Sizes\r\n\r\nid,"t\r\nu"\r\n1,5" disk\r\n#,"\r\n2,"a""\r\n"\r\n';
    expect(await readAtEverySplit(utf16(`\ufeff${text}`), { kind: 'csv', skipLines: 1, comment: '#' })).toEqual([
      [
        { id: '1', 't\r\nu': '5" disk' },
        { id: '2', 't\r\nu': 'a"\r\n' },
      ],
    ]);
  });

  it('never change what the writer wrote', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'ab1 ,;|\t"\\\n\r=é😀'), maxLength: 8 });
    const rows = fc.array(fc.record({ a: cell, b: cell }, { noNullPrototype: true }), { maxLength: 40, size: 'max' });
    const property = fc.asyncProperty(
      rows,
      fc.constantFrom(...',;|\t'),
      fc.constantFrom('"', '\\'),
      fc.integer({ min: 7, max: 200 }),
      async (records, delimiter, escape, splitBytes) => {
        const text = await write(records, { columns: ['a', 'b'], delimiter, escape, rawFormulas: true });
        expect(await csv(text, { escape }, { splitBytes, chunkBytes: 5 })).toEqual(records);
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 120 });
  });

  it('agree on any text at all, malformed rows included', async () => {
    const outcome = (text: string, splitBytes?: number) =>
      read(`a,b\n${text}`, { kind: 'csv', delimiter: ',', skipLines: 0, marksMalformed: true }, { splitBytes }).then(
        (rows) => rows.map((row) => (typeof row === 'symbol' ? row.description : row)),
        String,
      );
    const text = fc.string({ unit: fc.constantFrom(...'x ,,""\n\r'), maxLength: 50, size: 'max' });
    const property = fc.asyncProperty(text, fc.integer({ min: 1, max: 20 }), async (content, splitBytes) => {
      expect(await outcome(content, splitBytes)).toEqual(await outcome(content));
    });
    await fc.assert(property, { seed: 6, numRuns: 200 });
  });

  it('find their state where quotes are rare', async () => {
    const plain = (count: number) => Array.from({ length: count }, (_, i) => ({ a: `${i}`, b: 'x' }));
    const records = [...plain(3000), { a: 'long', b: '1,2\n'.repeat(9000) }, ...plain(5000)];
    const text = await write(records, { columns: ['a', 'b'] });
    for (const splitBytes of [1001, 9000, 25_000])
      expect(JSON.stringify(await csv(text, {}, { splitBytes, chunkBytes: 700 }))).toBe(JSON.stringify(records));
  });

  it('find their state inside a field that spans many of them, and from their last lines', async () => {
    const many = Array.from({ length: 20_000 }, (_, i) => ({ a: `${i}`, b: 'say "hi",\nthen go' }));
    const records = [...many, { a: 'long', b: '1,2\n'.repeat(150_000) }, ...many];
    const text = await write(records, { columns: ['a', 'b'] });
    expect(JSON.stringify(await csv(text, {}, { splitBytes: 200_003 }))).toBe(JSON.stringify(records));
  });
});

describe('CSV as people save it', () => {
  const ROWS = [
    { name: 'Zoë', city: 'Oslo', n: '1' },
    { name: 'Al', city: 'Rome', n: '2' },
  ];
  const clean = 'name,city,n\nZoë,Oslo,1\nAl,Rome,2\n';

  it.each<[string, string | Buffer]>([
    ['semicolons', clean.replaceAll(',', ';')],
    ['tabs in UTF-16', utf16(`\ufeff${clean.replaceAll(',', '\t')}`)],
    ['pipes', clean.replaceAll(',', '|')],
    ['a sep= line', `\ufeffsep=:\r\n${clean.replaceAll(',', ':')}`],
    ['mixed line ends and no last one', 'name,city,n\r\nZoë,Oslo,1\rAl,Rome,2'],
    ['doubled carriage returns', clean.replaceAll('\n', '\r\r\n')],
    ['empty rows', `\n,,\n${clean.replace('Al', ',,\n  \nAl')},,\n`],
    ['a title', `People\n${clean}`],
    ['a padded title', `People of 2026,,\n,,\n${clean}`],
    ['a title with a comma above semicolons', `People, 2026\n\n${clean.replaceAll(',', ';')}`],
    ['delimiters at the ends of lines', clean.replaceAll('\n', ',,\n')],
    ['spaces after the commas', clean.replaceAll(',', ', ').replace('Oslo', '"Oslo"')],
    ['every field quoted', clean.replace(/[^,\n]+/g, '"$&"')],
    ['gzip', gzipSync(clean)],
  ])('is read with %s', async (_, content) => {
    expect(await readAtEverySplit(content, { kind: 'csv' })).toEqual([ROWS]);
  });

  it('prefers the delimiter of the header to decimal commas', async () => {
    expect(await csv('a;b\n1,5;2,5\n3,5;4\n')).toEqual([
      { a: '1,5', b: '2,5' },
      { a: '3,5', b: '4' },
    ]);
  });

  it('names unnamed and repeated columns as Spark does, and allows any name', async () => {
    const [row] = await csv(',a,a,__proto__\n0,1,2,3\n');
    expect(Object.entries(row)).toEqual([
      ['_c0', '0'],
      ['a1', '1'],
      ['a2', '2'],
      ['__proto__', '3'],
    ]);
  });

  it('keeps a row that repeats the header if it is given the names', async () => {
    expect(await csv('a,b\na,b\n', { header: ['a', 'b'], skipLines: 1 })).toEqual([{ a: 'a', b: 'b' }]);
  });

  it('needs no header, and no rows', async () => {
    expect(await csv('1,2\n3\n', { header: false })).toEqual([['1', '2'], ['3']]);
    expect(await csv('1,2\n,\n', { header: ['a', 'b'], keepEmptyRows: true })).toEqual([
      { a: '1', b: '2' },
      { a: '', b: '' },
    ]);
    for (const empty of ['', '\n', 'a,b\n', 'sep=;\n']) expect(await csv(empty)).toEqual([]);
  });

  it('has a header that is longer than the first sample', async () => {
    const names = Array.from({ length: 9000 }, (_, i) => `column ${i}`);
    expect(Object.keys((await csv(`${names}\n${names.map(() => 1)}\n`))[0])).toEqual(names);
  });

  it.each([
    ['a;b,c\n1;2,3\n', /could be divided by ',' or by ';'.*delimiter/],
    ['name\nSmith, Al\nDoe, Jo\n', /header on line 1 .* or on line 2 .*skipLines: 0/],
    ['Who,,Where,\nfirst,last,city,land\nAl,Li,Oslo,NO\n', /header on line 1 .* or on line 2 .*skipLines: 1/],
    ['Page url\nx|y\nz|w\n', /header on line 1 .* or on line 2/],
    ['Konto;123;\nMonat;Mai;\n;;\nTag;Text;Betrag\n1;x;1,5\n', /header on line 1 .* or on line 4 .*skipLines: 3/],
    ['a,b\n1,2\na,b\n3,4\n', /line 3: The row repeats the header.*skipMalformed/],
    ['\ufeff"a","b"\n1,2\n\ufeff"a","b"\n3,4\n', /line 3: The row repeats the header/],
    ['price\n1,5\n2,5\n', /skipLines: 0/],
    ['a,b\n1,2\n3\n4,5\n', /input, line 3: The row \[ '3' \] has 1 field.*skipMalformed/],
    ['a,b\n"1\n",2\n3,4,5\n6,7\n', /line 4: .* has 3 fields/],
    ['a,b\n1,"say \\"hi\\""\n', /line 2: Text follows a closing quote.*escape/],
    ['a,b\n1,2\n3,"cut', /line 3: The file ends inside quotes/],
    ['"a,b\n1,2\n', /quote in its first row that is never closed/],
  ])('explains why it refuses %j', async (text, message) => {
    for (const splitBytes of [3, 999]) await expect(csv(text, {}, { splitBytes })).rejects.toThrow(message);
  });

  it('holds a file to the promise of multiline: false', async () => {
    await expect(csv('a,b\n1,"x\ny"\n', { multiline: false })).rejects.toThrow(
      'line 2: A quote is not closed on its line',
    );
  });

  it('refuses a quote that swallows the file, and a row of endless fields', async () => {
    const endless = Buffer.concat([
      gzipSync('a,b\n1,2\n3,4\n5,"'),
      ...Array(300).fill(gzipSync(`${'x'.repeat(1 << 16)}\n`.repeat(64))),
    ]);
    await expect(csv(endless)).rejects.toThrow(/line 4: The record is longer than the limit.*never closed/);
    await expect(csv(`a,b\n1,2\n3,4\n${','.repeat(60_000)}x\n`)).rejects.toThrow('more than the limit of 50000 fields');
  });
});

describe('the CSV writer', () => {
  it('keeps formulas as text, and leaves numbers alone', async () => {
    const cells = ['=1+1', '+A1', '-A1', '@x', '\t=1', ' =1', -5, -5n, '-5', '-1.5e3', '-', 'a=b'];
    expect(await write([cells], {})).toBe(`'=1+1,'+A1,'-A1,'@x,"'\t=1",' =1,-5,-5,-5,-1.5e3,-,a=b\n`);
    expect(await write([['=1']], { columns: ['=h'] })).toBe("'=h\n'=1\n");
    expect(await write([['=1+1']], { rawFormulas: true })).toBe('=1+1\n');
  });

  it('tells null from empty text, and writes dates and nested values', async () => {
    const records = [{ a: null, b: '' }, { b: new Date(0) }, { a: [1, 2] }, {}];
    expect(await write(records, { columns: ['a', 'b'], bom: true })).toBe(
      '\ufeffa,b\n,""\n,1970-01-01T00:00:00.000Z\n"[1,2]",\n"",\n',
    );
  });

  it('drops a field only when the caller chose the columns', async () => {
    expect(await write([{ a: 1, b: 2 }], { columns: ['a'] })).toBe('a\n1\n');
    await expect(write([{ a: 1, b: 2 }], { columns: ['a'] }, true)).rejects.toThrow("has the field 'b'");
    await expect(write([[1]], { columns: ['a', 'b'] })).rejects.toThrow('does not fit the columns');
  });
});

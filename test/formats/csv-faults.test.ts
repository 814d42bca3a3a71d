// CSV that would lose or change records without a word if it were taken at face value.
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, it } from 'vitest';
import type { CsvSettings, ReadFormat } from '../../core/protocol/file-settings.js';
import { takeWarnings } from '../../functions/worker/warnings.js';
import { read, readAtEverySplit } from './in-memory.js';
import { fields } from './projected.js';

const csv = (content: string | Buffer, settings: CsvSettings = {}) => read(content, { kind: 'csv', ...settings });
const warnings = () => (takeWarnings() ?? []).join('\n');
const numbered = (count: number, text = 'x') => Array.from({ length: count }, (_, i) => `${i + 1},${text},y`);

/** The ids of the rows that are read, and the lines of those that are skipped. */
async function skipping(lines: string[], splitBytes?: number, more: Partial<ReadFormat> = {}) {
  const format = { kind: 'csv', marksMalformed: true, ...more } as ReadFormat;
  const records = await read(`id,a,b\n${lines.join('\n')}\n`, format, { splitBytes });
  const marks = records.filter((record) => typeof record === 'symbol');
  return {
    ids: records.filter((record) => typeof record !== 'symbol').map(({ id }) => Number(id)),
    skipped: marks.map(({ description }) => Number(/line (\d+)/.exec(description)[1])),
  };
}

beforeEach(() => void takeWarnings());

describe('a stray quote', () => {
  it.each([
    ['a later quoted field', '900,"a, b",y'],
    ['a quote in another column', '900,x,12"'],
    ['the end of the file', '900,x,y'],
  ])('costs only its own row when it runs to %s', async (_, later) => {
    const lines = numbered(1000).with(1, '2,"open,y').with(899, later);
    const ids = lines.map((_, i) => i + 1).filter((id) => id !== 2);
    for (const splitBytes of [undefined, 1000]) {
      expect(await skipping(lines, splitBytes)).toEqual({ ids, skipped: [3] });
      expect(await skipping(lines, splitBytes, { projection: fields('id') })).toEqual({ ids, skipped: [3] });
    }
  });

  it('costs only its own row when it runs further than is held', async () => {
    const lines = numbered(9000, 'x'.repeat(1000)).with(1500, '1501,"open,y').with(8000, '8001,"a, b",y');
    for (const splitBytes of [undefined, 1_000_000]) {
      const { ids, skipped } = await skipping(lines, splitBytes);
      expect([ids.length, new Set(ids).size, skipped]).toEqual([8999, 8999, [1502]]);
    }
    await expect(csv(`id,a,b\n${lines.join('\n')}`)).rejects.toThrow(/line 1502: .* has 6501 lines/);
  });

  it('is not suspected in a sound field that is longer than is held', async () => {
    const long = 'some "text"\r\n'.repeat(400_000);
    const rows = await csv(`a,b\n1,2\n3,4\n5,"${long.replaceAll('"', '""')}"\n6,7\n`);
    expect(rows.map(({ b }) => (b === long ? 'long' : b))).toEqual(['2', '4', 'long', '7']);
  });

  it('makes no records out of the lines of a real field', async () => {
    const lines = ['1,x,y', '2,"Dear Al,\nred, green, blue\nbye",y,spare', '3,"a\nsay \\"hi\\"",y', '4,x,y', '5,x,y'];
    expect(await skipping(lines)).toEqual({ ids: [1, 4, 5], skipped: [3, 6] });
    await expect(skipping(['1,x,y', '2,x,"cut in\nthe middle'])).rejects.toThrow('line 3: The file ends inside');
  });

  it('draws a warning when a second one closes it', async () => {
    const text = 'id\ttitle\tn\n1\t"Never again\t5\n2\tfine\t6\n3\tpipe 12"\t7\n4\tlast\t8\n';
    await csv(text);
    expect(warnings()).toMatch(/one row of 3 lines.*quote: ''/);
    expect(await csv(text, { quote: '' })).toHaveLength(4);
    await csv(text, { multiline: true });
    await csv('id,note\n1,"Well, yes\nand then, no"\n2,"a\nb"\n3,c\n');
    expect(warnings()).toBe('');
  });
});

describe('escapes outside quotes', () => {
  const text = '1|a\\|b|x\n2|line\\\nbreak|y\n3|back\\\\slash|\\N\n4|cr\\\r\\\nlf|\\\\\n';
  const rows = [
    ['1', 'a|b', 'x'],
    ['2', 'line\nbreak', 'y'],
    ['3', 'back\\slash', '\\N'],
    ['4', 'cr\r\nlf', '\\'],
  ];

  it.each([{ escapeUnquoted: true }, { escape: '\\', quote: '' }, { escape: '\\' }, {}])(
    'are read with %j',
    async (settings) => {
      expect(await readAtEverySplit(text, { kind: 'csv', header: false, delimiter: '|', ...settings })).toEqual([rows]);
      expect(warnings().includes('escapeUnquoted')).toBe(!('escapeUnquoted' in settings || 'quote' in settings));
    },
  );

  it('work inside quotes too', async () => {
    expect(await csv('"a\\,\\"b\\\nc",d\n', { header: false, escapeUnquoted: true })).toEqual([['a,"b\nc', 'd']]);
  });

  it("are not assumed in Spark's files", async () => {
    expect(await csv('a,b\nC:\\x\\,1\n\\\\y,2\\\n', { escape: '\\' })).toEqual([
      { a: 'C:\\x\\', b: '1' },
      { a: '\\\\y', b: '2\\' },
    ]);
  });
});

describe('the first row', () => {
  it.each([
    '4,di,40\n1,ann,10\n',
    '7|Elm Park|0\n',
    'al@example.com,Al\nbo@example.com,Bo\n',
    '2026-01-01,a\n2026-01-02,b\n',
  ])('of %j draws a warning, unless it is said to be a header', async (text) => {
    await csv(text);
    expect(warnings()).toMatch(/looks like data.*header: false/);
    await csv(text, { header: true });
    expect(warnings()).toBe('');
  });

  it.each([
    'id,name\n1,Al\n',
    'land,2025,2026\nNO,1,2\n',
    'id,1,2\n5,6,7\n',
    '# x,y\n1,2\n',
    '#id,name\nab,Al\ncd,Bo\n',
    'time,heat\ns,K\n1,2\n',
  ])('of %j is taken as the header in silence', async (text) => {
    expect(await csv(text)).toHaveLength(text.split('\n').length - 2);
    expect(warnings()).toBe('');
  });

  it.each([
    ['# made by logger, v2\nx,y\na,b\n', /comment: '#' \} or \{ skipLines: 1/],
    ['# made by logger, v2\n# on Monday, at noon\nx,y\n1,2\n', /skipLines: 2/],
    ['Sales report, March 2026\nx,y\n1,2\n', /title.*skipLines: 1/],
  ])('of %j is refused as a title', async (text, message) => {
    await expect(csv(text)).rejects.toThrow(message);
  });

  it.each(['Sales report, March 2026\nx,y\na,b\n', 'Sales,2026\nx,y\n1,2\n'])('of %j may be a title', async (text) => {
    await csv(text);
    expect(warnings()).toContain('skipLines: 1');
  });

  it.each(['\t', ' '])('of a W3C log is a record, with %j between fields', async (gap) => {
    const log = `#Version: 1.0\n#Fields: date cs(Host) sc-status\n${'2026-12-04 a.example 200\n'.replaceAll(' ', gap)}`;
    const row = { date: '2026-12-04', 'cs(Host)': 'a.example', 'sc-status': '200' };
    expect(await readAtEverySplit(log + log, { kind: 'csv' })).toEqual([[row, row]]);
    await expect(csv(gzipSync(log + log.replace('date', 'time')))).rejects.toThrow('line 5: This #Fields line');
  });
});

describe('the decimal mark', () => {
  it('is never borrowed to turn a point into a thousands separator', async () => {
    for (const columns of [{ lat: 'number' }, { lat: 'number', fee: 'number' }] as const)
      await expect(csv('site;lat;fee\nA;59.913;3,50\n', { columns })).rejects.toThrow('could be 59.913 or 59913');
  });

  it('is the same whichever columns are asked for', async () => {
    for (const more of [{}, { fee: 'number' }] as const) {
      const [row] = await csv('kg;count;fee\n1,250;1.200;3,50\n', {
        columns: { kg: 'number', count: 'integer', ...more },
      });
      expect(row).toMatchObject({ kg: 1.25, count: 1200 });
    }
  });
});

describe('rows', () => {
  it('of one column may be empty', async () => {
    const format = { kind: 'csv', keepEmptyRows: true, columns: { v: 'number?' } } as const;
    expect(await readAtEverySplit('v\n5\n\n7\n\n', format)).toEqual([[{ v: 5 }, { v: null }, { v: 7 }, { v: null }]]);
    expect(await csv('a,b\n\n1,2\n', { keepEmptyRows: true })).toHaveLength(1);
  });

  it.each(['\x1a', '\r\n\x1a', '\0'.repeat(40), `\n${'\0'.repeat(40)}`])('end before the padding %j', async (end) => {
    expect(await readAtEverySplit(`id,name\n1,A\0l\n2,"Bo"${end}`, { kind: 'csv' })).toEqual([
      [
        { id: '1', name: 'A\0l' },
        { id: '2', name: 'Bo' },
      ],
    ]);
  });

  it('may leave out their last fields, on request', async () => {
    const text = 'a\tb\tc\n1\t2\t3\n4\t5\n';
    await expect(csv(text)).rejects.toThrow('allowShortRows');
    const last = async (settings: CsvSettings) => (await csv(text, { allowShortRows: true, ...settings })).at(-1);
    expect(await last({})).toEqual({ a: '4', b: '5', c: null });
    expect(await last({ columns: { a: 'number', c: 'string?' } })).toEqual({ a: 4, c: null });
    await expect(last({ columns: { c: 'string' } })).rejects.toThrow("in column 'c' has no value");
  });

  it('have at most 50,000 fields', async () => {
    const row = (width: number) => csv(`x${',x'.repeat(width - 1)}\n`, { header: false, delimiter: ',' });
    expect((await row(50_000))[0]).toHaveLength(50_000);
    await expect(row(50_001)).rejects.toThrow('more than the limit of 50000 fields');
  });
});

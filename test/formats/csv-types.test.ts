import { describe, expect, it } from 'vitest';
import type { CsvColumns, CsvSettings } from '../../core/protocol/file-settings.js';
import { read } from './in-memory.js';

/** Reads cells as the one typed column of a file. */
async function column(type: CsvColumns[string], cells: string[], settings: CsvSettings = {}, delimiter = ',') {
  const text = [`k${delimiter}v`, ...cells.map((cell) => `x${delimiter}"${cell}"`)].join('\n');
  return (await read(text, { kind: 'csv', columns: { v: type }, ...settings })).map(({ v }) => v);
}

describe('typed columns', () => {
  it('are the only ones in a row, and match a retyped header', async () => {
    const columns = { unit_price: 'number', ok: 'boolean', id: 'bigint', note: 'string?' } as const;
    expect(await read('ID,x,Unit Price,OK,note\n9007199254740993,0, 2.5 ,Yes,\n', { kind: 'csv', columns })).toEqual([
      { unit_price: 2.5, ok: true, id: 9007199254740993n, note: null },
    ]);
    await expect(read('a,b\n1,2\n', { kind: 'csv', columns })).rejects.toThrow(
      "has no column 'unit_price'. It has 'a', 'b'.",
    );
  });

  it.each([undefined, { fields: [['v', 'all']] } as const])(
    'tell quoted text from null on request',
    async (projection) => {
      const text = 'a,b,c,v\n"1",,,\n2,,,""\n3,,,NA\n4,,,"NA"\n';
      const format = { kind: 'csv', columns: { v: 'string?' }, nullValues: ['NA'], projection } as const;
      expect((await read(text, { ...format, quotedIsText: true })).map(({ v }) => v)).toEqual([null, '', null, 'NA']);
      expect((await read(text, format)).map(({ v }) => v)).toEqual([null, null, null, null]);
    },
  );

  it('give null only where that was asked for', async () => {
    expect(await column('integer?', ['', 'NA', '3'], { nullValues: ['NA'] })).toEqual([null, null, 3]);
    await expect(column('number', ['1', ''])).rejects.toThrow(
      "line 3: '' in column 'v' has no value. To get null for it",
    );
  });
});

describe('numbers', () => {
  it.each([
    [['1.234', '-2', '+3', '1e3', '.5', 'NaN', '-Infinity'], ',', [1.234, -2, 3, 1000, 0.5, NaN, -Infinity]],
    [['1,234', '1,234.5', '12,34,567', '(7.25)', '−1'], ',', [1234, 1234.5, 1234567, -7.25, -1]],
    [['3.75-', '１２．５'], ',', [-3.75, 12.5]],
    [['1,5', '1.234', '1.234,5', '1 234,5', '0,125'], ';', [1.5, 1234, 1234.5, 1234.5, 0.125]],
    [['1.234', '2.5', "1'000"], ';', [1.234, 2.5, 1000]],
  ])('are read from %j', async (cells, delimiter, expected) => {
    expect(await column('number', cells, {}, delimiter)).toEqual(expected);
  });

  it('ask for the decimal mark where the file does not show it', async () => {
    await expect(column('number', ['1,234'])).rejects.toThrow('could be 1234 or 1.234. Pass { decimal');
    await expect(column('number', ['1.234'], {}, ';')).rejects.toThrow('could be 1.234 or 1234');
    await expect(column('integer', ['1.000'], {}, '\t')).rejects.toThrow('could be 1.000 or 1000');
    expect(await column('integer', ['1.0', '2'])).toEqual([1, 2]);
    await expect(read('v\tw\n1.234\t1,5\n', { kind: 'csv', columns: { v: 'number' } })).rejects.toThrow('could be');
    expect(await column('number', ['1.234'], { decimal: ',' })).toEqual([1234]);
    await expect(column('number', ['1.5'], { decimal: ',' })).rejects.toThrow(
      "is no number if ',' is the decimal mark",
    );
  });

  it.each([
    ['number', '12abc'],
    ['number', '0x10'],
    ['number', '$5'],
    ['number', '5%'],
    ['number', '1,2,3'],
    ['number', '-'],
    ['number', '1e999'],
    ['number', '9007199254740993'],
    ['integer', '1.5'],
    ['integer', '9007199254740993'],
    ['bigint', '1.23E+15'],
    ['boolean', 'maybe'],
  ] as const)('as %s refuse %s', async (type, cell) => {
    await expect(column(type, [cell])).rejects.toThrow(`line 2: '${cell}' in column 'v'`);
  });
});

describe('dates', () => {
  it.each([
    '2026-01-31',
    '2026/1/31',
    '20260131',
    '31.01.2026',
    '31/01/2026',
    '1/31/2026',
    '31 Jan 2026',
    '31-JAN-2026',
    'January 31st, 2026',
    'Sat, 31 January 2026',
    '2026年1月31日',
  ])('are read from %s', async (cell) => expect(await column('date', [cell])).toEqual([new Date('2026-01-31T00:00Z')]));

  it.each([
    '2026-01-31T13:05:00Z',
    '2026-01-31 13:05',
    '1/31/2026 1:05 PM',
    '2026-01-31T14:35:00.000+01:30',
    '31/Jan/2026:08:05:00 -0500',
  ])('have their time read from %s', async (cell) =>
    expect(await column('date', [cell])).toEqual([new Date('2026-01-31T13:05Z')]),
  );

  it('take the order of day and month from other rows or the option, and never guess it', async () => {
    expect((await column('date', ['01/02/2026', '13/02/2026']))[0]).toEqual(new Date('2026-02-01'));
    expect((await column('date', ['01/02/2026', '02/13/2026']))[0]).toEqual(new Date('2026-01-02'));
    expect(await column('date', ['01/02/26'], { dateOrder: 'dmy' })).toEqual([new Date('2026-02-01')]);
    expect(await column('date', ['26-Jan-31'], { dateOrder: 'ymd' })).toEqual([new Date('2026-01-31')]);
    await expect(column('date', ['01/02/2026'])).rejects.toThrow("Pass { dateOrder: 'dmy' }");
    await expect(column('date', ['31/01/26'])).rejects.toThrow('has a year of two digits');
  });

  it.each(['2026-02-30', '2026-13-01', '2026-01-01 25:00', '45000', '5 Foo 2026', '2026-01-31 10:00 CET'])(
    'refuse %s',
    async (cell) => {
      await expect(column('date', [cell])).rejects.toThrow(`'${cell}' in column 'v' is not`);
    },
  );
});

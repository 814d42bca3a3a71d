import { afterEach, describe, expect, it, vi } from 'vitest';
import type { CsvColumns, ReadFormat } from '../../core/protocol/file-settings.js';
import { dateReader } from '../../functions/formats/csv/dates.js';
import { CsvParser } from '../../functions/formats/csv/parser.js';
import { shortDecimal } from '../../functions/formats/text/short-decimal.js';
import { read } from './in-memory.js';
import { Dice, EFFORT, expectSameReading, fields } from './projected.js';

const NAMES = ['id', 'a b', '__proto__', 'é', 'x"y', '7', 'constructor', 'h', 'i', 'j'];
const CELLS = {
  string: [
    '',
    ' ',
    'a',
    ' b ',
    'id',
    'é😀',
    '\u00a0',
    'a text of some length',
    '#',
    'a,b;c',
    'say "hi"',
    '\\',
    'a\\"',
    '1\n2',
  ],
  'string?': ['', 'NA', 'a'],
  'integer?': ['1', '-20', '', ' 3 ', '007'],
  number: ['1.5', '-0', '12', '1e3'],
  date: ['2026-01-31', '2024-02-29T10:00:00Z', '31 Jan 2026'],
} as const;

function randomTable(dice: Dice): { content: Buffer; format: ReadFormat; names: string[] } {
  const delimiter = dice.pick([',', ',', ';', '\t', '|', ' ', '^', ']', '::']);
  const quote = dice.pick(['"', '"', '"', "'", '']);
  const escape = dice.oneIn(4) ? '\\' : undefined;
  const names = NAMES.slice(0, 2 + dice.below(NAMES.length));
  const types = names.map(() => (dice.oneIn(2) ? 'string' : dice.pick(Object.keys(CELLS))));
  const [quoting, padding] = [dice.pick([1, 4, 1000]), dice.pick(['', '', '', ' '])];
  const written = (cell: string): string => {
    if (!quote || !(dice.oneIn(quoting) || [delimiter, quote, '\n'].some((mark) => cell.includes(mark)))) return cell;
    return (
      quote +
      (escape ? cell.replaceAll(escape, escape + escape) : cell).replaceAll(quote, (escape ?? quote) + quote) +
      quote
    );
  };
  const row = (cells: string[]): string => cells.map(written).join(delimiter + padding);
  const marks = [delimiter, quote, quote + quote, '\\', ' ', '\r', '\n', '#', 'x', '\ufeff', '\0'];
  const oddRows = [
    () => row(names),
    () => `\ufeff${row(names)}`,
    () => row(names.map((name) => ` ${name}\t`)),
    () => row(names.map(() => dice.pick(['', ' ', '\u00a0']))),
    (usual: string) => usual + delimiter.repeat(dice.below(20)),
    (usual: string) => `#${usual}`,
    ...Array(6).fill((usual: string) => dice.damage(usual, marks)),
  ];
  const oddness = dice.pick([3, 10, 100]);
  const rows = Array.from({ length: 40 }, () => {
    const usual = row(types.map((type) => dice.pick<string>(CELLS[type])));
    return dice.oneIn(oddness) ? dice.pick(oddRows)(usual) : usual;
  });
  const ends = dice.pick([['\n'], ['\r\n'], ['\n', '\r', '\r\n']]);
  const text = [row(names), ...rows].map((line) => line + dice.pick(ends)).join('');
  const content = Buffer.from(dice.oneIn(4) ? text.trimEnd() : text);
  if (dice.oneIn(10)) content[dice.below(content.length)] = 0xff;
  const header = dice.pick([true, true, true, names, false]);
  const columns = Object.fromEntries(names.map((name, i) => [name, types[i]]).filter(() => !dice.oneIn(3)));
  const format: ReadFormat = {
    kind: 'csv',
    ...{ delimiter, quote, escape, header, skipLines: 0 },
    comment: dice.pick([undefined, '#']),
    trim: dice.pick([undefined, true, false]),
    multiline: !dice.oneIn(4),
    keepEmptyRows: dice.oneIn(3),
    escapeUnquoted: dice.pick([undefined, undefined, false, true]),
    allowShortRows: dice.oneIn(3),
    quotedIsText: dice.oneIn(2),
    nullValues: ['NA'],
    marksMalformed: !dice.oneIn(5),
    columns: header && dice.oneIn(3) ? (columns as CsvColumns) : undefined,
  };
  return { content, format, names: header ? names : names.map((_, i) => String(i)) };
}

describe('CSV with a projection', () => {
  afterEach(() => vi.restoreAllMocks());

  it(
    'gives the same fields, marks and errors as without one',
    async () => {
      for (let seed = 0; seed < 400 * EFFORT; seed++) {
        const dice = new Dice(seed);
        const { content, format, names } = randomTable(dice);
        const projection = fields(...[...names, 'absent'].filter(() => dice.oneIn(4)));
        const cutting = { splitBytes: dice.pick([Infinity, 300 + dice.below(900)]), chunkBytes: 20 + dice.below(2000) };
        await expectSameReading(content, format, projection, cutting);
      }
    },
    60_000 * EFFORT,
  );

  it.each([
    ['bare fields', '1,2,x,4\n', 'x'],
    ['quoted fields and CRLF', '"1","2,","x""é","4"\r\n', 'x"é'],
    ['a delimiter at the end', '1,2,x,4,\n', 'x'],
  ])('does not parse the whole of rows with %s', async (_, row, c) => {
    const parseLine = vi.spyOn(CsvParser.prototype as never, 'parseLine');
    const format = { kind: 'csv', delimiter: ',', projection: fields('c', 'absent'), withPath: true } as const;
    const records = await read(`a,b,c,d\n${row.repeat(30_000)}`, format);
    expect(new Set(records.map((record) => JSON.stringify(record)))).toEqual(
      new Set([JSON.stringify(['input', { c }])]),
    );
    // The sample from which the header is found is parsed.
    expect(parseLine.mock.calls.length).toBeLessThan(10_000);
  });

  it('finds a bad cell in a typed column that is not used', async () => {
    const format = { kind: 'csv', columns: { a: 'string', b: 'date' }, projection: fields('a') } as const;
    await expect(read('a,b,c,d\nx,2026-02-28,,\nx,2026-02-29,,\n', format)).rejects.toThrow(/line 3: '2026-02-29'/);
  });

  it('reads very wide tables and very long rows', async () => {
    const names = Array.from({ length: 3000 }, (_, i) => `c${i}`);
    const wide = [names, names.map((_, i) => i), names.slice(1), names.map((_, i) => `"${i}"`)].join('\n');
    for (const step of [1000, 18, 3]) {
      const projection = fields(...names.filter((_, i) => i % step === 1));
      await expectSameReading(`${wide}\n`, { kind: 'csv', skipLines: 0, marksMalformed: true }, projection);
    }
    for (const length of [100_000, 1_000_000]) {
      const long = `a,b\n1,2\n3,4\n5,"${'""'.repeat(length)}"x\n6,7\n`;
      expect(await expectSameReading(long, { kind: 'csv', marksMalformed: true }, fields('a'))).toHaveLength(4);
    }
  });
});

describe('the quick readings of cells', () => {
  it('give the number that Number gives, or none', () => {
    const dice = new Dice(1);
    for (let i = 0; i < 50_000; i++) {
      const digits = Array.from({ length: 1 + dice.below(17) }, () => dice.below(10)).join('');
      const text = dice.pick(['', '-']) + dice.damage(digits, [...'.....-e /:']);
      const isShort = /^-?\d+(\.\d+)?$/.test(text) && text.replace(/\D/g, '').length <= 15;
      if (!Object.is(shortDecimal(text), isShort ? Number(text) : NaN)) expect.fail(text);
    }
  });

  it('give the date that the general reading gives', () => {
    const dice = new Dice(2);
    const readDate = dateReader(undefined, undefined);
    const two = (limit: number): string => String(dice.below(limit)).padStart(2, '0');
    for (let i = 0; i < 10_000; i++) {
      const time = `${dice.pick(['T', ' '])}${two(25)}:${two(61)}:${two(61)}${dice.pick(['', '.5', '.123', '.987654'])}`;
      const text = `${dice.pick(['00', '19', '20'])}${two(100)}-${two(14)}-${two(33)}${dice.pick(['', time, `${time}Z`])}`;
      // Only the general reading takes slashes.
      expect(readDate(text), text).toEqual(readDate(text.replaceAll('-', '/')));
    }
  });
});

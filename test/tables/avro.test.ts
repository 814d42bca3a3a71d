import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { MayflyError } from '../../core/errors.js';
import type { ReadFormatOf } from '../../core/protocol/file-settings.js';
import { sharedContext } from '../contexts.js';
import { read } from '../formats/in-memory.js';
import { damage } from './damage.js';

const FOLDER = 'test/fixtures/tables/avro';
const CODECS = ['null', 'deflate', 'snappy', 'zstandard', 'bzip2'];
const AVRO = { kind: 'avro' } as const;
const ROWS = Array.from({ length: 60 }, (_, id) => ({ id, word: 'é'.repeat(id % 5), tags: Array(id % 3).fill(id) }));

const sc = sharedContext();
const fixture = (name: string) => readFileSync(`${FOLDER}/${name}.avro`);
const rowsOf = (name: string, settings: Partial<ReadFormatOf<'avro'>> = {}) =>
  read(fixture(name), { ...AVRO, ...settings });

function long(value: number): number[] {
  const bytes = [];
  let rest = value < 0 ? -2 * value - 1 : 2 * value;
  for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push((rest % 128) + 128);
  return [...bytes, rest];
}

/** A file of one block, for what no writer would write. */
function crafted(schema: unknown, count: number, block: number[]): Buffer {
  const text = (value: string) => [...long(Buffer.byteLength(value)), ...Buffer.from(value)];
  const sync = Buffer.from('0123456789abcdef');
  const header = [...Buffer.from('Obj\x01'), 2, ...text('avro.schema'), ...text(JSON.stringify(schema)), 0, ...sync];
  return Buffer.from([...header, ...long(count), ...long(block.length), ...block, ...sync]);
}

describe('files that fastavro wrote', () => {
  it.each(CODECS)('give each row once however they are split, with the codec %s', async (codec) => {
    const sizes = codec === 'null' ? [1, 2, 7, 15, 16, 17, 100, 333] : [97];
    for (const splitBytes of [...sizes, Infinity])
      expect(await read(fixture(codec), AVRO, { splitBytes, chunkBytes: 5 })).toStrictEqual(ROWS);
  });

  it('name a codec that is not supported', async () => {
    await expect(rowsOf('xz')).rejects.toThrow("the Avro codec 'xz', which is not supported");
  });

  const TYPES = {
    ...{ nothing: null, flag: true, small: -(2 ** 31), large: Number.MIN_SAFE_INTEGER, single: 1.5, double: -0 },
    ...{ bytes: Buffer.from([0, 255]), fixed: Buffer.from('ab'), again: Buffer.from('cd'), suit: 'CLUBS' },
    either: [null, 1, 'a', { x: 2 }],
    map: { ['__proto__']: { n: 1 }, b: { n: 2 } },
    chain: { n: 1, next: { n: 2, next: { n: 3, next: null } } },
    ...{ day: new Date('1969-12-31'), 'clock ms': 37_800_000, 'clock-us': 37_800_000.5, micros: new Date(-1) },
    ...Object.fromEntries(['millis', 'nanos', 'local'].map((name) => [name, new Date('2026-03-01T10:30:00.123Z')])),
    ...{ price: -19.9, wide: 0.5, uuid: '00000000-0000-0000-0000-000000000001', unknown: 42 },
    span: { months: 1, days: 2, milliseconds: 3 },
    ['__proto__']: 'last',
  };

  it('give every type as a plain value', async () => {
    expect(await rowsOf('types')).toStrictEqual([TYPES]);
    expect(await sc.table(`${FOLDER}/types.avro`).collect()).toStrictEqual([TYPES]);
    expect(await sc.table(`${FOLDER}/numbers.avro`).collect()).toStrictEqual([{ value: 1 }, { value: 2 }]);
  });

  it('skip every type that the projection leaves out', async () => {
    for (const [name, value] of Object.entries(TYPES))
      expect(await rowsOf('types', { projection: { fields: [[name, 'all']] } })).toStrictEqual([{ [name]: value }]);
    const projection = { fields: [['chain', { fields: [['next', { fields: [['n', 'all']] }]] }]] } as const;
    expect(await rowsOf('types', { projection })).toStrictEqual([{ chain: { next: { n: 2 } } }]);
  });

  it('give exact values, or an error that names the option', async () => {
    await expect(rowsOf('exact')).rejects.toThrow(/'id' of input holds -9223372036854775808.*int64: 'bigint'/);
    await expect(rowsOf('exact', { int64: 'bigint' })).rejects.toThrow("decimals: 'string'");
    expect(await rowsOf('exact', { int64: 'bigint', decimals: 'string' })).toEqual([
      { id: -(2n ** 63n), amount: '123456789012345678.91' },
      { id: 2n ** 53n, amount: '1.00' },
    ]);
    expect(await rowsOf('types', { timestamps: 'bigint' })).toMatchObject([
      { day: TYPES.day, millis: 1_772_361_000_123_000_000n, micros: -1000n, nanos: 1_772_361_000_123_999_999n },
    ]);
  });

  it("give the dates that Spark's old calendar meant", async () => {
    const day = new Date('0001-01-01');
    expect(await rowsOf('julian')).toEqual([{ day, at: day }]);
    expect(await rowsOf('julian', { timestamps: 'bigint' })).toEqual([{ day, at: BigInt(+day) * 1_000_000n }]);
  });

  it('merge by name where their schemas drift', async () => {
    expect(await sc.table(`${FOLDER}/drift`, { int64: 'bigint' }).collect()).toStrictEqual([
      { id: 1n, user: { name: 'Ann', age: null }, note: null },
      { id: 2n ** 40n, user: { name: 'Bo', age: 7 }, note: 'new' },
    ]);
  });
});

describe('what writers allow themselves', () => {
  it('includes illegal names, wrong defaults, and runs of items that give their size', async () => {
    const list = { name: 'a-b', type: { type: 'array', items: 'int' }, default: 'none' };
    const file = crafted({ type: 'record', name: '1 row', fields: [list] }, 1, [
      ...long(-2),
      ...long(2),
      2,
      4,
      2,
      6,
      0,
    ]);
    expect(await read(file, AVRO)).toEqual([{ 'a-b': [1, 2, 3] }]);
  });
});

describe('a damaged file', () => {
  const array = (items: unknown) => ({ type: 'array', items });
  let doubling: object = { type: 'record', name: 'r0', fields: [] };
  for (let i = 1; i < 40; i++) {
    const fields = [doubling, `r${i - 1}`].map((type, n) => ({ name: `f${n}`, type }));
    doubling = { type: 'record', name: `r${i}`, fields };
  }

  it.each([
    ['ends too early', crafted(array('int'), 1, long(2e9))],
    ['ends too early', crafted('bytes', 1, long(2e9))],
    ['take no bytes', crafted(array('null'), 1, [...long(2e9), 0])],
    ['take no bytes', crafted('null', 2e9, [])],
    ['longer than its records', crafted('int', 1, [2, 2])],
    ['over 64 bits', crafted('long', 1, Array(11).fill(255))],
    ['not valid UTF-8', crafted('string', 1, [2, 255])],
    ['nested too deeply', crafted({ type: 'record', name: 'r', fields: [{ name: 'r', type: 'r' }] }, 1, [0])],
    ['over 100000 parts', crafted(doubling, 1, [])],
  ])('is refused when its fault is "%s"', async (message, file) => {
    await expect(read(file, AVRO)).rejects.toThrow(message);
  });

  it('is refused when a Snappy checksum is wrong', async () => {
    const file = fixture('snappy');
    file[file.length - 17] ^= 1;
    await expect(read(file, AVRO)).rejects.toThrow('fails its checksum');
  });

  it.each([...CODECS, 'types'])('gives rows or an error that names it: %s', async (name) => {
    let refused = 0;
    for (let seed = 0; seed < 80; seed++) {
      await read(damage(fixture(name), seed), AVRO).catch((error: unknown) => {
        expect(error, `seed ${seed}`).toBeInstanceOf(MayflyError);
        expect(error).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining('input ') });
        refused++;
      });
    }
    expect(refused).toBeGreaterThan(40);
  });
});

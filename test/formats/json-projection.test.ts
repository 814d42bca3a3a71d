import { afterEach, describe, expect, it, vi } from 'vitest';
import type { Parts, Projection } from '../../core/table/projection.js';
import { shapePattern } from '../../functions/formats/json/shape-pattern.js';
import { parseExactly } from '../../functions/formats/json/tokens.js';
import { read } from './in-memory.js';
import { Dice, EFFORT, expectSameReading, fields, observed } from './projected.js';

const KEYS = ['a', 'b', 'ab', 'c.*', 'é', 'q"', '', 'toString', '__proto__', '0'];
const SCALARS = [
  ['""', '"x"', '"é😀\u2028"', '"a text of some length"', '"},{[ 12345678901234567890"'],
  ['"x"', '"\\"\\\\"', '"a\\n\\u00e9\\/"', '"\\ud800"'],
  ['0', '-0', '12', '-1.50', '1e3', '1E-400', '0.12345678901234567', '9007199254740991'],
  ['1', '9007199254740993', '-12345678901234567890', '12345678901234567890e0', `1${'0'.repeat(100)}`],
  ['true', 'false'],
];
const DAMAGE = [...'{}[]",:\\ \t-+.0e\x01\u00a0\ufeff', 'null', '"a":1,', ',"a":2', '"\\u0061":3,', '\\u12', '\\x'];

/** Returns a maker of texts that share one random shape. */
function randomShape(dice: Dice, gaps: () => [string, string], depth = 0): () => string {
  const list = (open: string, items: string[], close: string): string => {
    const [gap, space] = gaps();
    return open + space + items.join(`${space},${gap}`) + space + close;
  };
  const inner = () => randomShape(dice, gaps, depth + 1);
  const kind = depth === 0 ? 0 : depth > 2 ? 9 : dice.below(10);
  if (kind < 3) {
    const keys = KEYS.filter((_, i) => dice.oneIn(i < 8 ? 2 : 12));
    const members = keys.map((key) => ({ key, make: inner(), absence: dice.pick([3, 1e9, 1e9]) }));
    const disorder = dice.pick([4, 1e9, 1e9, 1e9]);
    return () => {
      const present = members.filter(({ absence }) => !dice.oneIn(absence));
      if (dice.oneIn(disorder)) present.reverse();
      return list(
        '{',
        present.map(({ key, make }) => `${JSON.stringify(key)}:${gaps()[0]}${make()}`),
        '}',
      );
    };
  }
  if (kind === 3) {
    const item = inner();
    return () => list('[', Array.from({ length: dice.below(3) }, item), ']');
  }
  if (kind === 4) {
    const choices = [inner(), inner(), () => 'null'];
    return () => dice.pick(choices)();
  }
  const scalars = dice.pick(SCALARS);
  return () => dice.pick(scalars);
}

function randomRecords(dice: Dice): () => string {
  const loose = (): [string, string] => [dice.pick(['', '  ']), dice.pick(['', ' ', '\t'])];
  return randomShape(dice, dice.pick<() => [string, string]>([() => ['', ''], () => [' ', ''], loose]));
}

function randomProjection(dice: Dice, depth = 0): Projection {
  if (depth > 0 && dice.oneIn(3)) return 'all';
  if (depth > 2) return { fields: [] };
  if (depth > 0 && dice.oneIn(8)) return { fields: [], items: randomProjection(dice, depth + 1) };
  const keys = KEYS.filter((key) => dice.oneIn(key === '__proto__' ? (depth > 0 ? 10 : 1e9) : 2));
  return { fields: keys.map((key) => [key, randomProjection(dice, depth + 1)]) };
}

describe('a pattern for a shape of JSON', () => {
  it(
    'matches only valid JSON, and gives the fields that parsing gives',
    () => {
      let [tried, matched] = [0, 0];
      for (let seed = 0; seed < 120 * EFFORT; seed++) {
        const dice = new Dice(seed);
        const record = randomRecords(dice);
        const projection = randomProjection(dice) as Parts;
        const examples = Array.from({ length: 20 }, record).map((text) => ({ text, value: JSON.parse(text) }));
        const shape = shapePattern(examples, projection);
        for (let i = 0; i < 200; i++, tried++) {
          const text = i % 4 === 0 ? record() : dice.damage(record(), DAMAGE);
          const match = shape?.pattern.exec(text);
          if (!match) continue;
          matched++;
          expect(observed(shape!.build(match), projection), text).toBe(observed(parseExactly(text), projection));
        }
      }
      expect(matched / tried).toBeGreaterThan(0.2);
    },
    60_000 * EFFORT,
  );
});

describe('JSON with a projection', () => {
  afterEach(() => vi.restoreAllMocks());
  const SKIPPING = { kind: 'json', layout: 'lines', marksMalformed: true } as const;

  it(
    'gives the same fields, marks and errors as without one',
    async () => {
      for (let seed = 0; seed < 12 * EFFORT; seed++) {
        const dice = new Dice(seed);
        const shapes = [randomRecords(dice), randomRecords(dice)];
        const marksMalformed = !dice.oneIn(4);
        const end = dice.pick(['\n', '\r\n', '\r', '\n \n']);
        let text = '';
        while (text.length < 150_000) {
          const line = shapes[Number(dice.oneIn(5))]();
          text += (dice.oneIn(marksMalformed ? 20 : 300) ? dice.damage(line, DAMAGE) : line) + end;
        }
        const content = Buffer.from(text);
        if (dice.oneIn(4)) content[content.length - dice.below(20_000)] = 0xff;
        const cutting = { splitBytes: 60_000 + dice.below(100_000), chunkBytes: 500 + dice.below(9000) };
        const int64 = ([undefined, 'bigint', undefined, 'number'] as const)[seed % 4];
        await expectSameReading(content, { ...SKIPPING, marksMalformed, int64 }, randomProjection(dice), cutting);
      }
    },
    60_000 * EFFORT,
  );

  it.each<[string, (i: number) => string]>([
    ['one shape', (i) => `{"id":${i},"u":{"n":"x","c":"NO"},"tags":["a",{"b":[]}]}`],
    ["Python's spaces and escapes", (i) => `{"id": ${i}, "u": {"\\u00e9": "\\u00e9", "c": "NO"}, "tags": [1, 2]}`],
    ['optional keys', (i) => `{${i % 2 ? '"x":1,' : ''}"id":${i},"u":{"c":"NO"}${i % 3 ? ',"y":null' : ''}}`],
    ['two orders of keys', (i) => (i % 2 ? `{"id":${i},"u":{"c":"NO"}}` : `{"u":{"c":"NO"},"id":${i}}`)],
    ['a map', (i) => `{"id":${i},"u":{"c":"NO"},"map":{"k${i}":1,"${i}":2}}`],
    ['a shape that changes', (i) => `{"id":${i},"u":{"c":"NO"},"v":${i < 10_000 ? 1 : '"one"'}}`],
  ])('does not parse the whole of lines with %s', async (_, line) => {
    const ids = Array.from({ length: 20_000 }, (_, i) => i);
    const parse = vi.spyOn(JSON, 'parse');
    const projection = fields('absent', 'id', ['u', fields('c')]);
    const records = await read(ids.map(line).join('\n'), { kind: 'json', projection });
    expect(parse.mock.calls.length).toBeLessThan(6000);
    expect(records.at(-1)).toStrictEqual({ id: 19_999, u: { c: 'NO' } });
  });

  it('finds invalid bytes in a field that is not used', async () => {
    const content = Buffer.from('{"a":1,"b":"xx"}\n'.repeat(10_000));
    content[content.length - 4] = 0xff;
    const records = await expectSameReading(content, SKIPPING, fields('a'));
    expect(String(records.at(-1))).toMatch(/line 10000: .* is not valid UTF-8/);
  });

  it('treats lines that are very long, deep or odd as it does without one', async () => {
    const usual = '{"a":1,"b":[{"c":"\\n"},{}]}\n'.repeat(3000);
    const odd = [
      ...[60_000, 500_000].flatMap((count) => [
        `{"a":1,"b":[${'{},'.repeat(count)}]}`,
        `{"a":2,"b":[{"c":"${'\\n'.repeat(count)}"}]}`,
      ]),
      `{"a":1,"b":${'['.repeat(501)}${']'.repeat(501)}}`,
      ...['{"a":1,"b":[],"a":2}', '{"a":1,"b":[],"__proto__":{"z":1}}', '{"a":01,"b":[]}', '[1]', 'null', '7'],
    ];
    await expectSameReading(usual + odd.join('\n'), SKIPPING, fields('a', 'z'));
    const deep = `{"a":1,"b":${'['.repeat(501)}${']'.repeat(501)}}\n`.repeat(80);
    await expectSameReading(deep, SKIPPING, fields('a'));
    await expectSameReading('{"__proto__":{"z":1}}\n{}\n'.repeat(3000), SKIPPING, fields('__proto__'));
  });
});

// Random keys and records, and a class table for them.
import fc from 'fast-check';
import type { ClassTable } from '../../core/codec/class-table.js';

export class Box {
  constructor(readonly content: unknown) {}
}

export const classes: ClassTable = { idOf: () => 'Box', classOf: () => Box };

const codeUnit = fc.nat(0xffff).map((unit) => String.fromCharCode(unit));
const text = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: codeUnit }),
  fc.constantFrom('\ud83d', '\ude00', '\ufeff'),
);
const name = fc.oneof(fc.constantFrom('a', 'b', '0', '', '__proto__', 'constructor', 'index', 'length'), text);
const number = fc.oneof(fc.nat(300), fc.integer(), fc.double(), fc.constantFrom(-0, NaN, 2 ** 31, 2 ** 32));
const objectOf = <T>(names: fc.Arbitrary<string>, value: fc.Arbitrary<T>) =>
  fc.array(fc.tuple(names, value), { maxLength: 3 }).map(Object.fromEntries);

/** Drawn from few values, so that two are often equal or nearly so. */
export const { key } = fc.letrec<{ key: unknown }>((tie) => ({
  key: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(
      undefined,
      null,
      true,
      false,
      0,
      -0,
      1,
      1.5,
      NaN,
      Infinity,
      2 ** 53,
      0n,
      1n,
      2n ** 53n + 1n,
      '',
      '1',
      'a',
    ),
    fc.constantFrom(0, 1, NaN).map((time) => new Date(time)),
    fc
      .tuple(fc.array(fc.nat(1), { maxLength: 2 }), fc.boolean())
      .map(([bytes, isBuffer]) => (isBuffer ? Buffer : Uint8Array).from(bytes)),
    fc.array(tie('key'), { maxLength: 2 }),
    objectOf(fc.constantFrom('content', 'b'), tie('key')),
    tie('key').map((content) => new Box(content)),
  ),
}));

const LEAVES: fc.Arbitrary<unknown>[] = [
  number,
  text,
  fc.constantFrom(undefined, null, true, false),
  fc.bigInt(),
  fc.date(),
  fc.nat(3).map((lastIndex) => Object.assign(/a\/(b)/gu, { lastIndex })),
  fc.nat(3).map((at) => /(?<digit>\d)|(x)/.exec(`${' '.repeat(at)}7`)),
  fc.oneof(fc.uint8Array(), fc.int16Array(), fc.float64Array(), fc.bigInt64Array()).map((view) => view.subarray(1)),
  fc
    .uint8Array()
    .chain((bytes) => fc.constantFrom<unknown>(Buffer.from(bytes), bytes.buffer, new DataView(bytes.buffer))),
];

/** A generator of records that all have one shape, as real ones do. Mixtures are a shape too. */
function shapeAt(depth: number): fc.Arbitrary<fc.Arbitrary<unknown>> {
  const leaf = fc.constantFrom(...LEAVES);
  if (depth === 0) return leaf;
  const inner = shapeAt(depth - 1);
  const few = { maxLength: 3 };
  return fc.oneof(
    leaf,
    fc.array(inner, few).map((parts) => fc.tuple(...parts)),
    fc.array(inner, { ...few, minLength: 2 }).map((parts) => fc.oneof(...parts)),
    fc
      .array(fc.tuple(name, inner), few)
      .map((fields) =>
        fc.tuple(...fields.map(([field, value]) => fc.tuple(fc.constant(field), value))).map(Object.fromEntries),
      ),
    inner.chain((item) =>
      fc.constantFrom<fc.Arbitrary<unknown>>(
        fc.array(item, few),
        objectOf(name, item),
        objectOf(name, item).map((fields) => Object.setPrototypeOf(fields, null)),
        item.map((content) => new Box(content)),
        fc.array(item, few).map((items) => new Set(items)),
        fc.array(fc.tuple(item, item), few).map((entries) => new Map(entries)),
      ),
    ),
  );
}

export const records = shapeAt(3).chain((record) => fc.array(record, { maxLength: 60, size: 'max' }));

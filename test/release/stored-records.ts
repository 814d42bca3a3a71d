// What the stored files of release 0.1.0 hold. Each column has several values, as in the files of real jobs.
import { StatCounter } from 'mayfly-rdd';

export class Animal {
  constructor(fields) {
    Object.assign(this, fields);
  }
}
export class Dog extends Animal {}

const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const wide = (n) => Object.fromEntries(times(257 + n, (i) => [`f${i}`, i % 2 ? i : `${n}`]));
const bytes = (n) => Uint8Array.from(times(8 * n, (i) => i + 1)).buffer;
const VIEWS = [
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigUint64Array,
  BigInt64Array,
  DataView,
];

/** One list of values for each type of column. `byValue` is a Map that an action has returned. */
function columns(byValue) {
  return [
    [undefined, undefined],
    [null, null],
    [true, false, true],
    [0, 1, 255],
    [-(2 ** 31), 256, 2 ** 31 - 1],
    [-0, NaN, Infinity, -Infinity, 0.1, 2 ** 53, Number.MIN_VALUE],
    ['', 'a', 'long '.repeat(60)],
    ['é', '', '猫😀'],
    ['\ud83d', 'plain', '\ude00😀'],
    [0n, -1n, 2n ** 100n],
    [new Date(0), new Date(NaN), new Date(-1e14)],
    [/a/, Object.assign(/[é/]+/gu, { lastIndex: 3 })],
    times(3, (n) => Buffer.from(bytes(n))),
    times(3, bytes),
    ...VIEWS.map((View) => times(3, (n) => new View(bytes(n)))),
    [[], []],
    times(3, (n) => [n, `${n}`, [n > 0]]),
    times(4, (n) => times(n * 4, (i) => i * n)),
    [/(?<digit>\d)/.exec('a1'), Object.assign([1, 2], { note: 'x' })],
    [{}, {}],
    times(3, (n) => ({ id: n, nested: { maybe: n === 1 ? null : `${n}` } })),
    times(2, (n) => Object.assign(Object.create(null), { bare: n })),
    times(2, wide),
    times(2, (n) => Object.assign(Object.create(null), wide(n))),
    [new Set(), new Set(['b', 'a']), new Set([[1]])],
    [
      new Map(),
      new Map([
        [2, 'b'],
        [1, 'a'],
      ]),
      new Map([[{ k: 1 }, new Set([1])]]),
    ],
    [byValue, byValue],
    [1, 'a', null, { a: 1 }, 2.5, { b: 2, a: 1 }, [1], undefined, 'b', { a: 2 }, 3n],
  ];
}

/** Partitions of records. Class ids hold a digest of compiled source, so only `plain` has the same bytes everywhere. */
export async function storedPartitions(sc) {
  const byValue = await sc
    .parallelize(
      [
        [[1, 'a'], 1],
        [[2, 'b'], 2],
      ],
      1,
    )
    .collectAsMap();
  return {
    plain: [
      // The values of a Map are one column, and so is each field of an object.
      [{ ...columns(byValue).map((values) => new Map(values.entries())) }],
      [],
      times(400, (i) => ({ id: i, city: `city ${i % 5}` })),
      times(400, (i) => [`key ${i % 7}`, i]),
    ],
    instances: [
      times(3, (legs) => new Animal({ legs })),
      [new Dog({ friend: new Animal({}) }), new Animal(wide(0)), new Animal(wide(1)), { legs: 4 }],
      [new StatCounter().merge(1).merge(2).merge(4), new StatCounter()],
    ],
  };
}

/** The `map` makes tasks encode the records, where they would pass on the driver's frames as they are. */
export const rddOf = (sc, partitions) =>
  sc.union(partitions.map((records) => sc.parallelize(records, 1))).map((record) => record);

import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeKeys, FrameEncoder } from '../../core/codec/codec.js';
import type { Frame } from '../../core/codec/frame.js';
import { BucketWriter } from '../../functions/memory/spill/bucket-writer.js';
import type { Workspace } from '../../functions/worker/partition-scope.js';
import { assertIdentical } from '../core/assert-identical.js';
import { Box, classes, records } from '../core/values.js';

const space: Workspace = {
  classes,
  temporary: tmpdir(),
  counters: { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0 },
  onEnd() {},
  memory: { stride: 7, usableBytes: 1 << 30, watch() {}, unwatch() {}, check: () => 7 },
};

/** Deals the values to buckets in turn, each keyed by its position. */
function shuffle(values: unknown[], buckets: number): Frame[][] {
  const writer = new BucketWriter(space, { buckets, width: 2, compress: false });
  values.forEach((value, i) => writer.add(i % buckets, i, value));
  const frames = writer.finish();
  return Array.from({ length: buckets }, (_, bucket) => [...frames.take(bucket)]);
}

function expectBytesOfWholeRows(values: unknown[], buckets: number): void {
  shuffle(values, buckets).forEach((frames, bucket) => {
    const left = [...values.keys()].filter((i) => i % buckets === bucket);
    for (const frame of frames) {
      const keys = left.splice(0, frame.length);
      const expected = new FrameEncoder(classes).encode([keys, keys.map((i) => values[i])], bucket);
      expect(frame.bytes.toString('hex')).toBe(expected.bytes.toString('hex'));
    }
    expect(left).toEqual([]);
  });
}

const usual = (i: number): [Record<string, unknown>, unknown[]] => [
  { id: i, day: new Date(i * 864e5), late: i % 3 === 0, 'a "b"\n\u2028${c}': 'x', ['__proto__']: i / 4 },
  [i % 7, null],
];
const withFirst = (first: unknown): unknown => [first, [1, null]];
const withSecond = (second: unknown): unknown => [usual(1)[0], second];
const afterUsual = (count: number, odd: unknown): unknown[] => [
  ...Array.from({ length: count }, (_, i) => usual(i)),
  odd,
];

it('writes the bytes that whole rows give, for any records', () => {
  const property = fc.property(records, records, fc.integer({ min: 1, max: 3 }), (some, others, buckets) =>
    expectBytesOfWholeRows([...some, ...some, ...others, ...some], buckets),
  );
  fc.assert(property, { seed: 7, numRuns: 200 });
});

it.each<[string, unknown]>([
  ['a further field', withFirst({ ...usual(1)[0], more: 1 })],
  ['a missing field', withFirst(Object.fromEntries(Object.entries(usual(1)[0]).slice(0, -1)))],
  ['fields in another order', withFirst({ late: true, ...usual(1)[0] })],
  ['a class', withFirst(Object.setPrototypeOf(usual(1)[0], Box.prototype))],
  ['no prototype', withFirst(Object.setPrototypeOf(usual(1)[0], null))],
  ['null for a number', withFirst({ ...usual(1)[0], id: null })],
  ['negative zero', withFirst({ ...usual(1)[0], id: -0 })],
  ['a number for a Date', withFirst({ ...usual(1)[0], day: 5 })],
  ['an invalid Date', withFirst({ ...usual(1)[0], day: new Date(NaN) })],
  ['a number for a boolean', withFirst({ ...usual(1)[0], late: 1 })],
  ['a longer array', withSecond([1, null, 2])],
  ['an array with fields', withSecond(Object.assign([1, null], { index: 0 }))],
  ['undefined for an object', withFirst(undefined)],
])('keeps a row with %s, early or late among others', (_, odd) => {
  for (const count of [3, 900]) expectBytesOfWholeRows([...afterUsual(count, odd), ...afterUsual(9, odd)], 2);
});

const cycle: unknown[] = [1];
cycle.push(cycle);

it.each<[string, number, unknown, RegExp]>([
  ['a function', 900, withSecond([1, () => 1]), /can leave a task.*record\[1\]\[1\]/],
  ['a hole', 900, withSecond(Object.assign(new Array(2), [1])), /has holes/],
  ['a cycle', 0, cycle, /contains itself/],
  ['a getter', 100, withFirst(Object.defineProperty(usual(1)[0], 'id', { get: () => 1 })), /accessor property id/],
  ['a symbol key', 100, withFirst({ ...usual(1)[0], [Symbol('s')]: 1 }), /symbol-keyed/],
  ['a Date with a field', 100, withFirst({ ...usual(1)[0], day: Object.assign(new Date(0), { z: 1 }) }), /property z/],
])('refuses a row with %s', (_, count, odd, message) => {
  expect(() => shuffle(afterUsual(count, odd), 2)).toThrow(message);
});

it('decodes any choice of the values of a frame', () => {
  const property = fc.property(records, fc.array(fc.boolean(), { minLength: 60, maxLength: 60 }), (values, chosen) => {
    const all = [...values.keys()];
    const positions = all.filter((i) => chosen[i]);
    const [keys, pick] = decodeKeys(new FrameEncoder(classes).encode([all, values]), classes);
    expect(keys).toEqual(all);
    assertIdentical(
      pick(Int32Array.from(positions)),
      positions.map((i) => values[i]),
    );
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

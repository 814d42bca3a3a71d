import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeRecords, FrameEncoder } from '../../core/codec/codec.js';
import { FrameSplitter, splitFrames } from '../../core/codec/frame.js';
import { assertIdentical } from './assert-identical.js';
import { classes, records } from './values.js';

function encode(columns: unknown[][], compress = false) {
  return Buffer.concat(Array.from(new FrameEncoder(classes, compress).encodeAll(columns), ({ bytes }) => bytes));
}

function decode(bytes: Buffer, chunkSize = bytes.length) {
  const splitter = new FrameSplitter('the test');
  const found = [];
  for (let at = 0; at < bytes.length; at += chunkSize) {
    for (const frame of splitter.push(bytes.subarray(at, at + chunkSize))) found.push(...decodeRecords(frame, classes));
  }
  splitter.end();
  return found;
}

describe('the codec', () => {
  it('gives back any records, compressed or not, from chunks of any size', () => {
    const property = fc.property(records, fc.boolean(), fc.integer({ min: 1, max: 500 }), (given, compress, size) =>
      assertIdentical(decode(encode([given], compress), size), given),
    );
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('puts columns of keys and values together as pairs', () => {
    const property = fc.property(records, (keys) =>
      assertIdentical(
        decode(encode([keys, keys.toReversed()])),
        keys.map((key, i) => [key, keys.at(-1 - i)]),
      ),
    );
    fc.assert(property, { seed: 2, numRuns: 50 });
  });

  it.for<[string, unknown[]]>([
    ['halves of a surrogate pair in neighbouring strings', ['\ud83d', '\ude00']],
    ['a negative zero among integers', [1, -0, 2]],
    [
      'fields in different orders',
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
    ],
    ['a missing field beside an undefined one', [{ a: undefined }, {}]],
    ['an object of very many fields', [Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`f${i}`, i]))]],
    ['field names that look like code', Array(40).fill({ '"]; throw 1; //': 1, '${x}': 2 })],
  ])('keeps %s', ([, given]) => assertIdentical(decode(encode([given])), given));

  it("keeps a regular expression's position", () => {
    expect(decode(encode([[Object.assign(/a/g, { lastIndex: 2 })]]))).toMatchObject([{ lastIndex: 2 }]);
  });

  const cyclic: unknown[] = [];
  cyclic.push({ cyclic });
  const ownCause = new Error('e', { cause: 0 });
  ownCause.cause = ownCause;

  it.for(
    Object.entries({
      'a function': () => 0,
      'a symbol': Symbol('s'),
      'a promise': Promise.resolve(),
      'a WeakMap': new WeakMap(),
      headers: new Headers(),
      'an error that is its own cause': ownCause,
      'a boxed number': Object(1),
      'a subclass of Map': new (class extends Map {})(),
      'a subclass of Array': new (class extends Array {})(),
      'an array with holes': new Array(2),
      'a cycle': cyclic,
      'a getter': Object.defineProperty({}, 'a', { get: () => 1, enumerable: true }),
      'a hidden field': Object.defineProperty({}, 'a', { value: 1 }),
      'a symbol-keyed field': { [Symbol('s')]: 1 },
      'a date with a field': Object.assign(new Date(0), { zone: 'UTC' }),
    }),
  )('refuses %s, however deep', ([, value]) => {
    for (const record of [value, [1, { inner: value }]]) {
      expect(() => encode([[record]])).toThrow(expect.objectContaining({ code: 'BAD_RECORD' }));
    }
  });

  it('notices any changed byte and any cut', () => {
    const bytes = encode([
      [
        ['a', 1],
        ['b', 2.5],
      ],
    ]);
    const corrupt = expect.objectContaining({ code: 'CORRUPT' });
    for (let at = 0; at < bytes.length; at++) {
      expect(() => splitFrames(bytes.with(at, bytes[at] ^ 1), 'the test')).toThrow(corrupt);
      if (at > 0) expect(() => splitFrames(bytes.subarray(0, at), 'the test')).toThrow(corrupt);
    }
  });
});

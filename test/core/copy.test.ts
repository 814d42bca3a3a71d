import fc from 'fast-check';
import { expect, it } from 'vitest';
import { copyRecord } from '../../core/copy.js';
import { ValueMap } from '../../core/keys/value-map.js';
import { assertIdentical } from './assert-identical.js';
import { records } from './values.js';

function objectsIn(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [];
  if (ArrayBuffer.isView(value)) return [value];
  const parts = value instanceof Map ? [...value].flat() : value instanceof Set ? [...value] : Object.values(value);
  return [value, ...parts.flatMap(objectsIn)];
}

it('copies any record exactly, and shares no part of it', () => {
  const property = fc.property(records, (given) => {
    const copy = copyRecord(given);
    assertIdentical(copy, given);
    const originals = new Set(objectsIn(given));
    expect(objectsIn(copy).filter((part) => originals.has(part))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('copies bytes, a position and lookup by value', () => {
  const bytes = new Uint8Array(100);
  const [view, pattern, map] = copyRecord([
    bytes.subarray(98),
    Object.assign(/a/g, { lastIndex: 2 }),
    new ValueMap([[[1], 'one']]),
  ] as const);
  bytes.fill(1);
  expect([[...new Uint8Array(view.buffer)], pattern.lastIndex, map.get([1])]).toEqual([[0, 0], 2, 'one']);
});

it('refuses what a copy would change', () => {
  const cyclic: unknown[] = [];
  cyclic.push(cyclic);
  for (const value of [cyclic, new WeakMap(), new Headers(), new (class extends Set {})()]) {
    expect(() => copyRecord({ value })).toThrow('cannot be copied');
  }
});

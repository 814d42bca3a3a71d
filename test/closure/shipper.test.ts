import { deepStrictEqual } from 'node:assert';
import { basename } from 'node:path';
import fc from 'fast-check';
import { chunk } from 'lodash-es';
import { describe, expect, it } from 'vitest';
import { SHARED_KEY } from '../../driver/closure/index.js';
import { Link, revived, send } from './round-trip.js';

describe('a captured function', () => {
  it('keeps the values that its variables had when it was captured', async () => {
    const link = new Link();
    const rates = new Map([['a', 2]]);
    let offset = 1;
    const captured = link.capture((key: string) => rates.get(key)! + offset);
    rates.set('a', 100);
    offset = 100;
    expect(revived<(key: string) => number>(await link.open(captured), captured)('a')).toBe(3);
  });

  it('gets a fresh copy of its values on each revival', async () => {
    const link = new Link();
    const seen: number[] = [];
    const captured = link.capture(() => seen.push(1));
    const task = await link.open(captured);
    expect([revived<() => number>(task, captured)(), revived<() => number>(task, captured)()]).toEqual([1, 1]);
  });

  it('gives equal bytes for equal input', () => {
    const make = (factor: number) => (x: number) => x * factor;
    expect(new Link().capture(make(2)).id).toBe(new Link().capture(make(2)).id);
    expect(new Link().capture(make(2)).id).not.toBe(new Link().capture(make(3)).id);
  });

  it('uses imports from Node and from packages', async () => {
    expect((await send((path: string) => chunk([...basename(path)], 2)))('/a/bcd')).toEqual([['b', 'c'], ['d']]);
  });

  it('carries only the key of a shared variable', async () => {
    const link = new Link();
    const table = { [SHARED_KEY]: 'b1', value: 'on the driver' };
    const read = (): string => table.value;
    expect(link.capture(read).handles).toEqual([table]);
    expect((await link.send(read))()).toBe('the value of b1');
  });

  it('brings its classes, whose ids lead back to the originals', async () => {
    class Shape {
      area(): number {
        return 1;
      }
    }
    class Square extends Shape {
      override area(): number {
        return super.area() * 4;
      }
    }
    const link = new Link();
    const captured = link.capture(() => new Square());
    const task = await link.open(captured);
    const square = revived<() => Square>(task, captured)();
    expect(square.area()).toBe(4);
    expect(square).not.toBeInstanceOf(Square);
    expect(link.shipper.classes.classOf(task.classes.idOf(Object.getPrototypeOf(square)))).toBe(Square);
  });

  it('has its stack traced to the line that was written', async () => {
    const link = new Link();
    const fail = await link.send(() => new Error('here').stack!);
    const line = Number(/shipper\.test\.ts:(\d+)/.exec(new Error().stack!)![1]) - 1;
    expect(link.shipper.explainStack(fail())).toEqual([
      expect.stringContaining(`test/closure/shipper.test.ts:${line}:`),
    ]);
  });
});

describe('a large value', () => {
  it('arrives whole, with its shared objects still shared', async () => {
    const tags = [{ tag: 'even' }, { tag: 'odd' }];
    const table = new Map(Array.from({ length: 300_000 }, (_, i) => [`key ${i}`.padEnd(i % 40), tags[i % 2]]));
    const copy = await send(table);
    expect([...copy.keys()].join()).toBe([...table.keys()].join());
    expect([...new Set(copy.values())]).toEqual(tags);
  });
});

describe('any plain data', () => {
  it('comes back equal', async () => {
    const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withNullPrototype: true };
    const data = fc.anything({
      ...kinds,
      withTypedArray: true,
      withSparseArray: true,
      withBoxedValues: true,
      stringUnit: 'binary',
    });
    const link = new Link();
    await fc.assert(
      fc.asyncProperty(data, async (value) => deepStrictEqual(await link.send(value), value)),
      { numRuns: 300 },
    );
  });
});

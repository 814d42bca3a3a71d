import { join } from 'node:path';
import dayjs from 'dayjs';
import { Decimal } from 'decimal.js';
import { DateTime, Duration, Interval } from 'luxon';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { compareKeys } from 'mayfly-rdd';
import { packageRoot } from '../../core/package-root.js';
import { linesIn, sharedContext, temporaryFolder, testContext } from '../contexts.js';
import { describeValue, makers, RowError } from './package-values.js';

const sc = sharedContext({ maxAttempts: 1 });
const classes = [Decimal, DateTime, dayjs, RowError];

describe.for(Object.entries(makers))('%s', ([, make]) => {
  const expected = [1, 2, 1].map(make).map(describeValue);

  it('made in a task passes a shuffle and a cache, and is collected', async () => {
    const fresh = testContext({ maxAttempts: 1, concurrency: 1 });
    const rdd = fresh.parallelize([1, 2, 1], 1).map(make).repartition(1).cache();
    expect((await rdd.collect()).map(describeValue)).toEqual(expected);
    expect(await rdd.map(describeValue).collect()).toEqual(expected);
  });

  it('made on the driver is a record, a key and a captured value', async () => {
    const values = [1, 2, 1].map(make);
    const rdd = sc.parallelize(values, 2);
    expect(await rdd.map(describeValue).collect()).toEqual(expected);
    const counts = rdd.map((value) => [value, 1]).reduceByKey((a, b) => a + b, 3);
    expect(await counts.lookup(make(1))).toEqual([2]);
    const captured = await sc
      .range(0, 3, 1, 1)
      .map((i) => values[i])
      .collect();
    expect(captured.map(describeValue)).toEqual(expected);
  });
});

describe('values of every kind', () => {
  const all = () => Object.values(makers).map((make) => make(1));

  it('are added to accumulators, and copied as zeros', async () => {
    const seen = sc.collectionAccumulator<unknown>();
    await sc.parallelize([0], 1).foreach(() => all().forEach((value) => seen.add(value)));
    expect(seen.value.map(describeValue)).toEqual(all().map(describeValue));
    const folded = await sc
      .parallelize([[0, all()] as const], 1)
      .foldByKey(all(), (zero) => zero)
      .values()
      .first();
    expect(folded.map(describeValue)).toEqual(all().map(describeValue));
  });

  it('are saved as object files that another context reads', async () => {
    const folder = join(temporaryFolder(), 'values');
    await sc.parallelize([0], 1).flatMap(all).saveAsObjectFile(folder);
    const read = await testContext()
      .objectFile(folder, { classes: [...classes, Duration, Interval] })
      .collect();
    expect(read.map(describeValue)).toEqual(all().map(describeValue));
  });

  it('still open from a committed file', async () => {
    const read = await sc.objectFile(join(packageRoot, 'test/fixtures/stored-forms'), { classes }).collect();
    const kinds = ['a URL', 'search parameters', 'a DOMException', 'an error of a subclass', 'a decimal'] as const;
    expect(read.map(describeValue)).toEqual(kinds.map((kind) => describeValue(makers[kind](1))));
  });
});

describe('a luxon key', () => {
  it('equals one whose caches have been filled, and not one in another zone', async () => {
    const counts = await sc
      .parallelize(['Europe/Paris', 'Europe/Paris', 'Europe/Berlin', 'Europe/Paris'], 2)
      .zipWithIndex()
      .map(([zone, i]) => {
        const day = DateTime.fromISO('2024-04-03', { zone });
        return [day, i === 1 ? Math.sign(day.weekNumber) : 1];
      })
      .reduceByKey((a, b) => a + b, 4)
      .collect();
    expect(Object.fromEntries(counts.map(([day, n]) => [day.zoneName, n]))).toEqual({
      'Europe/Paris': 3,
      'Europe/Berlin': 1,
    });
  });
});

describe('an error', () => {
  it('keeps its stack, and one that Node threw its code', async () => {
    const [error] = await sc
      .parallelize(['no scheme'], 1)
      .map(function parseAddress(text) {
        try {
          return new URL(text);
        } catch (thrown) {
          return thrown;
        }
      })
      .collect();
    expect(error).toBeInstanceOf(TypeError);
    expect(error).toMatchObject({ code: 'ERR_INVALID_URL', stack: expect.stringContaining('parseAddress') });
  });

  it('of a class that is defined in a task keeps its name and nearest known class', async () => {
    const rdd = sc.parallelize([1], 1).map(() => {
      class Local extends RangeError {}
      Local.prototype.name = 'Local';
      return new Local('far');
    });
    const [error] = await rdd.collect();
    expect([error instanceof RangeError, String(error)]).toEqual([true, 'Local: far']);
  });

  it('in a field is saved with its name and message, and a promise is refused', async () => {
    const folder = temporaryFolder();
    const failed = sc.parallelize([1], 1).map((id) => ({ id, error: new TypeError('bad') }));
    await failed.saveAsJsonFile(join(folder, 'json'));
    await failed.saveAsTextFile(join(folder, 'text'));
    for (const name of ['json', 'text']) {
      expect(linesIn(join(folder, name))).toEqual(['{"id":1,"error":{"name":"TypeError","message":"bad"}}']);
    }
    const pending = sc.parallelize([1], 1).map((id) => ({ user: Promise.resolve(id) }));
    await expect(pending.saveAsJsonFile(join(folder, 'a'))).rejects.toThrow(/'user' holds a promise/);
    await expect(pending.saveAsTextFile(join(folder, 'b'))).rejects.toThrow(/'user' holds a promise/);
  });
});

describe('what cannot travel', () => {
  it('is named by its class and its path', async () => {
    class Call {
      constructor(readonly headers: Headers) {}
    }
    const rdd = sc.parallelize([1], 1).map(() => ({ calls: [null, new Call(new Headers())] }));
    await expect(rdd.collect()).rejects.toThrow(
      /instance of _?Headers .* It is at record.calls\[1\].headers, in an instance of Call/,
    );
  });

  it("includes a decimal of a clone made in a task, which would lose the clone's precision", async () => {
    const rdd = sc.parallelize([1], 1).map((n) => [new Decimal(n), new (Decimal.clone({ precision: 50 }))(n)]);
    await expect(rdd.collect()).rejects.toThrow(/instance of Decimal .* It is at record\[1\]/);
  });
});

describe('the default order', () => {
  const days = Array.from({ length: 300 }, (_, i) =>
    new Date(Date.UTC(2020, 0, 1 + ((i * 37) % 300) * 5)).toISOString(),
  );
  const sorted = days.toSorted();

  class Version {
    constructor(
      readonly label: string,
      readonly time: number,
    ) {}
    [Symbol.toPrimitive](): number {
      return this.time;
    }
  }

  it.for<[string, (text: string) => unknown]>([
    ['dayjs', (text) => dayjs(text)],
    ['luxon', (text) => DateTime.fromISO(text, { zone: text < '2022' ? 'Asia/Tokyo' : 'utc' })],
    ['Symbol.toPrimitive', (text) => new Version(text.slice(8), Date.parse(text))],
    ['URLs', (text) => new URL(`https://example.com/${text}`)],
    ['arrays of them', (text) => [0, dayjs(text)]],
  ])('is that of < for %s', async ([, keyOf]) => {
    const rdd = sc.parallelize(days, 3);
    const parts = await rdd.sortBy(keyOf).glom().collect();
    expect([parts.flat(), parts.every(({ length }) => length > 50)]).toEqual([sorted, true]);
    const keyed = rdd.map((text) => [keyOf(text), text] as const);
    expect([(await keyed.min())[1], (await keyed.top(1))[0][1]]).toEqual([sorted[0], sorted.at(-1)]);
  });

  it('warns once that decimals are ordered as text', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const sort = (...numbers: number[]) =>
      numbers
        .map((n) => new Decimal(n))
        .sort(compareKeys)
        .map(Number);
    expect([sort(2, 1), warn.mock.calls]).toEqual([[1, 2], []]);
    expect(sort(9, 10, 100)).toEqual([10, 100, 9]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/Decimal are ordered as text.*comparator/)]]);
  });

  it('refuses a class for which < throws', () => {
    class Month {
      valueOf(): never {
        throw new TypeError('Use compare');
      }
    }
    expect(() => compareKeys(new Month(), new Month())).toThrow(/Use compare.*Pass a comparator/);
  });
});

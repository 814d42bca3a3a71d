// One program, for each of the tools that load a program in their own way.

export const PACKAGES = ['date-fns', 'iconv-lite', 'zod'];

/** A module whose `cases` each give a job's result and what plain JavaScript gives. */
export const CASES = `
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { addDays, setDefaultOptions, startOfWeek } from 'date-fns';
import iconv from 'iconv-lite';
import { z } from 'zod';
import { perContainer, taskContext } from 'mayfly-rdd';
import { Money, withTax } from './money.js';

setDefaultOptions({ weekStartsOn: 3 });
const Order = z.object({ id: z.number() });
const rates = new Map([['EUR', { rate: 2, since: new Date(5), pattern: /e/i, tags: new Set(['a']) }]]);
const failure = new RangeError('too far');
const prefix = perContainer(() => 'p');
class Late extends Error {}
const mixed = () => [{ at: new Date(1), tags: new Set([1]), by: new Map([['a', [1n]]]), raw: Buffer.from('a'), xs: Float64Array.of(1) }];
const both = (f, records) => async (sc) => [await sc.parallelize(records, 2).map(f).collect(), records.map(f)];

export const cases = {
  'captured values': both((n) => [rates.get('EUR').since.getTime() + n, rates.get('EUR'), rates instanceof Map, failure instanceof RangeError, failure.message, new Late() instanceof Error], [1]),
  'records': both((record) => ({ ...record, isDate: record.at instanceof Date }), mixed()),
  'records that Node made': async (sc) => [await sc.parallelize(structuredClone([{ a: [new Date(1), new Map([[1, {}]])] }])).collect(), [{ a: [new Date(1), new Map([[1, {}]])] }]],
  'captured values that Node made': (sc) => { const copy = structuredClone({ at: new Date(1), by: new Map([[1, [2]]]) }); return both(() => [copy.at.getTime(), copy.by.get(1)[0]], [1])(sc); },
  'classes and imports': both((money) => withTax(money.plus(new Money(1))), [new Money(1), new Money(2)]),
  "Node's modules": both((text) => createHash('md5').update(join('a', text)).digest('hex') + typeof readFileSync + new URL('http://a/' + text).pathname + process.env.HOME + Math.max(1, 2) + JSON.stringify([Buffer.from(text)]), ['b']),
  'date-fns': both((n) => addDays(new Date(0), n), [1]),
  "date-fns's set-up": both((n) => startOfWeek(new Date(n)).getDay(), [1]),
  'iconv-lite': both((text) => iconv.encode(text, 'latin1').toString('hex'), ['é']),
  'zod': both((order) => Order.safeParse(order).success, [{ id: 1 }, { id: 'x' }]),
  async 'shuffles and shared variables'(sc) {
    const [seen, shared] = [sc.accumulator(), sc.broadcast(rates)];
    const sums = sc.range(0, 4, 1, 2).mapAsync(async (n) => {
      seen.add(1);
      return [{ day: new Date(n % 2), by: prefix.value }, n * shared.value.get('EUR').rate + taskContext().attempt];
    });
    const result = await sums.reduceByKey((a, b) => a + b).sortByKey().collect();
    return [[result, seen.value], [[[{ day: new Date(0), by: 'p' }, 4], [{ day: new Date(1), by: 'p' }, 8]], 4]];
  },
  async 'errors'(sc) {
    const error = await sc.range(1).map(() => { throw new Error('no'); }).count().catch((error) => error);
    const missing = await sc.textFile('missing.txt').count().catch((error) => error);
    return [[error instanceof Error, error.code, /count at [\\w.]+:\\d+/.test(error.message), missing.code], [true, 'TASK_FAILED', true, 'NOT_FOUND']];
  },
};
`;

export const MONEY = `
const TAX = 1.25;
export class Money {
  static currency = 'EUR';
  constructor(amount) { this.amount = amount; }
  plus(other) { return new Money(this.amount + other.amount); }
}
export const withTax = (money) => [new Money(money.amount * TAX), Money.currency];
`;

// Compiled by types.test.ts, and never run.
import type { Context, RDD } from 'mayfly-rdd';
import { typeOf } from './exactly.js';

declare const sc: Context;

typeOf(sc.textFile('a', 4)).is<RDD<string>>();
typeOf(sc.textFile(['a', 'b'], { encoding: 'windows-1252' })).is<RDD<string>>();
typeOf(sc.textFile('a', { withPath: true }).keys()).is<RDD<string>>();
typeOf(sc.wholeTextFiles('a').values()).is<RDD<string>>();

typeOf(sc.csvFile('a')).is<RDD<Record<string, string>>>();
typeOf(sc.csvFile('a', 4)).is<RDD<Record<string, string>>>();
typeOf(sc.csvFile('a', { header: ['x'], skipMalformed: sc.accumulator(0) })).is<RDD<Record<string, string>>>();
typeOf(sc.csvFile('a', { header: false, skipMalformed: sc.collectionAccumulator() })).is<RDD<string[]>>();
const sales = sc.csvFile('a', { columns: { day: 'date', total: 'number', units: 'integer?', id: 'bigint' } });
typeOf(sales).is<RDD<{ day: Date; total: number; units: number | null; id: bigint }>>();
typeOf(sc.csvFile('a', { columns: { ok: 'boolean' }, withPath: true }).values()).is<RDD<{ ok: boolean }>>();

typeOf(sc.jsonFile('a')).is<RDD<Record<string, unknown>>>();
typeOf(sc.jsonFile<number>('a', { withPath: true }).values()).is<RDD<number>>();
typeOf(sc.parquetFile<{ n: number }>('a', { columns: ['n'] })).is<RDD<{ n: number }>>();
typeOf(sc.table('a')).is<RDD<Record<string, unknown>>>();
typeOf(sc.table<{ n: number }>('a', { columns: ['n'], version: 3n })).is<RDD<{ n: number }>>();
typeOf(sc.table('a', { columns: { dt: 'date?', at: 'auto' } })).is<RDD<{ dt: Date | null; at: unknown }>>();
typeOf(sc.sequenceFile<string, number>('a')).is<RDD<[string, number]>>();

await sales.saveAsParquetFile('a', { columns: { day: 'day', tags: ['string'], at: { x: 'float' } } });
await sales.map(({ id, total }) => [id, total]).saveAsSequenceFile('a');

// @ts-expect-error A typed row has only the listed columns.
sales.map((row) => row.price);
// @ts-expect-error There is no such column type.
sc.csvFile('a', { columns: { day: 'datetime' } });
// @ts-expect-error A sequence file holds pairs.
await sales.saveAsSequenceFile('a');

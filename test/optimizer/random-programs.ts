// Writes small random tables, and random programs that query them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Context } from 'mayfly-rdd';
import { Dice } from '../formats/projected.js';
import { FunctionWriter, PRELUDE, type Type, type Typed } from './random-functions.js';

const TABLES = 4;
const WORDS = ['', '10', '9', 'apple', 'Apricot', 'b', '\uff5e', '\u{1f600}'];
const FLAT = { id: 'number', n: 'number', real: 'number', word: 'text', day: 'date', big: 'number' } as const;
const POINT: Type = { fields: { x: 'number', inner: { fields: { n: 'number', word: 'text' } } } };
const ITEM: Type = { fields: { n: 'number', word: 'text', parts: { list: { fields: { x: 'number', n: 'number' } } } } };
const ROW: Type = { fields: { ...FLAT, point: POINT, items: { list: ITEM } } };

export async function writeTables(sc: Context, folder: string): Promise<void> {
  for (let table = 0; table < TABLES; table++) {
    const dice = new Dice(table);
    const orNull = <T>(value: T): T | null => (dice.oneIn(table === 0 ? 1000 : 7) ? null : value);
    const [n, word] = [() => orNull(dice.below(5)), () => orNull(dice.pick(WORDS))];
    const some = <T>(make: () => T) => orNull(Array.from({ length: dice.below(4) }, () => orNull(make())));
    const rows = Array.from({ length: 12 }, (_, id) => ({
      word: word(),
      id,
      n: n(),
      real: orNull(dice.pick([0, -0, NaN, 1.5, -2, 4, Infinity])),
      day: orNull(new Date((id >> 1) * 864e5)),
      big: orNull(BigInt(id % 5)),
      point: orNull({ x: n(), inner: orNull({ word: word(), n: n() }) }),
      items: some(() => ({ word: word(), n: n(), parts: some(() => ({ x: n(), n: n() })) })),
    }));
    const columns = {
      ...({ word: 'string', id: 'int32', n: 'int32', real: 'number', day: 'date', big: 'bigint' } as const),
      point: { x: 'int32', inner: { word: 'string', n: 'int32' } },
      items: [{ word: 'string', n: 'int32', parts: [{ x: 'int32', n: 'int32' }] }],
    } as const;
    const path = join(folder, String(table));
    await sc.parallelize(rows, 1 + (table % 2)).saveAsParquetFile(`${path}.parquet`, { columns, rowGroupRows: 3 });

    const json = rows.map((row) => {
      const fields = Object.entries({ ...row, big: Number(row.big) }).filter(() => !dice.oneIn(8));
      return JSON.stringify(Object.fromEntries(dice.oneIn(3) ? fields.reverse() : fields));
    });
    const csv = rows.map((row) => [row.word, row.id, row.n, row.id / 2, row.day?.toISOString(), row.big].join());
    if (table === TABLES - 1) {
      json.splice(7, 0, '{"id": 1, "point": {"x": tru}}');
      csv.splice(7, 0, 'b,1,2,3,never,5');
    }
    writeFileSync(`${path}.jsonl`, json.join('\n'));
    writeFileSync(`${path}.csv`, ['word,id,n,real,day,big', ...csv].join('\n'));
  }
}

/** The body of a function of `sc` and `folder`. It returns actions to run in turn, and what reads its accumulators. */
export function programOf(seed: number): string {
  const dice = new Dice(seed);
  const write = new FunctionWriter(dice);
  const lines: string[] = [];
  const made: Typed[] = [];
  const choose = <T>(...writers: (() => T)[]): T => dice.pick(writers)();
  const partitions = (): number => (dice.oneIn(3) ? 2 : 1);
  const pair = (value: Type): Type => ({ tuple: ['other', value] });
  const declare = ([code, type]: Typed): Typed => {
    lines.push(`const rdd${made.length} = ${code};`);
    made.push([`rdd${made.length}`, type]);
    return made.at(-1)!;
  };
  const mapper = (type: Type): Typed => {
    let result = type;
    return [write.fn(type, (of) => ([, result] = write.value(of))[0]), result];
  };
  const scalar = (type: Type): string => write.fn(type, (of) => write.scalar(of));
  const filtered = ([rdd, type]: Typed): Typed => [`${rdd}.filter(${write.fn(type, (of) => write.test(of))})`, type];
  const keyed = ([rdd, type]: Typed): string => `${rdd}.keyBy(${write.fn(type, (of) => write.leaf(of)[0])})`;

  const table = (): Typed => {
    const path = `folder + '/${dice.below(TABLES)}`;
    const skip = dice.oneIn(2) ? 'skipMalformed: log' : '';
    const columns = "{ word: 'string', id: 'integer', n: 'integer?', real: 'number', day: 'date?', big: 'bigint?' }";
    const parquet = (options = ''): string => `sc.parquetFile(${path}.parquet', { minPartitions: 1, ${options} })`;
    const source = dice.pick<Typed>([
      ...Array<Typed>(5).fill([parquet(), ROW]),
      [parquet("int64: 'bigint'"), ROW],
      dice.pick<Typed>([
        [parquet('withPath: true'), pair(ROW)],
        [parquet("columns: ['n', 'id', 'items']"), ROW],
      ]),
      [`sc.jsonFile(${path}.jsonl', { minPartitions: ${partitions()}, ${skip} })`, ROW],
      [`sc.csvFile(${path}.csv', { minPartitions: 1, columns: ${columns}, ${skip} })`, { fields: FLAT }],
    ]);
    return declare(dice.oneIn(2) ? filtered(source) : source);
  };

  const narrow = (from: Typed): Typed => {
    const [rdd, type] = from;
    const [f, result] = mapper(type);
    return choose<Typed>(
      () => filtered(from),
      () => [`${rdd}.map(${f})`, result],
      () => filtered([`${rdd}.map(${f})`, result]),
      () => filtered([`${keyed(from)}.mapValues(${f})`, pair(result)]),
      () => [`${rdd}.flatMap((x) => ${dice.pick([`twice((${f})(x))`, `[(${f})(x)]`])})`, result],
      () => {
        const [list, listType] = write.listFrom(['[...all]', type]);
        return [`${rdd}.mapPartitions((all) => ${list})`, (listType as { list: Type }).list];
      },
      () => [`${rdd}.mapPartitions(function* (all) { for (const x of all) yield (${f})(x); })`, result],
      () => filtered([`${rdd}.union(${dice.pick([table, () => dice.pick(made)])()[0]})`, type]),
      () =>
        dice.pick<Typed>([
          [`${rdd}.sample(${dice.oneIn(2)}, 0.7, 1)`, type],
          [`${rdd}.zipWithIndex()`, { tuple: [type, 'number'] }],
          [`${rdd}.coalesce(1)`, type],
          [`${rdd}.flatMap(function* (x) { yield x; ${write.statement(['x', type])} yield x; })`, type],
          [`${rdd}.glom()`, { list: type }],
          [`${rdd}.cache()`, type],
          [`${rdd}.map((x) => x).localCheckpoint()`, type],
          [`${rdd}.map(${f}).values()`, 'other'],
        ]),
    );
  };

  const wide = (from: Typed): Typed => {
    const [rdd, type] = from;
    const withOther = (method: string, wrap: (type: Type) => Type): Typed => {
      const other = dice.oneIn(2) ? table() : dice.pick(made);
      const both = { tuple: [wrap(type), wrap(other[1])] };
      return [`${keyed(from)}.${method}(${keyed(other)}, ${partitions()})`, pair(both)];
    };
    const reducer = (): string =>
      choose(
        () => `(a, b) => ((${write.comparator(type)})(a, b) > 0 ? a : b)`,
        () => `(a, b) => ({ ...a, n: ${write.scalar(['b', type])} })`,
        () => `(a, b) => ({ ...b, n: a?.real, real: a?.id, id: b?.word })`,
        () => `(a, b) => { ${write.statement(['a', type])} return ${dice.pick(['a', 'b'])}; }`,
      );
    return choose<Typed>(
      () => withOther('join', (it) => it),
      () => withOther(dice.pick(['leftOuterJoin', 'rightOuterJoin', 'fullOuterJoin']), (it) => it),
      () => withOther('cogroup', (list) => ({ list })),
      () => [`${keyed(from)}.groupByKey(${partitions()})`, pair({ list: type })],
      () => [`${keyed(from)}.reduceByKey(${reducer()}, ${partitions()})`, pair(type)],
      () => {
        const [f, result] = mapper(type);
        const add = dice.pick([`[...all, (${f})(x)]`, `(all.push((${f})(x)), all)`]);
        const aggregate = `aggregateByKey([], (all, x) => ${add}, (a, b) => [...a, ...b], ${partitions()})`;
        return [`${keyed(from)}.${aggregate}`, pair({ list: result })];
      },
      () => [`${rdd}.sortBy(${write.fn(type, (of) => `String(${write.leaf(of)[0]})`)}, true, ${partitions()})`, type],
      () => [`${keyed(from)}.partitionBy(${partitions()})`, pair(type)],
      () => [`${rdd}.repartition(${partitions()})`, type],
    );
  };

  const action = ([rdd, type]: Typed): string =>
    choose(
      () => `${rdd}.map(${scalar(type)}).collect()`,
      () => `${rdd}.map(${scalar(type)}).collect()`,
      () => `${rdd}.map((x) => [${[0, 1, 2].map(() => write.leaf(['x', type])[0])}]).collect()`,
      () => `${rdd}.map((x) => { ${write.statement(['x', type])} return ${write.leaf(['x', type])[0]}; }).collect()`,
      () => `${rdd}.map(${mapper(type)[0]}).${dice.pick(['collect()', 'take(2)'])}`,
      () => `${filtered([rdd, type])[0]}.count()`,
      () => `${rdd}.aggregate('', (all, x) => all + String(${write.scalar(['x', type])}), (a, b) => a + b)`,
      () => `${rdd}.${dice.pick(['collect()', 'count()', 'cache().count()', `keyBy(${scalar(type)}).countByKey()`])}`,
    );

  let last = table();
  for (let steps = dice.below(4); steps > 0; steps--) last = declare(dice.oneIn(2) ? wide(last) : narrow(last));
  const actions = Array.from({ length: 1 + dice.below(3) }, () => action(dice.oneIn(5) ? dice.pick(made) : last));
  const returned = `{ actions: [\n${actions.map((it) => `() => ${it},\n`).join('')}], totals: () => [seen.value, log.value] }`;
  return `${PRELUDE}\n${lines.join('\n')}\nreturn ${returned};`;
}

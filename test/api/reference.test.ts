// Keeps the reference complete as methods are added, and checks what it says of shuffles against real jobs.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { RDD } from 'mayfly-rdd';
import { recordEvents, sharedContext } from '../contexts.js';
import { exportsOf, programOf, publicMembers } from '../release/declarations.js';
import { inRepository } from '../release/recorded.js';
import { recording } from '../spark/suite.js';

const read = (page: string) => readFileSync(inRepository(`docs/${page}`), 'utf8');
const missingFrom = (page: string, names: string[]) =>
  names.filter((name) => !new RegExp(`\`(await |sc\\.)?${name}\\b`).test(page));
const REFERENCE = read('api.md');

describe('each public member', () => {
  const entry = inRepository('driver/index.ts');
  let program;
  beforeAll(() => void (program = programOf([entry])));

  it.for(['RDD', 'Context'])('of %s is in the reference and has a doc comment', (name) => {
    const checker = program.getTypeChecker();
    const members = publicMembers(checker, checker.getDeclaredTypeOfSymbol(exportsOf(program, entry).get(name)));
    const namesOf = (symbols) => symbols.map((symbol) => symbol.name);
    expect(members).not.toEqual([]);
    expect(missingFrom(REFERENCE + read('formats.md'), namesOf(members))).toEqual([]);
    expect(namesOf(members.filter((member) => member.getDocumentationComment(checker).length === 0))).toEqual([]);
  });
});

it("gives a reason for each of PySpark's methods that is left out", () => {
  const absent = recording.methods.filter((name) => !(name in RDD.prototype) && name !== 'context');
  expect(missingFrom(read('from-spark.md'), absent)).toEqual([]);
});

/** The text from a heading to the next that has the same level. */
const section = (heading: string) => REFERENCE.split(/^## /m).find((text) => text.startsWith(`${heading}\n`))!;

/** Each method of RDD in the first column of a section's tables, with the last cell of its row. */
function methodsIn(heading: string): [name: string, lastCell: string][] {
  const rows = section(heading)
    .match(/^\| `.*/gm)!
    .map((row) =>
      row
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  return rows
    .flatMap((cells) =>
      [...cells[0].matchAll(/`(\w+)[(`]/g)].map(([, name]): [string, string] => [name, cells.at(-1)!]),
    )
    .filter(([name]) => name in RDD.prototype);
}

describe('as the reference says,', () => {
  const sc = sharedContext();
  const add = (a, b) => a + b;
  const same = (value) => value;
  // A tree needs this many partitions to have a level of its own.
  const numbers = () => sc.range(0, 18, 1, 9);
  const pairs = () => numbers().map((n) => [n % 2, n]);

  /** Arguments for the methods that need any. `other` is an RDD with the partitions of the one that is called. */
  const argumentsOf = (other) => ({
    ...forEach('map mapAsync mapValues filter keyBy groupBy sortBy mapPartitions foreach foreachPartition', same),
    ...forEach('flatMap flatMapValues', (value) => [value]),
    ...forEach('union zip cartesian cogroup groupWith subtractByKey subtract intersection', other),
    ...forEach('join leftOuterJoin rightOuterJoin fullOuterJoin', other),
    ...forEach('coalesce repartition partitionBy repartitionAndSortWithinPartitions', 2),
    ...forEach('take top takeOrdered lookup histogram', 1),
    ...forEach('reduce treeReduce reduceByKey reduceByKeyLocally', add),
    ...forEach('fold foldByKey', 0, add),
    ...forEach('aggregate treeAggregate aggregateByKey', 0, add, add),
    ...forEach('sampleByKey sampleByKeyExact', false, { 0: 0.5, 1: 0.5 }),
    ...forEach('countApprox sumApprox meanApprox countByKeyApprox countByValueApprox', 60_000),
    mapPartitionsWithIndex: [(_, records) => records],
    zipPartitions: [other, (records) => records],
    filterByRange: [0, 1],
    pipe: ['cat'],
    combineByKey: [same, add, add],
    sample: [false, 0.5],
    randomSplit: [[1, 1]],
    takeSample: [false, 1],
  });
  function forEach(names: string, ...args: unknown[]) {
    return Object.fromEntries(names.split(' ').map((name) => [name, args]));
  }
  const call = (rdd, name) => rdd[name](...(argumentsOf(rdd)[name] ?? []));

  /** Runs an action, or a job on what a transformation gives, and says whether any job had a shuffle. */
  async function shuffles(start: () => unknown): Promise<boolean> {
    const jobs = recordEvents(sc, 'jobStart');
    const [result] = [await start()].flat();
    if (result instanceof RDD) await result.take(1);
    else await result?.next?.();
    expect(jobs).not.toEqual([]);
    return jobs.some(({ stages }) => stages.some(({ kind }) => kind === 'shuffle'));
  }

  it.for(methodsIn('Transformations without a shuffle'))(
    '%s does not shuffle, and keeps a partitioner: %s',
    async ([name, keeps]) => {
      expect(await shuffles(() => call(pairs(), name))).toBe(false);
      const partitioner = await call(pairs().partitionBy(3), name).partitioner();
      expect(partitioner !== undefined).toBe(['yes', 'if both have it', 'unless it skips partitions'].includes(keeps));
    },
  );

  it.for(methodsIn('Transformations with a shuffle'))('%s shuffles', async ([name]) => {
    expect(await shuffles(() => (name === 'coalesce' ? pairs().coalesce(2, true) : call(pairs(), name)))).toBe(true);
  });

  it.for(methodsIn('Sampling'))('%s does not shuffle', async ([name]) => {
    expect(await shuffles(() => call(pairs(), name))).toBe(false);
  });

  const [, exceptions] = /^Only (.*) add a shuffle/m.exec(section('Actions'))!;
  const actions = methodsIn('Actions').filter(([name]) => !name.startsWith('saveAs'));
  it.for(actions.map(([name]) => [name, exceptions.includes(`\`${name}\``)]))(
    'the action %s shuffles: %s',
    async ([name, expected]) => {
      const rdd = /ByKey|AsMap|lookup/.test(name) ? pairs() : numbers();
      expect(await shuffles(() => call(rdd, name))).toBe(expected);
    },
  );
});

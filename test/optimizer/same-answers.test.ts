import { inspect } from 'node:util';
import { expect, it, onTestFinished, vi } from 'vitest';
import type { Context } from 'mayfly-rdd';
import { temporaryFolder, testContext } from '../contexts.js';
import { EFFORT } from '../formats/projected.js';
import { PRELUDE } from './random-functions.js';
import { programOf, writeTables } from './random-programs.js';

const CASES = Math.ceil(100 * EFFORT);
const BATCH = 100;
const FIRST_SEED = Number(process.env.MAYFLY_TEST_SEED ?? 0);

/** Shows the order of fields, absent against undefined, -0, holes and classes. */
const textOf = (value: unknown): string =>
  inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity });

/** Programs are compiled many at a time, since the driver is slow to meet a new script. */
function* programsFrom(first: number) {
  for (; ; first += BATCH) {
    const texts = Array.from({ length: BATCH }, (_, i) => programOf(first + i));
    const compiled = new Function(`return [${texts.map((text) => `function (sc, folder) {${text}}`)}];`)();
    yield* texts.map((text, i) => ({ text, program: compiled[i] }));
  }
}

async function outcomesOf(program, sc: Context, folder: string): Promise<string[]> {
  const { actions, totals } = program(sc, folder);
  const outcomes: string[] = [];
  for (const action of actions) {
    // Stages are numbered as they are made, and a shuffle that is made again with more fields takes a new number.
    const failure = (error: Error): string => `Failed: ${error.message.replace(/stage \d+/gi, 'a stage')}`;
    outcomes.push(`${await action().then(textOf, failure)} with totals ${textOf(totals())}`);
  }
  for (const rdd of sc.getPersistentRDDs().values()) await rdd.unpersist();
  return outcomes;
}

it(
  'gives the same records, order, accumulators and errors with and without the optimizer',
  { timeout: 1200 * CASES },
  async () => {
    // Many of the joins are warned about, for keys of different types.
    const warnings = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => warnings.mockRestore());
    const folder = temporaryFolder();
    // With one worker, the same task is the first to fail.
    const [on, off] = [true, false].map((optimize) => testContext({ optimize, concurrency: 1 }));
    await writeTables(off, folder);
    const cases = { pruned: new Set(), pushed: new Set(), trimmed: new Set(), failed: new Set() };
    let seed = FIRST_SEED;
    on.onEvent((event) => {
      for (const { scans = [], carries } of event.type === 'jobStart' ? event.stages : []) {
        if (scans.some(({ columns }) => columns)) cases.pruned.add(seed);
        if (scans.some(({ filter }) => filter)) cases.pushed.add(seed);
        if (carries) cases.trimmed.add(seed);
      }
    });
    for (const programs = programsFrom(seed); seed < FIRST_SEED + CASES; seed++) {
      const { text, program } = programs.next().value!;
      const [actual, expected] = await Promise.all([on, off].map((sc) => outcomesOf(program, sc, folder)));
      expect.soft(actual, `Seed ${seed}:${text.replace(PRELUDE, '')}\n`).toEqual(expected);
      if (expected.some((outcome) => outcome.startsWith('Failed'))) cases.failed.add(seed);
    }
    expect(cases.pruned.size / CASES).toBeGreaterThan(0.5);
    expect(cases.pushed.size / CASES).toBeGreaterThan(0.2);
    expect(cases.trimmed.size / CASES).toBeGreaterThan(0.15);
    expect(cases.failed.size / CASES).toBeGreaterThan(0.02);
    expect(cases.failed.size / CASES).toBeLessThan(0.4);
  },
);

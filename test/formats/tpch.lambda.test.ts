// The benchmark's own queries, on tables that tpchgen-cli wrote, with DuckDB's answers.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tableFile } from '../../bench/tables/inputs.js';
import q14 from '../../bench/tables/queries/q14.js';
import q6 from '../../bench/tables/queries/q6.js';
import { prepareSystem } from '../../bench/tables/systems.js';
import { recordEvents, sharedContext } from '../contexts.js';
import { describeOnLocalStack } from '../localstack/suite.js';
import { putFiles } from './paths.js';

/** At this scale, lineitem has 600,000 rows in 20 MB. */
const SCALE = 0.1;
const LINEITEM = 'lineitem.parquet';

async function duckDbAnswer(query: string, paths: string[]): Promise<number> {
  const [python, ...args] = (await prepareSystem('duckdb', SCALE)).command([query, ...paths]);
  return Number(JSON.parse(execFileSync(python, args, { encoding: 'utf8' }))[0][0]);
}

describeOnLocalStack('TPC-H on LocalStack', (stack) => {
  // A backup would read its input a second time.
  const sc = sharedContext({ backend: 'lambda', functionName: stack.functionName, backups: 'none' });

  /** Runs a job on copies of tables in S3. `share` is how much of lineitem was fetched, by LocalStack's own record. */
  async function measure<T>(names: string[], job: (root: string) => Promise<T>) {
    const paths: string[] = [];
    for (const name of names) paths.push(await tableFile(name, SCALE));
    const files = Object.fromEntries(names.map((name, i) => [name, readFileSync(paths[i])]));
    const root = await putFiles(`s3://${stack.dataBucket}/${randomUUID()}`, files);
    const mark = await stack.mark();
    const answer = await job(root);
    const size = files[LINEITEM].length;
    let fetched = 0;
    for (const { operation, key, range } of (await stack.requestsSince(mark)).s3) {
      if (operation !== 'GetObject' || !key.endsWith(LINEITEM)) continue;
      const [first = 0, last = size - 1] = range?.match(/\d+/g).map(Number) ?? [];
      fetched += last - first + 1;
    }
    expect(fetched).toBeGreaterThan(0);
    return { answer, paths, share: fetched / size };
  }

  it("answers Q6 from under a third of the file's bytes", async () => {
    const { answer, paths, share } = await measure([LINEITEM], (root) => q6(sc, [root]));
    expect(answer).toEqual([[expect.closeTo(await duckDbAnswer('q6', paths), 3)]]);
    expect(share).toBeLessThan(1 / 3);
  }, 300_000);

  it('answers Q14 with a join that carries only the fields that are used after it', async () => {
    const jobs = recordEvents(sc, 'jobStart');
    const { answer, paths, share } = await measure([LINEITEM, 'part.parquet'], (root) => q14(sc, [root]));
    expect(answer).toEqual([[expect.closeTo(await duckDbAnswer('q14', paths), 6)]]);
    const carried = jobs.flatMap(({ stages }) => stages.map(({ carries }) => carries));
    expect(carried).toEqual([['l_discount', 'l_extendedprice'], ['p_type'], undefined]);
    expect(share).toBeLessThan(1 / 2);
  });

  it('counts rows from the footer', async () => {
    const { answer, share } = await measure([LINEITEM], (root) => sc.parquetFile(`${root}/${LINEITEM}`).count());
    expect(answer).toBe(600_572);
    expect(share).toBeLessThan(1 / 50);
  });
});

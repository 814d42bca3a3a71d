import { describe, expect, it } from 'vitest';
import type { TaskMetrics } from '../../core/protocol/task.js';
import { Meter } from '../../driver/scheduler/cost/meter.js';
import { formatBytes, formatDollars, formatDuration } from '../../driver/units.js';
import { RunRecord } from '../../driver/scheduler/events/run-record.js';
import { summarize } from '../../driver/report/terminal/summary.js';
import { runSource } from '../cli/command.js';
import { ScriptedRun } from './scripted-run.js';

const MB = 1 << 20;

function adviceOn(tasks: Partial<TaskMetrics>[], concurrency = tasks.length): string {
  const record = new RunRecord();
  const run = new ScriptedRun(tasks.length, concurrency, (event) => record.apply(event));
  tasks.forEach((metrics, partition) => run.attempt(partition, 100, { metrics }));
  const lines = summarize(record, new Meter().cost, 'Finished', run.time, (_, text) => text);
  return lines.slice(2).join('\n');
}

describe('advice', () => {
  it('names the partition with a hot key, and the shuffle that it came through', () => {
    expect(adviceOn([1, 1, 50, 1].map((mb) => ({ shuffleReadBytes: mb * MB })))).toMatch(
      /^Skew in stage 0 .*partition 2 read 50.0 MB, and the median task 1.0 MB.\n.*hot key .*groupByKey at job.ts:2/,
    );
  });

  it('names a task that is slow for its share', () => {
    expect(adviceOn([{}, { runMs: 9000 }, {}])).toMatch(/partition 1 took 9.0 s.*\n.*repartition/);
  });

  it('points out heavy spills', () => {
    expect(adviceOn([{ spilledBytes: 300 * MB }])).toMatch(/^Heavy spill .*300 MB.*\n.*more partitions.*--memory-size/);
  });

  it('points out long tasks that leave most workers idle', () => {
    const long = [{ runMs: 30_000 }, { runMs: 31_000 }];
    expect(adviceOn(long, 500)).toMatch(/^Too few partitions .*2 tasks of about 30.0 s ran where 500 can/);
    expect(adviceOn(long, 2)).toBe('');
  });

  it('is silent where there is little to gain', () => {
    expect(adviceOn([{ shuffleReadBytes: 9000, spilledBytes: MB, runMs: 1500 }, {}, {}], 500)).toBe('');
  });

  it('reaches the user of a real job', async () => {
    const job = `export default (sc) =>
      sc.range(0, 400000, 1, 2).map((n) => [n % 100 ? 0 : n / 100, Math.sqrt(n)]).groupByKey(4).count()`;
    expect((await runSource(job)).stderr).toMatch(/^Skew in stage 1 .*partition 0 read [\d.]+ MB/m);
  });
});

it('rounds figures into the right unit', () => {
  expect([0, 999, 1023, 150 * MB, 2 ** 40].map(formatBytes)).toEqual(['0 B', '999 B', '1.0 KB', '150 MB', '1.0 TB']);
  expect([2.34, 999.7, 59_990, 7_260_000].map(formatDuration)).toEqual(['2.3 ms', '1.0 s', '1 min 0 s', '2 h 1 min']);
  expect([0, 0.0000123, 0.001, 0.5, 1200].map(formatDollars)).toEqual([
    '$0.00',
    '$0.000012',
    '$0.001',
    '$0.50',
    '$1200.00',
  ]);
});

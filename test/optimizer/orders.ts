// A small Parquet table, and what jobs read of it.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import type { Context, RDD } from 'mayfly-rdd';
import { recordEvents, sharedContext } from '../contexts.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Orders = RDD<any>;
type Query = (orders: Orders, sc: Context) => Promise<unknown>;

const ORDERS = Array.from({ length: 12 }, (_, id) => ({
  id,
  status: ['open', 'paid', 'void'][id % 3],
  price: id * 1.5,
  quantity: id % 4,
  placed: new Date(Date.UTC(2024, 0, 1 + id)),
  customer: id === 5 ? null : { name: `c${id % 4}`, country: id % 2 ? 'NZ' : 'PE' },
  lines: [0, 1, 2].map((n) => ({ sku: `s${id + n}`, count: n, parts: [0, 1].map((m) => ({ size: id + m, mass: m })) })),
}));

/** Gives a function that runs a query with the optimizer and without, expects one outcome, and says how it ran. */
export function queriesOfOrders() {
  const [on, off] = [true, false].map((optimize) => sharedContext({ optimize, concurrency: 1 }));
  const folder = mkdtempSync(join(tmpdir(), 'test-'));
  const path = join(folder, 'orders');
  beforeAll(() => off.parallelize(ORDERS, 1).saveAsParquetFile(path, { rowGroupRows: 4 }));
  afterAll(() => rmSync(folder, { recursive: true }));

  return async (query: Query) => {
    const [jobs, started] = [recordEvents(on, 'jobStart'), recordEvents(on, 'stageStart')];
    const outcomeIn = (sc: Context) =>
      query(sc.parquetFile(path, 1), sc).then(
        (answer) => ({ answer, error: undefined }),
        (error: Error) => ({ answer: undefined, error: error.message.replace(/stage \d+/g, 'a stage') }),
      );
    const [actual, expected] = await Promise.all([on, off].map(outcomeIn));
    expect(actual).toStrictEqual(expected);
    const stages = new Map(jobs.flatMap((job) => job.stages.map((stage) => [`${job.job}/${stage.id}`, stage])));
    const ran = [...new Set(started.map(({ job, stage }) => stages.get(`${job}/${stage}`)!))];
    const scans = ran.flatMap((stage) => stage.scans ?? []);
    return {
      ...actual,
      /** For each scan that ran. */
      read: scans.map(({ columns }) => columns?.join(' ') ?? 'all'),
      pushed: scans.map(({ filter }) => filter),
      blamed: scans.map(({ unpruned }) => unpruned),
      /** For each shuffle that ran. */
      carried: ran.filter(({ kind }) => kind === 'shuffle').map(({ carries }) => carries?.join(' ') ?? 'all'),
    };
  };
}

import { tmpdir } from 'node:os';
import { AnyStore } from '../../../core/store/any-store.js';
import { Context } from '../../api/context.js';
import type { ResolvedNode } from '../../plan/resolved.js';
import type { Site } from '../../plan/site.js';
import { planText, type RowGroupCounts } from '../../report/terminal/plan-text.js';
import { contextOptions } from '../context-flags.js';
import { runJob } from '../job/run-job.js';

/** A save creates its staging folder before it is planned, and cleans it up afterwards. `--explain` must do neither. */
class DryRunStore extends AnyStore {
  override async beginStaging(): Promise<string> {
    return '';
  }

  override async endStaging(): Promise<void> {}
}

/** `mayfly run --explain`: runs the program as far as its first action, and prints that action's plan. */
export async function explain(path: string, args: string[], flags: object): Promise<void> {
  const planned = new AbortController();
  // A plan is the same on both back ends, and the local one needs nothing deployed.
  const options = { ...contextOptions(flags), backend: 'local', scratch: tmpdir(), signal: planned.signal } as const;
  const skipped: Site[] = [];
  const store = new DryRunStore();
  let nodes: (readonly ResolvedNode[])[] = [];
  const sc = new Context(options, {
    store,
    onSkippedPass: (site) => skipped.push(site),
    onPlan: (stages) => (nodes = stages.map((stage) => stage.nodes)),
  });
  const plan = new Promise<() => Promise<string>>((resolve) =>
    sc.onEvent((event) => {
      if (event.type !== 'jobStart') return;
      resolve(async () => planText(event, skipped, await Promise.all(nodes.map((it) => rowGroupsOf(it, store)))));
      planned.abort();
    }),
  );
  try {
    const returned = runJob(sc, path, args).then(
      () => () => 'The job runs no action, or does not await it, so there is no plan.\n',
    );
    process.stdout.write(await (await Promise.race([plan, returned]))());
  } finally {
    await sc.stop();
  }
}

/** Reads the footers of a stage's Parquet files, if it has any. */
async function rowGroupsOf(nodes: readonly ResolvedNode[], store: AnyStore): Promise<RowGroupCounts | undefined> {
  let counts: RowGroupCounts | undefined;
  for (const { op } of nodes) {
    if (op.kind !== 'scan' || op.scan.kind !== 'files' || op.scan.format.kind !== 'parquet') continue;
    const { countRowGroups } = await import('../../../core/parquet/row-groups.js');
    const { total, skipped } = await countRowGroups(store, op.scan.splits.flat(), op.scan.format);
    counts = { total: total + (counts?.total ?? 0), skipped: skipped + (counts?.skipped ?? 0) };
  }
  return counts;
}

import { tmpdir } from 'node:os';
import { mapInParallel } from '../../../core/parallel.js';
import { AnyStore } from '../../../core/store/any-store.js';
import { Context } from '../../api/context.js';
import type { ResolvedNode } from '../../plan/resolved.js';
import type { Site } from '../../plan/site.js';
import type { RowGroupCounts } from '../../report/scan-text.js';
import { planText } from '../../report/terminal/plan-text.js';
import { scansIn } from '../../scheduler/events/describe-stage.js';
import type { ScanInfo, StageInfo } from '../../scheduler/events/events.js';
import { contextOptions } from '../context-flags.js';
import { runJob } from '../job/run-job.js';

/** Each scan reads many footers at once too. This is for a union of many scans of a file each. */
const SCANS_AT_ONCE = 16;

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
      resolve(async () => planText(event, skipped, await rowGroupsByScan(event.stages, nodes, store)));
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

/** Reads the footers of the Parquet files that a filter was pushed to. `nodes` are those of each stage. */
async function rowGroupsByScan(
  stages: readonly StageInfo[],
  nodes: readonly (readonly ResolvedNode[])[],
  store: AnyStore,
): Promise<Map<ScanInfo, RowGroupCounts>> {
  const scans = stages.flatMap(({ scans = [] }, stage) => {
    const found = scansIn(nodes[stage]);
    return scans.flatMap((info, i) => found[i].nodes.map(({ op }) => ({ info, op })));
  });
  const counts = new Map<ScanInfo, RowGroupCounts>();
  await mapInParallel(scans, SCANS_AT_ONCE, async ({ info, op }) => {
    if (op.kind !== 'scan' || op.scan.kind !== 'files' || op.scan.format.kind !== 'parquet' || !info.filter) return;
    const { countRowGroups } = await import('../../../core/parquet/row-groups.js');
    const { total, skipped } = await countRowGroups(store, op.scan.splits.flat(), op.scan.format);
    const before = counts.get(info) ?? { total: 0, skipped: 0 };
    counts.set(info, { total: before.total + total, skipped: before.skipped + skipped });
  });
  return counts;
}

import { readsFields } from '../../../core/protocol/file-settings.js';
import { describeExpression, pathsIn } from '../../../core/table/describe.js';
import { columnsIn } from '../../../core/table/evaluate.js';
import { fieldOf } from '../../../core/table/projection.js';
import type { PlanNode } from '../../plan/nodes.js';
import type { Bindings } from '../../plan/resolve.js';
import type { ResolvedNode } from '../../plan/resolved.js';
import { describeSite } from '../../plan/site.js';
import type { Stage } from '../../planner/stage.js';
import { sizeOf, type StageOutput } from '../stage-output.js';
import type { JobPlan } from '../task-builder.js';
import type { EventBody, ScanInfo, StageInfo } from './events.js';

export function stageInfo(stage: Stage, job: JobPlan): StageInfo {
  const { kind, site, count, nodes, inputs, carries } = stage;
  const scans = scansIn(nodes).map(({ info }) => info);
  // One call often makes several RDDs, and is listed once.
  const steps = new Map([...nodes, stage].map((step) => [describeSite(step.site), step.site]));
  return {
    id: job.outputOf(stage).id,
    kind,
    site,
    steps: [...steps.values()],
    partitions: count,
    inputs: inputs.map((input) => job.outputOf(input).id),
    inputBytes: nodes.reduce((sum, node) => sum + scannedBytes(node, job.bindings), 0),
    ...(scans.length > 0 && { scans }),
    ...(carries && { carries: pathsIn(carries) }),
  };
}

/** A stage's scans of tables. Those that would be described alike, such as those of a loop, are one entry. */
export function scansIn(nodes: readonly ResolvedNode[]): { info: ScanInfo; nodes: ResolvedNode[] }[] {
  const scans = new Map<string, { info: ScanInfo; nodes: ResolvedNode[] }>();
  for (const node of nodes) {
    const info = scanInfo(node);
    if (info === undefined) continue;
    const key = JSON.stringify([info.site, info.columns, info.filter, info.skipped]);
    if (!scans.has(key)) scans.set(key, { info, nodes: [] });
    scans.get(key)!.nodes.push(node);
  }
  return [...scans.values()];
}

function scanInfo({ op, site }: ResolvedNode): ScanInfo | undefined {
  if (op.kind !== 'scan' || op.scan.kind !== 'files') return undefined;
  const { skipped } = op.scan;
  if (!readsFields(op.scan.format) && !skipped) return undefined;
  const { projection, where } = op.scan.format;
  const tested = where ? columnsIn(where).filter((name) => !projection || fieldOf(projection, name) === undefined) : [];
  const columns = projection && [...pathsIn(projection), ...tested].sort();
  const { unpruned } = op;
  return {
    site,
    columns,
    filter: where && describeExpression(where),
    ...(skipped && { skipped: { unit: skipped.unit, count: skipped.count, total: skipped.total } }),
    get unpruned() {
      return unpruned?.();
    },
  };
}

function scannedBytes({ op }: ResolvedNode, { payloads }: Bindings): number {
  if (op.kind !== 'scan' || op.scan.kind === 'range') return 0;
  if (op.scan.kind === 'frames') return op.scan.payloads.reduce((sum, id) => sum + payloads.get(id)!.bytes.length, 0);
  return op.scan.splits.flat().reduce((sum, { start, end }) => sum + end - start, 0);
}

export function cacheEvent({ id, name, site, cache }: PlanNode, { partitions }: StageOutput): EventBody {
  const cached = partitions.filter((output) => output !== undefined);
  return {
    type: 'cache',
    rdd: id,
    name: name ?? describeSite(site),
    level: cache?.level ?? 'NONE',
    partitions: partitions.length,
    cachedPartitions: cached.length,
    bytes: cached.reduce((sum, output) => sum + sizeOf(output), 0),
  };
}

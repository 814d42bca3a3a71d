import { describeSite, type PlanNode } from '../../plan/nodes.js';
import type { Stage } from '../../planner/stages.js';
import { sizeOf, type StageOutput } from '../stage-output.js';
import type { EventBody, StageInfo } from './events.js';

export function stageInfo(stage: Stage, idOf: (stage: Stage) => number): StageInfo {
  const { kind, site, count, nodes, inputs } = stage;
  // One call often makes several RDDs.
  const steps = new Map([...nodes, stage].map((step) => [describeSite(step.site), step.site]));
  return {
    id: idOf(stage),
    kind,
    site,
    steps: [...steps.values()],
    partitions: count,
    inputs: inputs.map(idOf),
    inputBytes: nodes.reduce((sum, node) => sum + sourceBytes(node), 0),
  };
}

function sourceBytes({ definition }: PlanNode): number {
  let bytes = 0;
  for (const source of definition.kind === 'source' ? definition.partitions : []) {
    if (source.kind === 'frames') bytes += source.payload.bytes.length;
    if (source.kind === 'files') for (const { start, end } of source.splits) bytes += end - start;
  }
  return bytes;
}

export function cacheEvent({ id, name, site, cache }: PlanNode, { pieces }: StageOutput): EventBody {
  const cached = pieces.filter((piece) => piece !== undefined);
  return {
    type: 'cache',
    rdd: id,
    name: name ?? describeSite(site),
    level: cache?.level ?? 'NONE',
    partitions: pieces.length,
    cachedPartitions: cached.length,
    bytes: cached.reduce((sum, piece) => sum + sizeOf(piece), 0),
  };
}

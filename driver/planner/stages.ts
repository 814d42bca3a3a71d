import type { Transform } from '../../core/protocol/operators.js';
import { codeIn } from '../plan/code.js';
import { fingerprintOf } from '../plan/fingerprint.js';
import { parentsFirst } from '../plan/lineage.js';
import type { Op, ResolvedNode } from '../plan/resolved.js';
import { mergeShapeOf } from './merge-shape.js';
import { throughMergeStage } from './merge-stage.js';
import { operatorsOf } from './partition-operators.js';
import type { ActionSink, Boundaries, Shuffle, Stage } from './stage.js';

type KeyedOp = Extract<Op, { kind: 'keyed' }>;

/** Cuts a plan into stages at its shuffles and caches. Inputs come before their readers, and the action's stage last. */
export function planStages(root: ResolvedNode, action: ActionSink, mergeThreshold: number): Stage[] {
  const boundaries: Boundaries = { caches: new Map(), shuffles: new Map() };
  const stages: Stage[] = [];

  const planShuffle = (owner: ResolvedNode, op: KeyedOp, input: number): Shuffle => {
    const { placement, transform, merge } = op;
    const parent = owner.parents[input];
    const shape = mergeShapeOf(parent.partitions, placement.count, mergeThreshold);
    const sink = { kind: 'shuffle', placement, bucketsPerBlock: shape?.reducersPerGroup ?? 1 } as const;
    const mapSideCombine = merge && transform;
    const projection = op.carried?.[input] ?? 'all';
    const checks = op.altered?.[input] ?? false;
    const project = projection === 'all' ? undefined : ({ kind: 'project', projection, checks } as const);
    const body = bodyOf(parent, boundaries, owner, mapSideCombine ?? project);
    const map: Stage = {
      ...body,
      role: `shuffle ${input}`,
      fingerprint: fingerprintOf(parent.fingerprint, mapSideCombine, sink, projection),
      kind: 'shuffle',
      ...(project && !mapSideCombine && { carries: projection }),
      code: [...body.code, ...codeIn(placement)],
      sink: () => sink,
    };
    stages.push(map);
    if (shape === undefined) return { stage: map, read: (block) => ({ stage: map, from: 0, to: map.count, block }) };
    const merged = throughMergeStage(map, `merge ${input}`, placement.count, shape);
    stages.push(merged.stage);
    return merged;
  };

  for (const node of parentsFirst(root, ({ parents }) => parents)) {
    const { op, cache, fingerprint } = node;
    if (op.kind === 'keyed') {
      const shuffles = op.shuffles.map((isNeeded, input) => (isNeeded ? planShuffle(node, op, input) : undefined));
      boundaries.shuffles.set(node, shuffles);
    }
    if (cache !== undefined) {
      const sink = { kind: 'cache', keep: cache.inMemory } as const;
      const stage: Stage = { ...bodyOf(node, boundaries), role: 'cache', fingerprint, kind: 'cache', sink: () => sink };
      stages.push(stage);
      boundaries.caches.set(node, stage);
    }
  }
  const { site, kind, sink } = action;
  stages.push({ ...bodyOf(root, boundaries), role: 'action', fingerprint: root.fingerprint, site, kind, sink });
  return stages;
}

/**
 * What a stage must do to compute `last` from the boundaries that have been planned so far.
 * @param owner The node that the stage's output belongs to. For a shuffle, that is the node which reads it.
 * @param extra An operator of the owner's that runs after `last`.
 */
function bodyOf(
  last: ResolvedNode,
  boundaries: Boundaries,
  owner = last,
  extra?: Transform<string>,
): Omit<Stage, 'role' | 'fingerprint' | 'kind' | 'sink'> {
  const inputs = new Set<Stage>();
  // The stage that fills a cache is planned before that cache is a boundary, and must go on ignoring it.
  const ignoresCache = !boundaries.caches.has(last);
  const nodes = parentsFirst(last, (node) => {
    const cache = boundaries.caches.get(node);
    const shuffles = boundaries.shuffles.get(node) ?? [];
    for (const stage of cache ? [cache] : shuffles.map((shuffle) => shuffle?.stage)) if (stage) inputs.add(stage);
    return cache ? [] : node.parents.filter((_, input) => shuffles[input] === undefined);
  }).filter((node) => !boundaries.caches.has(node));
  const transforms = nodes.flatMap(({ op }) => [
    'transform' in op ? op.transform : undefined,
    'merge' in op ? op.merge : undefined,
  ]);
  return {
    owner: owner.rdd,
    site: owner.site,
    count: last.partitions,
    nodes,
    inputs: [...inputs],
    code: [...transforms, extra].flatMap(codeIn),
    classes: owner.classes,
    hasEffects: nodes.some(({ op }) => op.kind === 'apply' && op.hasEffects),
    operators(partition) {
      const operators = operatorsOf({ node: last, partition, ignoresCache }, boundaries);
      if (extra === undefined) return operators;
      const origin = { operation: owner.site.operation, partition, workId: `${owner.rdd}/before ${partition}` };
      return [...operators, { ...extra, ...origin, inputs: [operators.length - 1] }];
    },
  };
}

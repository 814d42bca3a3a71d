import type { Transform } from '../../core/protocol/operators.js';
import type { Sink } from '../../core/protocol/task.js';
import type { Captured } from '../closure/index.js';
import { codeIn } from '../plan/code.js';
import { isPlacedBy } from '../plan/layout.js';
import { parentsFirst } from '../plan/lineage.js';
import { mergeShapeOf } from './merge-shape.js';
import type { Code, Definition, PlanNode, Site } from '../plan/nodes.js';
import { operatorsOf, type Boundaries, type PlannedOperator, type Read } from './task-operators.js';

/** Tasks that need no data from each other, one for each partition. */
export interface Stage {
  /** These two name the stage's output from one action to the next. */
  readonly owner: PlanNode;
  readonly role: string;
  readonly kind: Sink<Code>['kind'];
  readonly site: Site;
  readonly count: number;
  /** The RDDs that its tasks compute, parents first. */
  readonly nodes: readonly PlanNode[];
  readonly inputs: readonly Stage[];
  /** All that any of its tasks runs. */
  readonly code: readonly Code[];
  readonly classes: readonly Captured[];
  readonly hasEffects: boolean;
  operators(partition: number): PlannedOperator[];
  sink(partition: number): Sink<Code>;
}

/** What an action does with its RDD. */
export interface ActionSink {
  readonly site: Site;
  readonly kind: 'result' | 'file';
  /** The node whose checkpoint this writes, if it does. */
  readonly checkpoints?: PlanNode;
  sink(partition: number): Sink<Code>;
}

type Keyed = Extract<Definition, { kind: 'keyed' }>;

/** Cuts a lineage that has been laid out at its shuffles and caches. Inputs come before their readers. */
export function planStages(root: PlanNode, goal: ActionSink, mergeThreshold: number): Stage[] {
  const boundaries: Boundaries = { definitions: new Map(), caches: new Map(), shuffles: new Map(), unions: new Map() };
  const stages: Stage[] = [];
  const add = (stage: Stage): Stage => stages[stages.push(stage) - 1];

  const planShuffle = (owner: PlanNode, { parents, scheme, transform, merge }: Keyed, input: number): Shuffle => {
    const { placement } = scheme;
    const maps = parents[input].layout!.count;
    const shape = mergeShapeOf(maps, placement.count, mergeThreshold);
    const sink = { kind: 'shuffle', placement, bucketsPerBlock: shape?.reducersPerGroup ?? 1 } as const;
    const body = bodyOf(parents[input], boundaries, { owner, before: merge && transform });
    const common = { owner, site: owner.site, classes: owner.layout!.classes };
    const code = [...body.code, ...codeIn(placement)];
    const map = add({ ...body, ...common, code, role: `shuffle ${input}`, kind: 'shuffle', sink: () => sink });
    if (shape === undefined) return { stage: map, read: (block) => ({ stage: map, from: 0, to: maps, block }) };

    const { groups, reducersPerGroup, slices, mapsPerSlice } = shape;
    const merging = add({
      ...common,
      role: `merge ${input}`,
      kind: 'merge',
      count: groups * slices,
      nodes: [],
      inputs: [map],
      code: [],
      classes: [],
      hasEffects: false,
      operators(partition) {
        const from = (partition % slices) * mapsPerSlice;
        const read = {
          stage: map,
          from,
          to: Math.min(maps, from + mapsPerSlice),
          block: Math.floor(partition / slices),
        };
        return [{ kind: 'read', read, inputs: [], operation: owner.site.operation, partition, scope: '' }];
      },
      sink(partition) {
        const firstBucket = Math.floor(partition / slices) * reducersPerGroup;
        return { kind: 'merge', firstBucket, buckets: Math.min(reducersPerGroup, placement.count - firstBucket) };
      },
    });
    const read = (reducer: number): Read => {
      const from = Math.floor(reducer / reducersPerGroup) * slices;
      return { stage: merging, from, to: from + slices, block: reducer % reducersPerGroup };
    };
    return { stage: merging, read };
  };

  for (const node of parentsFirst(root, ({ definition }) => definition.parents)) {
    const { definition, cache, site } = node;
    boundaries.definitions.set(node, definition);
    if (definition.kind === 'keyed') {
      const shuffles = definition.parents.map((parent, input) =>
        isPlacedBy(parent, definition.scheme) ? undefined : planShuffle(node, definition, input),
      );
      boundaries.shuffles.set(node, shuffles);
    }
    if (cache !== undefined) {
      const sink = { kind: 'cache', keep: cache.inMemory } as const;
      const body = bodyOf(node, boundaries, { owner: node });
      boundaries.caches.set(node, add({ ...body, owner: node, role: 'cache', kind: 'cache', site, sink: () => sink }));
    }
  }
  add({ ...bodyOf(root, boundaries, { owner: root }), ...goal, owner: root, role: 'goal' });
  return stages;
}

export interface Shuffle {
  readonly stage: Stage;
  read(reducer: number): Read;
}

type Body = Pick<Stage, 'count' | 'nodes' | 'inputs' | 'code' | 'classes' | 'hasEffects' | 'operators'>;

/** What it takes to compute `last` from the boundaries planned so far, and then apply the owner's `before`. */
function bodyOf(
  last: PlanNode,
  boundaries: Boundaries,
  { owner, before }: { owner: PlanNode; before?: Transform<Code> },
): Body {
  const inputs = new Set<Stage>();
  const computesLast = !boundaries.caches.has(last);
  const nodes = parentsFirst(last, (node) => {
    const cache = boundaries.caches.get(node);
    const shuffles = boundaries.shuffles.get(node) ?? [];
    for (const stage of cache ? [cache] : shuffles.map((shuffle) => shuffle?.stage)) if (stage) inputs.add(stage);
    return cache ? [] : node.definition.parents.filter((_, input) => shuffles[input] === undefined);
  }).filter((node) => !boundaries.caches.has(node));
  const definitions = nodes.map(({ definition }) => definition);
  const transforms = definitions.flatMap((definition) => [
    'transform' in definition ? definition.transform : undefined,
    'merge' in definition ? definition.merge : undefined,
  ]);
  return {
    count: last.layout!.count,
    nodes,
    inputs: [...inputs],
    code: [...transforms, before].flatMap(codeIn),
    classes: last.layout!.classes,
    hasEffects: definitions.some((definition) => definition.kind === 'apply' && definition.hasEffects),
    operators(partition) {
      const operators = operatorsOf({ node: last, partition, ignoresCache: computesLast }, boundaries);
      if (before === undefined) return operators;
      const origin = { operation: owner.site.operation, partition, scope: `${owner.id}/before ${partition}` };
      return [...operators, { ...before, ...origin, inputs: [operators.length - 1] }];
    },
  };
}

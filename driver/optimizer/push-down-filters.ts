import { resolvedNode, type ResolvedNode } from '../plan/resolved.js';
import type { Facts } from './facts.js';
import { testOf } from './filter-test.js';
import { rewrite } from './rewrite.js';

const STEPS = new Set(['filter', 'map', 'keyBy', 'mapValues', 'keys', 'values']);
const MOST_STEPS = 16;

interface Pushed {
  readonly node: ResolvedNode;
  /** The filters that every row from the scan now passes. */
  readonly settled: ReadonlySet<ResolvedNode>;
}

/**
 * Gives each Parquet scan the tests of the filters that follow it. A filter stays in the plan unless its whole test
 * went to the scan and cannot throw, so that its errors and effects are still its own.
 */
export function pushDownFilters(plan: ResolvedNode, facts: Facts): ResolvedNode {
  /** `steps` lead from the node to the filter. They are copied, since other readers of them need all their records. */
  const pushInto = (
    node: ResolvedNode,
    steps: readonly ResolvedNode[],
    inUnion: boolean,
    depth = 0,
  ): Pushed | undefined => {
    const { op, parents } = node;
    if (node.cache && steps.length > 0) return undefined;
    if (op.kind === 'scan') return filteredScan(node, steps, facts);
    if (depth === MOST_STEPS) return undefined;
    const isStep = op.kind === 'apply' && STEPS.has(op.transform.kind);
    if (!isStep && op.kind !== 'select' && (op.kind !== 'union' || inUnion)) return undefined;
    const below = isStep ? [node, ...steps] : steps;
    const pushed = parents.map((parent) => pushInto(parent, below, inUnion || op.kind === 'union', depth + 1));
    if (pushed.every((it) => it === undefined)) return undefined;
    const settled = new Set(below.filter((step) => pushed.every((it) => it?.settled.has(step))));
    const fields = {
      ...node,
      parents: parents.map((parent, i) => pushed[i]?.node ?? parent),
      // The planner makes no operator for a concatenation of one input.
      ...(settled.has(node) && { op: { kind: 'apply', transform: { kind: 'concat' }, hasEffects: false } as const }),
    };
    return { node: resolvedNode(fields, steps.length === 0 ? node.fingerprint : undefined), settled };
  };
  return rewrite(plan, (node) => (kindOf(node) === 'filter' ? (pushInto(node, [], false)?.node ?? node) : node));
}

function kindOf({ op }: ResolvedNode): string {
  return op.kind === 'apply' ? op.transform.kind : op.kind;
}

function filteredScan(node: ResolvedNode, steps: readonly ResolvedNode[], facts: Facts): Pushed | undefined {
  const { op } = node;
  if (op.kind !== 'scan' || op.scan.kind !== 'files') return undefined;
  const { format } = op.scan;
  if (format.kind !== 'parquet' || format.where || format.withPath) return undefined;
  const described = steps.map((step) => {
    const { transform } = step.op as Extract<ResolvedNode['op'], { kind: 'apply' }>;
    const code = 'fn' in transform && transform.fn !== undefined ? facts.codeOf(transform.fn) : undefined;
    return { site: step.site, kind: transform.kind, code };
  });
  const { where, settled } = testOf(described, format);
  if (where === undefined) return undefined;
  return {
    node: resolvedNode({ ...node, op: { ...op, scan: { ...op.scan, format: { ...format, where } } } }),
    settled: new Set(steps.filter((_, i) => settled.has(described[i]))),
  };
}

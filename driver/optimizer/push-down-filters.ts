import type { ReadFormatOf } from '../../core/protocol/file-settings.js';
import { operandsOf, type Expression } from '../../core/table/expression.js';
import { resolvedNode, type ResolvedNode } from '../plan/resolved.js';
import { summaryOf } from './analysis/summary.js';
import {
  after,
  arrayOf,
  binary,
  canThrow,
  contains,
  memberOf,
  refuse,
  Untranslatable,
  type Term,
} from './analysis/terms.js';
import { Translator } from './analysis/translate.js';
import type { Value } from './analysis/values.js';
import type { Facts } from './facts.js';
import { rewrite } from './rewrite.js';

const STEPS = new Set(['filter', 'map', 'keyBy', 'mapValues', 'keys', 'values']);
const MOST_STEPS = 16;
/** Every task's message holds the expression, in which a variable that is used twice is written out twice. */
const MOST_TERMS = 4000;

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
  const { where, settled } = testOf(steps, format, facts);
  if (where === undefined) return undefined;
  return {
    node: resolvedNode({ ...node, op: { ...op, scan: { ...op.scan, format: { ...format, where } } } }),
    settled,
  };
}

/** Translates steps for as long as they can be. */
function testOf(
  steps: readonly ResolvedNode[],
  format: ReadFormatOf<'parquet'>,
  facts: Facts,
): { where?: Expression; settled: Set<ResolvedNode> } {
  const settled = new Set<ResolvedNode>();
  let where: Expression | undefined;
  let record: Term = { kind: 'row' };
  let evaluated: Expression[] = [];
  // A step may pass on a closure, whose captured values are then read by a later one.
  const changeable = new Set<Value>();
  try {
    for (const step of steps) {
      const { transform } = step.op as Extract<ResolvedNode['op'], { kind: 'apply' }>;
      const code = 'fn' in transform && transform.fn !== undefined ? facts.codeOf(transform.fn) : undefined;
      for (const value of code ? (summaryOf(code, step.site).changeable ?? refuse()) : []) changeable.add(value);
      const translator = new Translator(changeable);
      const call = (argument: Term): Term => translator.call(translator.captured(code!.outline!.root), [argument]);
      if (transform.kind !== 'filter') {
        record = translator.note(resultOf(transform.kind, record, call, translator));
        if (translator.evaluated.some(isPartial)) break;
        evaluated.push(...translator.evaluated);
        continue;
      }
      const test = translator.branch(() => call(record));
      const guarded = after(evaluated, test, format.int64 === 'bigint');
      const joined = where ? binary('&&', where, guarded) : guarded;
      if (test.kind === 'unknown' || isTooLarge(joined)) break;
      [where, evaluated] = [joined, []];
      if (isPartial(test)) break;
      if (!canThrow(test, true) && !canThrow(guarded, format.int64 === 'bigint')) settled.add(step);
    }
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
  }
  return { where, settled };
}

function resultOf(kind: string, record: Term, call: (argument: Term) => Term, translator: Translator): Term {
  if (kind === 'map') return call(record);
  if (kind === 'keyBy') return arrayOf([translator.note(call(record)), record]);
  if (record.kind !== 'record' || !record.isArray || record.fields.size !== 2) refuse();
  const [key, value] = [memberOf(record, '0'), memberOf(record, '1')];
  return kind === 'mapValues' ? arrayOf([key, translator.note(call(value))]) : kind === 'keys' ? key : value;
}

function isPartial(expression: Expression): boolean {
  return contains(expression, ({ kind }) => kind === 'unknown');
}

function isTooLarge(expression: Expression): boolean {
  const pending = [expression];
  let size = 0;
  for (let next; size <= MOST_TERMS && (next = pending.pop());) {
    size += next.kind === 'oneOf' ? next.values.length + 1 : 1;
    pending.push(...operandsOf(next));
  }
  return size > MOST_TERMS;
}

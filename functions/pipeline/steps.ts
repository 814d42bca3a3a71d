import type { Positional, StepKind } from '../../core/protocol/operators.js';
import type { Operator } from '../../core/protocol/task.js';
import { positionalStep } from '../operators/positional.js';
import { checkingProjector, projector } from '../operators/project.js';
import type { PartitionScope } from '../worker/partition-scope.js';
import type { Step } from './record-stream.js';

/** An operator that can be fused into one loop with its neighbours. */
export type StepOperator = Extract<Operator, { kind: StepKind | 'project' | Positional<string>['kind'] }>;

const PLAIN: Record<StepKind, true> = {
  ...{ map: true, filter: true, flatMap: true, keyBy: true },
  ...{ mapValues: true, flatMapValues: true, keys: true, values: true },
};

const POSITIONAL: Record<Positional<string>['kind'], true> = {
  ...{ sample: true, sampleExact: true, randomSplit: true, pick: true, zipWithIndex: true, zipWithUniqueId: true },
  ...{ keyByRandom: true, keyByRoundRobin: true, keyByPartition: true },
};

function isPlain(operator: Operator): operator is Extract<Operator, { kind: StepKind }> {
  return operator.kind in PLAIN;
}

export function isStep(operator: Operator): operator is StepOperator {
  return isPlain(operator) || operator.kind === 'project' || operator.kind in POSITIONAL;
}

export function stepOf(run: PartitionScope, operator: StepOperator): Step {
  const { operation, partition } = operator;
  const revive = <F>(payload: string): F => run.revive<F>(payload, operator);
  if (operator.kind === 'project')
    return { kind: 'mapValues', operation, fn: (operator.checks ? checkingProjector : projector)(operator.projection) };
  if (!isPlain(operator)) return { ...positionalStep(operator, partition, revive), operation };
  return { kind: operator.kind, operation, fn: operator.fn === undefined ? undefined : revive(operator.fn) };
}

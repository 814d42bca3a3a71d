import { splitFrames } from '../../core/codec/frame.js';
import type { Aggregator } from '../../core/protocol/operators.js';
import type { Operator, Slice } from '../../core/protocol/task.js';
import { readFiles } from '../formats/read-files.js';
import { combine } from '../operators/combiner.js';
import { cogroupFoldings, GROUP } from '../operators/group.js';
import { join } from '../operators/join.js';
import { observeKeyTypes } from '../operators/key-types.js';
import { foreach, mapAsync } from '../operators/map-async.js';
import type { Folding } from '../operators/merge-loop.js';
import { foreachPartition, mapPartitions } from '../operators/partitions.js';
import { pipe } from '../operators/pipe.js';
import { count, expect, fold, limit } from '../operators/reductions.js';
import { sort } from '../operators/sort.js';
import { cartesian, zip } from '../operators/zip.js';
import { readBlocks, readCached } from '../shuffle/read-blocks.js';
import type { PartitionScope } from '../worker/partition-scope.js';
import { batchesOf } from './fused-loop.js';
import { streamOf, type Batch, type RecordStream, type Step } from './record-stream.js';
import { isStep, stepOf, type StepOperator } from './steps.js';

/** V8 does not optimise a function past a certain size. */
const MAX_FUSED_STEPS = 24;
/** Generators that pull from each other share one call stack, so a long chain is broken this often. */
const MAX_NESTING = 64;
const RANGE_BATCH = 2048;
/** The operators whose records come from a file or from the codec, or would if the operator spilled. */
const COPYING = new Set<Operator['kind']>(['files', 'range', 'pipe', 'combine', 'group', 'cogroup', 'join', 'sort']);
/** The operators that give exactly one record for each that they take. */
const ONE_TO_ONE = new Set<Operator['kind']>(['map', 'mapAsync', 'mapValues', 'keyBy', 'keys', 'values']);

/** The records of one of the slice's operators. Nothing is read until they are asked for. */
export function openStream(run: PartitionScope, position: number, depth = 1): RecordStream {
  const steps: Step[] = [];
  let operator = run.slice.operators[position];
  for (; isStep(operator) && steps.length < MAX_FUSED_STEPS; operator = run.slice.operators[position]) {
    steps.unshift(stepOf(run, operator));
    position = operator.inputs[0];
  }
  const open = (): RecordStream['batches'] =>
    isStep(operator)
      ? batchesOf(run, openStream(run, position, depth + 1))
      : apply(
          run,
          operator,
          operator.inputs.map((input) => openStream(run, input, depth + 1)),
        );
  const batches = depth % MAX_NESTING === 0 ? onFreshStack(run, open) : open();
  return { batches, steps, holdsCopies: COPYING.has(operator.kind) };
}

/** How many of an operator's records will be read at most, where a `take` further on decides that. */
function mostWantedOf({ operators }: Slice, operator: Operator): number | undefined {
  let position = operators.indexOf(operator);
  for (let next = position + 1; next < operators.length; next++) {
    const reader = operators[next];
    if (!reader.inputs.includes(position)) continue;
    if (reader.kind === 'limit') return reader.count;
    if (!ONE_TO_ONE.has(reader.kind)) break;
    position = next;
  }
  return undefined;
}

async function* onFreshStack(run: PartitionScope, open: () => RecordStream['batches']): AsyncGenerator<Batch> {
  await undefined;
  for await (const batch of batchesOf(run, streamOf(open()))) {
    yield batch;
    await undefined;
  }
}

function apply(
  run: PartitionScope,
  operator: Exclude<Operator, StepOperator>,
  inputs: RecordStream[],
): RecordStream['batches'] {
  const [input] = inputs;
  const { operation } = operator;
  const revive = <F>(payload: string): F => run.revive<F>(payload, operator);
  const partitionFunction = (payload: string): ((...args: unknown[]) => unknown) => {
    const fn = revive<(...args: unknown[]) => unknown>(payload);
    return (...args) => {
      run.leftovers.watchClosely();
      return fn(...args);
    };
  };
  switch (operator.kind) {
    case 'frames':
      return payloadFrames(run, operator.payload);
    case 'range':
      return range(operator);
    case 'files':
      return readFiles(run, operator.format, operator.splits);
    case 'blocks':
      return operator.keep ? readCached(run, operator.blocks) : readBlocks(run, operator.blocks);
    case 'concat':
      return concat(run, inputs);
    case 'mapPartitions': {
      const fn = partitionFunction(operator.fn);
      return mapPartitions(run, inputs, operator.withIndex ? fn : (_, ...records) => fn(...records), operator);
    }
    case 'foreachPartition':
      return foreachPartition(run, input, partitionFunction(operator.fn), operator);
    case 'zip':
      return mapPartitions(run, inputs, zip, operator);
    case 'cartesian':
      return mapPartitions(run, inputs, cartesian, operator);
    case 'fold':
      return fold(run, input, revive(operator.fn), operator);
    case 'count':
      return count(run, input, operation);
    case 'limit':
      return limit(run, input, operator.count);
    case 'expect':
      return expect(run, input, revive<number[]>(operator.data)[operator.partition], operator);
    case 'mapAsync': {
      const { concurrency, perSecond } = operator;
      const wanted = mostWantedOf(run.slice, operator);
      const records = wanted === undefined ? input : streamOf(limit(run, input, wanted));
      const pacer = perSecond === undefined ? undefined : run.pacerOf(operator, perSecond);
      return mapAsync(run, records, revive(operator.fn), { concurrency, pacer });
    }
    case 'foreach':
      return foreach(run, input, revive(operator.fn));
    case 'pipe':
      return pipe(run, input, operator);
    case 'combine':
      return combine(run, inputs, [foldingOf(revive(operator.fn), operator.from)], operation);
    case 'group':
      return combine(run, inputs, [GROUP], operation);
    case 'cogroup':
      return combine(run, inputs, cogroupFoldings(inputs.length), operation, observeKeyTypes(operator, run.keyTypes));
    case 'join':
      return join(run, inputs, operator, observeKeyTypes(operator, run.keyTypes));
    case 'sort': {
      const { ascending, fn } = operator;
      return sort(run, input, { ascending, compare: fn === undefined ? undefined : revive(fn) }, operation);
    }
  }
}

function foldingOf(aggregator: Aggregator<unknown, unknown>, from: 'values' | 'combiners'): Folding {
  return from === 'values'
    ? { create: aggregator.create, merge: aggregator.mergeValue }
    : { create: (combiner) => combiner, merge: aggregator.mergeCombiners };
}

async function* payloadFrames(run: PartitionScope, payload: string): AsyncGenerator<Batch> {
  yield* splitFrames(await run.fetch(payload), 'A slice of parallelize');
}

function* range({ start, step, from, to }: Extract<Operator, { kind: 'range' }>): Generator<Batch> {
  for (let first = from; first < to; first += RANGE_BATCH) {
    const numbers = new Array<number>(Math.min(RANGE_BATCH, to - first));
    for (let i = 0; i < numbers.length; i++) numbers[i] = start + (first + i) * step;
    yield numbers;
  }
}

async function* concat(run: PartitionScope, inputs: readonly RecordStream[]): AsyncGenerator<Batch> {
  for (const input of inputs) yield* batchesOf(run, input);
}

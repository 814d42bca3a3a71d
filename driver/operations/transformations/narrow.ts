// Transformations that work within each partition.
import type { MapAsyncOptions, PipeOptions } from '../../api/types.js';
import { streamedParameters } from '../../closure/index.js';
import { atSite, callSite } from '../calls/call-site.js';
import { checkBoolean, checkCount, checkFunction, checkOptions, checkSynchronous, demand } from '../calls/checks.js';
import { ship, shipRecordFunction } from '../calls/shipping.js';
import { apply, foldPartitions, KEEPS_PARTITIONER, step, type ApplyOptions, type RddNode } from '../rdd-node.js';
import { narrowingTables } from './table-filters.js';

const DEFAULT_CONCURRENCY = 16;
/** A higher rate counts as no limit: its turns since 1970 could not be numbered exactly. */
const MOST_PER_SECOND = 2_000_000;

type RecordFunction = (record: never) => unknown;

export function map(node: RddNode, f: RecordFunction): RddNode {
  return step(node, 'map', checkSynchronous(f));
}

export function flatMap(node: RddNode, f: RecordFunction): RddNode {
  return step(node, 'flatMap', checkSynchronous(f));
}

export function filter(node: RddNode, f: RecordFunction): RddNode {
  return narrowingTables(step(node, 'filter', checkSynchronous(f), KEEPS_PARTITIONER));
}

export function keyBy(node: RddNode, f: RecordFunction): RddNode {
  return step(node, 'keyBy', checkSynchronous(f));
}

export function mapValues(node: RddNode, f: RecordFunction): RddNode {
  return step(node, 'mapValues', checkSynchronous(f), KEEPS_PARTITIONER);
}

export function flatMapValues(node: RddNode, f: RecordFunction): RddNode {
  return step(node, 'flatMapValues', checkSynchronous(f), KEEPS_PARTITIONER);
}

export function keys(node: RddNode, options?: ApplyOptions): RddNode {
  return apply(node, { kind: 'keys' }, options);
}

export function values(node: RddNode): RddNode {
  return apply(node, { kind: 'values' });
}

/** Makes each record the key of a pair, for operations that compare whole records. */
export function asKeys(node: RddNode, options?: ApplyOptions): RddNode {
  return step(node, 'map', (record: unknown) => [record, null], options);
}

export function mapAsync(node: RddNode, f: RecordFunction, options: MapAsyncOptions): RddNode {
  const { concurrency = DEFAULT_CONCURRENCY, perSecond } = checkOptions(options, ['concurrency', 'perSecond']);
  checkCount(concurrency, 1);
  const isRate = typeof perSecond === 'number' && perSecond > 0;
  demand(perSecond === undefined || isRate, 'a number above 0 for perSecond', perSecond);
  const fn = shipRecordFunction(node.engine, checkFunction(f));
  return apply(node, {
    kind: 'mapAsync',
    concurrency,
    fn,
    ...(isRate && perSecond < MOST_PER_SECOND && { perSecond }),
  });
}

/** Says which of a partition function's inputs it reads only asynchronously, so that they need not be fetched first. */
export function streamsOf(f: unknown, withIndex = false): { streams?: boolean[] } {
  const streams = streamedParameters(f).slice(withIndex ? 1 : 0);
  return streams.includes(true) ? { streams } : {};
}

/** `f` takes an iterator for the node and one for each of `others`, after the partition's index if `withIndex` is set. */
export function mapPartitions(
  node: RddNode,
  f: unknown,
  { withIndex = false, ...options }: ApplyOptions & { readonly withIndex?: boolean },
): RddNode {
  checkFunction(f);
  if (options.keepsPartitioner !== undefined) checkBoolean(options.keepsPartitioner, 'preservesPartitioning');
  return atSite(callSite(), () =>
    apply(node, { kind: 'mapPartitions', fn: ship(node.engine, f), withIndex, ...streamsOf(f, withIndex) }, options),
  );
}

export function glom(node: RddNode): RddNode {
  return foldPartitions<unknown, unknown[], unknown[]>(node, {
    start: () => [],
    add(records, record) {
      records.push(record);
      return records;
    },
    finish: (records) => [records],
  });
}

export function pipe(
  node: RddNode,
  command: string | readonly string[],
  options: PipeOptions | Readonly<Record<string, string>>,
): RddNode {
  const words = typeof command === 'string' ? [command] : command;
  const isText = (value: unknown): boolean => typeof value === 'string';
  demand(Array.isArray(words) && words.every(isText) && words[0]?.trim().length > 0, 'a command', command);
  demand(typeof options === 'object' && options !== null, 'an object of options', options);
  // Spark takes the variables themselves in place of the options, so both forms are accepted.
  const hasOptions = 'env' in options && !isText(options.env);
  const env = ((hasOptions ? checkOptions(options as PipeOptions, ['env']).env : options) ?? {}) as Record<
    string,
    string
  >;
  demand(typeof env === 'object' && Object.values(env).every(isText), 'strings for the variables in env', env);
  return apply(node, { kind: 'pipe', command: structuredClone(command), env: { ...env } }, { hasEffects: true });
}

// What a manifest tells of the values in a data file.
import type { Column, DataType, Scalar } from '../../../../core/table/schema.js';
import type { ColumnBounds } from '../snapshot.js';
import { fieldIn, type Entry } from './manifests.js';
import { scalarOf, scalarOfBound, type PartitionValue } from './values.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** When each of a transform's periods starts, given how many have passed since 1970. */
const PERIODS = new Map<string, (count: number) => number>([
  ['year', (count) => Date.UTC(1970 + count)],
  ['month', (count) => Date.UTC(1970, count)],
  ['day', (count) => count * DAY_MS],
  ['hour', (count) => count * HOUR_MS],
]);

/** The value that a column has in all of a file's rows, if the file's partition is by that column itself. */
export function constantOf({ spec, partition }: Entry, { id, type }: Column): Scalar | undefined {
  const position = spec.findIndex((field) => field['source-id'] === id && field.transform === 'identity');
  if (position < 0 || type.kind === 'unsupported') return undefined;
  const scalar = scalarOf(partition[position], type);
  if (scalar === undefined) throw new Error(`a partition has a value that is no ${type.kind}, or is out of range`);
  return scalar;
}

export function boundsOf({ file, spec, partition }: Entry, { id, type }: Column): ColumnBounds {
  let min = scalarOfBound(fieldIn(file.lower_bounds, id), type);
  let max = scalarOfBound(fieldIn(file.upper_bounds, id), type);
  let nulls = fieldIn(file.null_value_counts, id);
  for (const [i, { 'source-id': source, transform }] of spec.entries()) {
    const range = source === id ? rangeOf(transform, partition[i], type) : undefined;
    if (range === undefined) continue;
    min ??= scalarOf(range[0], type) ?? undefined;
    max ??= scalarOf(range[1], type) ?? undefined;
    // These transforms give null for null, so a file in another partition holds none.
    nulls ??= 0;
  }
  return { min, max, nulls: nulls !== undefined && nulls >= 0 ? nulls : undefined };
}

function rangeOf(
  transform: string,
  value: PartitionValue,
  type: DataType,
): [PartitionValue, PartitionValue] | undefined {
  if (typeof value !== 'number' || !Number.isInteger(value)) return undefined;
  const width = /^truncate\[(\d+)\]$/.exec(transform)?.[1];
  if (width && type.kind === 'integer') {
    // Truncating the least integers overflows, which puts them among the greatest.
    const last = BigInt(value) + BigInt(width) - 1n;
    return last >= 2 ** 31 && value < 2 ** 31 ? undefined : [value, last];
  }
  const startOf = PERIODS.get(transform);
  // Early writers put the times before 1970 one period too late.
  if (!startOf || value <= 0) return undefined;
  const [start, end] = [startOf(value), startOf(value + 1)];
  if (!Number.isSafeInteger(end)) return undefined;
  if (type.kind === 'date') return [start / DAY_MS, end / DAY_MS - 1];
  return type.kind === 'timestamp' ? [BigInt(start) * 1000n, BigInt(end) * 1000n - 1n] : undefined;
}

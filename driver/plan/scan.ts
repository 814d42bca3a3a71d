import type { FileSplit, ReadFormat } from '../../core/protocol/file-settings.js';
import type { Source } from '../../core/protocol/operators.js';

/** Where all of an RDD's partitions come from. `P` is how a payload is held: whole in an RDD, and by id in a plan. */
export type Scan<P> =
  | FileScan
  /** One payload of encoded records for each partition. */
  | { readonly kind: 'frames'; readonly payloads: readonly P[] }
  | {
      readonly kind: 'range';
      readonly start: number;
      readonly step: number;
      readonly length: number;
      readonly partitions: number;
    };

export interface FileScan {
  readonly kind: 'files';
  readonly format: ReadFormat;
  /** `splits[i]` are what partition i reads. */
  readonly splits: readonly (readonly FileSplit[])[];
  readonly skipped?: Skipped;
}

/** The part of a table that a filter ruled out. */
export interface Skipped {
  readonly unit: 'Folders' | 'Files';
  readonly count: number;
  readonly total: number;
  readonly doubts?: Doubts;
}

/** How the rows could differ if the folders that were skipped had been looked into. */
export interface Doubts {
  readonly table: string;
  /** Whether the table could have columns that the scan's schema lacks. */
  readonly mayHaveMore: boolean;
  /** The columns whose values could be of another type. */
  readonly types: readonly string[];
}

export function partitionCountOf(scan: Scan<unknown>): number {
  return scan.kind === 'range' ? scan.partitions : (scan.kind === 'files' ? scan.splits : scan.payloads).length;
}

export function sourceOf(scan: Scan<string>, partition: number): Source {
  switch (scan.kind) {
    case 'files':
      return { kind: 'files', format: scan.format, splits: scan.splits[partition] };
    case 'frames':
      return { kind: 'frames', payload: scan.payloads[partition] };
    case 'range': {
      const [from, to] = boundsOfPartition(scan.length, scan.partitions, partition);
      return { kind: 'range', start: scan.start, step: scan.step, from, to };
    }
  }
}

/** Where one partition of `length` records starts and ends, as Spark cuts them. */
export function boundsOfPartition(length: number, partitions: number, partition: number): [from: number, to: number] {
  const startOf = (index: number): number => Number((BigInt(index) * BigInt(length)) / BigInt(partitions));
  return [startOf(partition), startOf(partition + 1)];
}

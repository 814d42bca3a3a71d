import type { Frame } from '../../core/codec/frame.js';
import type { StepKind } from '../../core/protocol/operators.js';
import type { ColumnBatch } from './column-batch.js';

/** Pairs as two columns. They become arrays only when a user's function needs one. */
export class Pairs {
  readonly keys: unknown[];
  readonly values: unknown[];

  constructor(keys: unknown[], values: unknown[]) {
    this.keys = keys;
    this.values = values;
  }

  get length(): number {
    return this.keys.length;
  }
}

/** Records in memory. */
export type Rows = unknown[] | Pairs;

/** A known number of records. A frame is decoded only if something looks inside it. */
export type Batch = Rows | Frame;

/** The result of a partition function, which may be endless and is read only as far as needed. */
export class Lazy {
  readonly records: Iterable<unknown>;
  /** The method whose function makes the records. */
  readonly operation: string;
  /** Set by a consumer that asks for the next batch before it has read this one. */
  isHeld = false;

  constructor(records: Iterable<unknown>, operation: string) {
    this.records = records;
    this.operation = operation;
  }
}

export interface Step {
  readonly kind: StepKind;
  readonly fn?: (record: unknown) => unknown;
  readonly operation: string;
}

/**
 * The records of a partition as they pass between operators: batches, and the per-record steps still to be applied to
 * them. Steps are deferred so that they can be fused into one loop with their consumer.
 */
export interface RecordStream {
  readonly batches: AsyncIterable<Batch | Lazy | ColumnBatch> | Iterable<Batch | Lazy>;
  readonly steps: readonly Step[];
  /** Whether the batches hold only what was read from a file or may have been through the codec already. */
  readonly holdsCopies?: boolean;
}

export function streamOf(batches: RecordStream['batches']): RecordStream {
  return { batches, steps: [] };
}

export function columnsOf(rows: Rows): unknown[][] {
  return rows instanceof Pairs ? [rows.keys, rows.values] : [rows];
}

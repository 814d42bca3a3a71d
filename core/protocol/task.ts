import type { ErrorCode } from '../errors.js';
import type { WriteFormat } from './file-settings.js';
import type { Placement, Source, Transform } from './operators.js';
import type { RequestCounts, Staged } from '../store/store.js';

/** A payload's bytes, inline or in the store. */
export type PayloadRef = { readonly base64: string } | { readonly path: string; readonly compressed?: boolean };

/** What ties a piece of a task to the call that asked for it. */
export interface Origin {
  /** The method that the user called, for error messages. */
  readonly operation: string;
  /** The index, in its own RDD, of the partition that is computed here. */
  readonly partition: number;
  /**
   * The same wherever the same work is done again, which is how accumulators count it once.
   * Within one task, each repeat has a suffix that starts with `#`.
   */
  readonly scope: string;
}

/** `inputs` are positions of earlier operators in the task. */
export type Operator = (Source<string> | Transform<string>) & Origin & { readonly inputs: readonly number[] };

/** What becomes of the last operator's records. */
export type Sink<F> =
  /** Writes one object of blocks, each of which holds `bucketsPerBlock` partitions. */
  | { readonly kind: 'shuffle'; readonly placement: Placement<F>; readonly bucketsPerBlock: number }
  /** Regroups the frames of several such blocks into one block for each partition. */
  | { readonly kind: 'merge'; readonly firstBucket: number; readonly buckets: number }
  | { readonly kind: 'cache'; readonly keep: boolean }
  | { readonly kind: 'result'; readonly maxBytes: number }
  | { readonly kind: 'file'; readonly format: WriteFormat; readonly path: string; readonly group?: string };

export interface SharedVariable {
  readonly kind: 'broadcast' | 'accumulator';
  readonly id: number;
  readonly name?: string;
  /** A broadcast's value, or an accumulator's zero and functions. */
  readonly payload: string;
  /** Changes when containers should forget their copy of a broadcast. */
  readonly epoch: number;
}

/** One attempt at one partition of one stage. It is all that a worker knows. */
export interface Task extends Origin {
  readonly stage: number;
  readonly attempt: number;
  readonly operators: readonly Operator[];
  readonly sink: Sink<string>;
  /** Where this attempt, and no other, may write. */
  readonly output: string;
  readonly compress: boolean;
  readonly payloads: Readonly<Record<string, PayloadRef>>;
  /** The payloads that hold closures, classes and packages. */
  readonly code: readonly string[];
  readonly shared: Readonly<Record<string, SharedVariable>>;
  /** The payload of each file added with `addFile`, by name. */
  readonly files: Readonly<Record<string, string>>;
}

/** The payload of an invocation. A task that is too large for it is a payload of JSON in the store. */
export type Request = { readonly version: string } & (
  { readonly task: Task } | { readonly payload: string; readonly ref: PayloadRef }
);

/** What a sink wrote. */
export interface Output {
  readonly records: number;
  /** Where each block starts, and then where the last one ends. */
  readonly offsets: readonly number[];
  /** Tells whether a second computation gave the same bytes. */
  readonly digest: number;
  /** A small result, in place of an object. */
  readonly base64?: string;
  /** An estimate of the memory that a result takes once decoded. */
  readonly decodedBytes?: number;
  readonly staged?: Staged;
}

/** What one operator added to one accumulator for one partition, and in how many calls. */
export type AccumulatorUpdate = [key: string, scope: string, total: unknown, calls: number];

export interface TaskError {
  readonly name: string;
  readonly message: string;
  readonly stack: string;
  /** Set when the error is Mayfly's and not the user's. */
  readonly code?: ErrorCode;
}

export type Outcome =
  /** `updates` are a frame, in base64, of `AccumulatorUpdate`s. */
  | { readonly status: 'done'; readonly output: Output; readonly updates?: string }
  | { readonly status: 'failed'; readonly error: TaskError }
  /** These objects of the driver's or of earlier tasks are missing or damaged. The task is not at fault. */
  | { readonly status: 'lost'; readonly paths: readonly string[] };

export interface TaskMetrics {
  readonly container: string;
  readonly cold: boolean;
  readonly runMs: number;
  readonly inputBytes: number;
  readonly shuffleReadBytes: number;
  readonly spilledBytes: number;
  readonly peakResidentBytes: number;
  readonly requests: RequestCounts;
}

/** The response to an invocation. An outcome that is too large for it is JSON in the store. */
export interface Reply {
  readonly outcome: Outcome | { readonly status: 'stored'; readonly path: string; readonly payload: string };
  readonly metrics: TaskMetrics;
  /** What the task printed. */
  readonly printed: string;
}

/** Lambda allows 6 MiB each way. The rest is room for what surrounds the task or the outcome. */
export const MAX_MESSAGE_BYTES = 5 << 20;

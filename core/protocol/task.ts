import type { FileSetRef } from '../closure/shipped-files.js';
import type { ErrorCode } from '../errors.js';
import type { RequestCounts } from '../store/store.js';
import type { Observed, SurveyPlan } from '../table/survey.js';
import type { WriteFormat } from './file-settings.js';
import type { Placement, Source, Transform } from './operators.js';
import type { MisfitReport, OutputFile, TableLayout } from './output-files.js';

/** A payload's bytes, inline or in the store. */
export type PayloadRef = { readonly base64: string } | { readonly path: string; readonly compressed?: boolean };

/** Ties an operator or a slice to the call that asked for it. */
export interface Origin {
  /** The method that the user called, for error messages. */
  readonly operation: string;
  /** The index, in its own RDD, of the partition that is computed here. */
  readonly partition: number;
  /**
   * Names this work, wherever and however often it is done, so that accumulators can count it once.
   * Where one slice does the same work twice, the repeat has a suffix that starts with `#`.
   */
  readonly workId: string;
  /** The index of its side files among the task's sets, if that is not 0. */
  readonly files?: number;
}

/** The id of the RDD whose work an operator does. Every `workId` starts with it. */
export function rddOf({ workId }: Origin): number {
  return parseInt(workId);
}

/** `inputs` are positions of earlier operators in the slice. */
export type Operator = (Source | Transform<string>) & Origin & { readonly inputs: readonly number[] };

/** Where a task stages files. It has no `group` if the worker cannot reach the folder. */
export interface Destination {
  readonly folder: string;
  readonly group?: string;
  readonly survey?: SurveyPlan;
}

/** What becomes of the last operator's records. */
export type Sink =
  /** Writes one object of blocks, each of which holds `bucketsPerBlock` partitions. */
  | { readonly kind: 'shuffle'; readonly placement: Placement<string>; readonly bucketsPerBlock: number }
  /** Regroups the frames of several such blocks into one block for each partition. */
  | { readonly kind: 'merge'; readonly firstBucket: number; readonly buckets: number }
  | { readonly kind: 'cache'; readonly keep: boolean }
  | { readonly kind: 'result'; readonly maxBytes: number }
  | ({ readonly kind: 'file'; readonly format: WriteFormat; readonly name: string } & Destination)
  /** Writes a file of this name in the folder of each partition value that it meets. */
  | ({ readonly kind: 'table'; readonly layout: TableLayout; readonly name: string } & Destination)
  /** Only reports what the records hold. */
  | { readonly kind: 'survey'; readonly survey: SurveyPlan };

/** A broadcast or an accumulator that a task's functions use. */
export interface SharedVariable {
  readonly kind: 'broadcast' | 'accumulator';
  readonly id: number;
  readonly name?: string;
  /** A broadcast's value, or an accumulator's zero and functions. */
  readonly payload: string;
  /** Changes when containers should forget their copy of a broadcast. */
  readonly epoch: number;
  /** Set for an accumulator that is held by something which outlives a slice: a class, a broadcast or a `perContainer` value. */
  readonly lasting?: boolean;
}

/** The payloads of files that were added with `addFile`, by name. */
export type SideFileIds = Readonly<Record<string, string>>;

/** The surroundings that a context's tasks run in. It is the same for all of them. */
export interface TaskEnvironment {
  /** Variables to set. The time zone is among them, as `TZ`. */
  readonly variables: Readonly<Record<string, string>>;
  /** The names of the driver's other variables, so that a task that reads one can be warned about. */
  readonly withheld: readonly string[];
  /** The default locale, unless the worker inherits it. */
  readonly locale?: string;
}

/** The work of computing one partition of a stage. */
export interface Slice extends Origin {
  readonly operators: readonly Operator[];
  readonly sink: Sink;
  /** Where this attempt, and no other, may write the partition. */
  readonly output: string;
}

/** An attempt's part of its stage's `perSecond` limits, each of which is cut into `slots` equal parts. */
export interface RateShare {
  readonly slots: number;
  readonly held: readonly number[];
  /** Where the driver writes a longer `held`, as JSON, if other tasks finish first. */
  readonly grownPath: string;
}

/** One attempt at some slices of one stage, which the worker runs in order. It is all that a worker knows. */
export interface Task {
  /** Tells the driver's context from the others that a container may serve. */
  readonly context: string;
  readonly stage: number;
  readonly attempt: number;
  readonly slices: readonly Slice[];
  readonly compress: boolean;
  readonly rateShare?: RateShare;
  readonly payloads: Readonly<Record<string, PayloadRef>>;
  /** The payloads that hold closures, classes and packages. */
  readonly code: readonly string[];
  readonly shared: Readonly<Record<string, SharedVariable>>;
  /** There are several sets only if the task's RDDs were made with different files under one name. */
  readonly files: readonly SideFileIds[];
  readonly environment: TaskEnvironment;
  /** The files of packages, and those that the code names, for a worker that cannot see the driver's disk. */
  readonly fileSets?: readonly FileSetRef[];
}

/** What an invocation is sent. A task that is too large for it is put in the store as JSON. */
export type Request = { readonly version: string } & (
  { readonly task: Task } | { readonly payload: string; readonly ref: PayloadRef }
);

/** What a sink wrote. */
export interface Output {
  readonly records: number;
  /** Where each block starts, and then where the last one ends. */
  readonly offsets: readonly number[];
  /** A checksum, by which the driver tells whether a second computation gave the same bytes. */
  readonly digest: number;
  /** A small result, in place of an object. */
  readonly base64?: string;
  /** An estimate of the memory that a result takes once decoded. */
  readonly decodedBytes?: number;
  /** One for each block, if the sink writes files. */
  readonly files?: readonly OutputFile[];
  readonly observed?: Observed;
  /** If this is set, the files were not finished. */
  readonly misfit?: MisfitReport;
  /** How many CSV cells were kept from being formulas. */
  readonly formulas?: number;
}

/** What one operator added to one accumulator for one partition, and in how many calls. */
export type AccumulatorUpdate = [key: string, workId: string, total: unknown, calls: number];

/** A type of key that was seen in one input of a join, such as `[string, number]`. */
export type KeyType = [rdd: number, input: number, type: string];

/** In a `KeyType`, a bigint that no number can hold exactly. */
export const LARGE_BIGINT = 'large_bigint';

export interface SliceResult {
  readonly output: Output;
  /** A frame of `AccumulatorUpdate`s, in base64. */
  readonly updates?: string;
  readonly keyTypes?: readonly KeyType[];
}

export interface TaskError {
  readonly name: string;
  readonly message: string;
  readonly stack: string;
  /** Set when the error is Mayfly's and not the user's. */
  readonly code?: ErrorCode;
}

export type Outcome =
  /** One result for each slice, in order. */
  | { readonly status: 'done'; readonly results: readonly SliceResult[] }
  /** `partition` is that of the slice that was running, if one was. */
  | { readonly status: 'failed'; readonly error: TaskError; readonly partition?: number }
  /** These objects, which the driver or earlier tasks wrote, are missing or damaged. The task is not at fault. */
  | { readonly status: 'lost'; readonly paths: readonly string[] };

export interface TaskMetrics {
  readonly container: string;
  readonly cold: boolean;
  readonly runMs: number;
  readonly inputBytes: number;
  readonly shuffleReadBytes: number;
  readonly spilledBytes: number;
  /** Of Parquet files. A group is skipped if its statistics or dictionaries show that no row passes the filter. */
  readonly rowGroups?: { read: number; skipped: number };
  readonly peakResidentBytes: number;
  readonly requests: RequestCounts;
}

/** The response to an invocation. An outcome that is too large for it is JSON in the store. */
export interface Reply {
  readonly outcome: Outcome | { readonly status: 'stored'; readonly path: string; readonly payload: string };
  readonly metrics: TaskMetrics;
  /** What the task printed. */
  readonly printed: string;
  /** What the user should be told, whether or not the task's output is used. */
  readonly warnings?: readonly string[];
  /** Paths that the task looked for on Lambda and did not find. */
  readonly missedFiles?: readonly string[];
}

/** Lambda allows 6 MiB each way. The rest is room for what surrounds the task or the outcome. */
export const MAX_MESSAGE_BYTES = 5 << 20;

import type { Prices } from '../prices.js';

/** Each of these but `signal` is also a flag of `mayfly run` and a `MAYFLY_*` variable. An option beats its variable. */
export interface ContextOptions {
  /** Where tasks run. The default is `local`. */
  readonly backend?: 'local' | 'lambda';
  /** The most tasks to run at once. The default is one for each core that memory allows, and 500 on Lambda. */
  readonly concurrency?: number;
  /** The partitions of `parallelize` and `range` (8 unless set) and, when set, of shuffles that name no count. */
  readonly defaultParallelism?: number;
  /** A local worker's memory. The default is 1,769, as on Lambda, where the function's own setting holds. */
  readonly memoryMb?: number;
  /** How often a task may fail before its job does. The default is 4. */
  readonly maxAttempts?: number;
  /** A folder or `s3://` prefix for temporary data. The default is the system's, or the function's bucket. */
  readonly scratch?: string;
  /** The name or ARN of the Lambda function. The default is `mayfly-worker`. */
  readonly functionName?: string;
  /** On Lambda, the estimated US dollars that the context may spend. */
  readonly maxCost?: number;
  /** US dollars for each unit, in place of the prices of us-east-1 that estimates otherwise use. */
  readonly prices?: Partial<Prices>;
  /** The most memory that one action's result may take on the driver. The default is 1,024. */
  readonly maxResultMb?: number;
  /** Seconds after which an attempt that has not answered is given up. The default is 900. */
  readonly taskTimeout?: number;
  /** Which stragglers get a second attempt. The default, `safe`, leaves out stages with `foreach` or `pipe`. */
  readonly backups?: 'safe' | 'all' | 'none';
  /** Whether to compress shuffles, caches and checkpoints. The default is to do so when scratch data is in S3. */
  readonly compress?: boolean;
  /** Packages that a Lambda layer provides, which are imported there and not bundled. */
  readonly layerPackages?: readonly string[];
  /** `false` runs each plan as it was written, with no rewriting. The answers are the same. The default is `true`. */
  readonly optimize?: boolean;
  /** The tasks' time zone, such as `UTC` or `Europe/Oslo`. The default is the driver's. */
  readonly timeZone?: string;
  /** The names of the driver's environment variables to send to tasks on Lambda. Local workers inherit them all. */
  readonly env?: readonly string[];
  /** Stops the running actions and refuses new ones. */
  readonly signal?: AbortSignal;
}

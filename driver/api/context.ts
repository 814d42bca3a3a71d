import { inspect } from 'node:util';
import { UNSHIPPABLE } from '../closure/index.js';
import { Engine, type EngineParts } from '../engine/engine.js';
import { runJob } from '../operations/actions/fetching.js';
import { checkCount, checkFunction } from '../operations/calls/checks.js';
import { refuseExtraArguments } from '../operations/calls/extra-arguments.js';
import * as rules from '../operations/calls/format-rules.js';
import { setCheckpointDir } from '../operations/persistence.js';
import { nodeOf } from '../operations/rdd-node.js';
import {
  Broadcast,
  collectingAccumulator,
  customAccumulator,
  summingAccumulator,
  type Accumulation,
  type Accumulator,
} from '../operations/shared-variables.js';
import { addFile } from '../operations/side-files.js';
import * as collections from '../operations/sources/collections.js';
import { readCheckpoint, readCsv, readerOptions, readFiles } from '../operations/sources/files.js';
import { readTable } from '../operations/sources/table.js';
import { union } from '../operations/transformations/zipping.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Cost } from '../scheduler/cost/meter.js';
import type { Listener } from '../scheduler/events/events.js';
import { defaultMinPartitionsOf, defaultParallelismOf, resolveSettings } from '../settings.js';
import type { ContextOptions } from './context-options.js';
import { RDD } from './rdd.js';
import type {
  CsvOptions,
  CsvRow,
  FileOptions,
  PartitionOptions,
  ShortRowOptions,
  JsonOptions,
  ObjectOptions,
  ParquetOptions,
  Paths,
  ReadOptions,
  SequenceOptions,
  StoredClasses,
  TableColumns,
  TableOptions,
  TableRow,
  TextOptions,
  WholeTextOptions,
  WithPath,
} from './read-options.js';
import type { Reducer, Tupled, Value } from './types.js';

type Row = Record<string, unknown>;

/**
 * ```ts
 * const sc = new Context({ backend: 'lambda' });
 * const lines = await sc.textFile('s3://logs/2026').count();
 * await sc.stop();
 * ```
 * Makes RDDs and runs their actions. One that is left open does not keep the process alive.
 */
export class Context {
  /** @internal */
  readonly engine: Engine;

  constructor(options?: ContextOptions);
  /** @internal */
  constructor(options: ContextOptions, parts: EngineParts);
  constructor(options: ContextOptions = {}, parts?: EngineParts) {
    this.engine = new Engine(resolveSettings(options), parts);
  }

  #derive<T>(node: PlanNode): RDD<T> {
    return RDD.of(this, node);
  }

  // RDDs of the driver's data

  /**
   * ```ts
   * sc.parallelize(['a', 'b', 'c'], 2).glom(); // [['a'], ['b', 'c']]
   * ```
   * An RDD of a snapshot of `records`, cut into contiguous partitions as Spark cuts them.
   */
  parallelize<T extends Value>(records: Iterable<T>, partitions: number = this.defaultParallelism): RDD<T> {
    return this.#derive(collections.parallelize(this.engine, records, partitions));
  }

  /**
   * ```ts
   * sc.range(0, 10, 3); // [0, 3, 6, 9]
   * ```
   * The integers from `start` up to, not including, `end`. With one argument, those from 0 up to it.
   */
  range(start: number, end?: number, step = 1, partitions: number = this.defaultParallelism): RDD<number> {
    if (end === undefined) return this.range(0, start, step, partitions);
    return this.#derive(collections.range(this.engine, start, end, step, partitions));
  }

  /**
   * ```ts
   * sc.emptyRDD<string>(); // []
   * ```
   * An RDD with no partitions.
   */
  emptyRDD<T = never>(): RDD<T> {
    return this.#derive(collections.empty(this.engine));
  }

  /**
   * ```ts
   * sc.union([sc.range(2), sc.range(3)]); // [0, 1, 0, 1, 2]
   * ```
   * The records of all the RDDs, in order. No shuffle; keeps a partitioner that they all have.
   */
  union<T>(rdds: readonly RDD<T>[]): RDD<T>;
  union<T>(...rdds: RDD<T>[]): RDD<T>;
  union<T>(...rdds: (RDD<T> | readonly RDD<T>[])[]): RDD<T> {
    const parents = rdds.flat().map((rdd) => nodeOf(rdd, this.engine));
    return this.#derive(union(this.engine, parents));
  }

  // Reading files. Each takes a file, a folder, a pattern or a list of them, local or `s3://bucket/key`, and lists
  // them at the first action.

  /**
   * ```ts
   * const lines = sc.textFile('s3://logs/2026/*.gz');
   * ```
   * The lines of text files, which may be compressed.
   */
  textFile(paths: Paths, options: WithPath<TextOptions>): RDD<[path: string, line: string]>;
  textFile(paths: Paths, options?: number | TextOptions): RDD<string>;
  textFile(paths: Paths, options: number | TextOptions = {}): RDD<unknown> {
    return this.#derive(readFiles(this.engine, paths, { kind: 'text', ...readerOptions(options, rules.TEXT) }));
  }

  /**
   * ```ts
   * const rows = sc.csvFile('sales.csv', { columns: { day: 'date', total: 'number', note: 'string?' } });
   * ```
   * The rows of CSV files: objects of strings keyed by each file's header or, with `columns`, typed ones.
   */
  csvFile<const O extends CsvOptions>(paths: Paths, options: WithPath<O>): RDD<[path: string, row: CsvRow<O>]>;
  csvFile(paths: Paths, options: ShortRowOptions): RDD<Record<string, string | null>>;
  csvFile<const O extends CsvOptions = CsvOptions>(paths: Paths, options?: number | O): RDD<CsvRow<O>>;
  csvFile(paths: Paths, options: number | CsvOptions = {}): RDD<unknown> {
    return this.#derive(readCsv(this.engine, paths, options));
  }

  /**
   * ```ts
   * const events = sc.jsonFile<{ user: string }>('events.jsonl');
   * ```
   * The values of JSON Lines files, or the items of files that are one array. `T` is not checked.
   */
  jsonFile<T = Row>(paths: Paths, options: WithPath<JsonOptions>): RDD<[path: string, value: T]>;
  jsonFile<T = Row>(paths: Paths, options?: number | JsonOptions): RDD<T>;
  jsonFile(paths: Paths, options: number | JsonOptions = {}): RDD<unknown> {
    return this.#derive(readFiles(this.engine, paths, { kind: 'json', ...readerOptions(options, rules.JSON_FILE) }));
  }

  /**
   * ```ts
   * const flights = sc.parquetFile<{ origin: string }>('flights.parquet');
   * ```
   * The rows of Parquet files. Only the columns that the job uses are read. `T` is not checked.
   */
  parquetFile<T = Row>(paths: Paths, options: WithPath<ParquetOptions>): RDD<[path: string, row: T]>;
  parquetFile<T = Row>(paths: Paths, options?: number | ParquetOptions): RDD<T>;
  parquetFile(paths: Paths, options: number | ParquetOptions = {}): RDD<unknown> {
    return this.#derive(readFiles(this.engine, paths, { kind: 'parquet', ...readerOptions(options, rules.PARQUET) }));
  }

  /**
   * ```ts
   * const orders = sc.table<{ year: number; total: number }>('s3://lake/orders');
   * const recent = orders.filter((order) => order.year >= 2026);
   * ```
   * The rows of a Delta or Iceberg table, or of a file, folder or pattern of Parquet, Avro, CSV or JSON, with `key=value`
   * folders as columns. A filter skips the folders and files that it rules out. `T` is not checked: `mayfly schema`
   * prints it.
   */
  table<const C extends TableColumns>(
    path: string | URL,
    options: TableOptions & { readonly columns: C; readonly withPath?: false },
  ): RDD<TableRow<C>>;
  table<T = Row>(path: string | URL, options: WithPath<TableOptions>): RDD<[path: string, row: T]>;
  table<T = Row>(path: string | URL, options?: TableOptions): RDD<T>;
  table(path: string | URL, options: TableOptions = {}): RDD<unknown> {
    return this.#derive(readTable(this.engine, path, options));
  }

  /**
   * ```ts
   * const counts = sc.sequenceFile<string, number>('counts');
   * ```
   * The pairs of Hadoop sequence files. `K` and `V` are not checked.
   */
  sequenceFile<K = unknown, V = unknown>(
    paths: Paths,
    options: WithPath<SequenceOptions>,
  ): RDD<[path: string, pair: [K, V]]>;
  sequenceFile<K = unknown, V = unknown>(paths: Paths, options?: number | SequenceOptions): RDD<[K, V]>;
  sequenceFile(paths: Paths, options: number | SequenceOptions = {}): RDD<unknown> {
    return this.#derive(readFiles(this.engine, paths, { kind: 'sequence', ...readerOptions(options, rules.SEQUENCE) }));
  }

  /**
   * ```ts
   * await sc.range(3).saveAsObjectFile('three');
   * sc.objectFile<number>('three'); // [0, 1, 2]
   * ```
   * The records that `saveAsObjectFile` wrote.
   */
  objectFile<T = unknown>(paths: Paths, options: WithPath<ObjectOptions>): RDD<[path: string, record: T]>;
  objectFile<T = unknown>(paths: Paths, options?: number | ObjectOptions): RDD<T>;
  objectFile(paths: Paths, options: number | ObjectOptions = {}): RDD<unknown> {
    return this.#derive(readFiles(this.engine, paths, { kind: 'object', ...readerOptions(options, rules.OBJECT) }));
  }

  /**
   * ```ts
   * const lengths = sc.wholeTextFiles('books/*.txt').mapValues((text) => text.length);
   * ```
   * Each file's path and all of its text.
   */
  wholeTextFiles(paths: Paths, options: number | WholeTextOptions = {}): RDD<[path: string, text: string]> {
    const request = { kind: 'wholeText', ...readerOptions(options, rules.WHOLE_TEXT), withPath: true } as const;
    return this.#derive(readFiles(this.engine, paths, request));
  }

  /**
   * ```ts
   * const sizes = sc.binaryFiles('s3://photos/2026').mapValues((bytes) => bytes.length);
   * ```
   * Each file's path and its bytes as they are stored.
   */
  binaryFiles(paths: Paths, options: number | PartitionOptions | FileOptions = {}): RDD<[path: string, bytes: Buffer]> {
    const request = { kind: 'binary', ...readerOptions(options, rules.FILE), withPath: true } as const;
    return this.#derive(readFiles(this.engine, paths, request));
  }

  /**
   * ```ts
   * const readings = sc.binaryRecords('readings.bin', 8).map((bytes) => bytes.readDoubleLE());
   * ```
   * Files cut into records of `length` bytes.
   */
  binaryRecords(paths: Paths, length: number, options: WithPath<ReadOptions>): RDD<[path: string, record: Buffer]>;
  binaryRecords(paths: Paths, length: number, options?: number | ReadOptions): RDD<Buffer>;
  binaryRecords(paths: Paths, length: number, options: number | ReadOptions = {}): RDD<unknown> {
    const request = { kind: 'fixed', length: checkCount(length, 1), ...readerOptions(options, rules.READ) } as const;
    return this.#derive(readFiles(this.engine, paths, request));
  }

  // Sharing with tasks

  /**
   * ```ts
   * const names = sc.broadcast(new Map([[1, 'one']]));
   * sc.range(2).map((id) => names.value.get(id)); // [undefined, 'one']
   * ```
   * Shares a snapshot of a large value with tasks. Each container fetches it once.
   */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast(this.engine, value);
  }

  /**
   * ```ts
   * const seen = sc.accumulator(0, 'rows');
   * await sc.range(5).foreach(() => seen.add(1));
   * seen.value; // 5
   * ```
   * A sum that tasks add to. A name shows it in reports.
   */
  accumulator(initial?: number, name?: string): Accumulator<number>;
  accumulator(initial: bigint, name?: string): Accumulator<bigint>;
  accumulator(initial: number | bigint = 0, name?: string): unknown {
    return summingAccumulator(this.engine, initial, name);
  }

  /**
   * ```ts
   * const odd = sc.collectionAccumulator<number>();
   * await sc.range(5).foreach((n) => n % 2 && odd.add(n));
   * odd.value; // [1, 3]
   * ```
   * A list that tasks add to, in the order of their partitions.
   */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return collectingAccumulator(this.engine, name);
  }

  /**
   * ```ts
   * const greatest = sc.accumulable(0, { add: Math.max, merge: Math.max });
   * await sc.range(5).foreach((n) => greatest.add(n));
   * greatest.value; // 4
   * ```
   * A total of any kind that tasks add to. Every task starts from `zero`, so merging it must change nothing. If
   * `accumulation` has a `zero` of its own, as in Spark, tasks start from that, and only the driver from the first argument.
   */
  accumulable<R, T = R>(
    zero: Tupled<R>,
    accumulation: { add: Reducer<R, T>; merge: Reducer<R>; zero?: NoInfer<R> | ((initial: NoInfer<R>) => NoInfer<R>) },
    name?: string,
  ): Accumulator<R, T> {
    return customAccumulator(this.engine, zero as R, accumulation as Accumulation<R, T>, name);
  }

  /**
   * ```ts
   * sc.addFile('stop-words.txt');
   * ```
   * Sends a file to every worker. Tasks find it with `sideFile(name)`, and `pipe` runs it by its name. If the
   * name is in use, the RDDs that exist keep the file that they were made with.
   */
  addFile(path: string | URL, name?: string): void {
    addFile(this.engine, path, name);
  }

  // Checkpoints and caches

  /**
   * ```ts
   * sc.setCheckpointDir('s3://lake/checkpoints');
   * ```
   * Sets the local or S3 folder under which checkpoints go. Each context writes in a new folder there.
   */
  setCheckpointDir(path: string | URL): void {
    setCheckpointDir(this.engine, path);
  }

  /**
   * ```ts
   * sc.setCheckpointDir('s3://lake/checkpoints');
   * sc.getCheckpointDir()?.startsWith('s3://lake/checkpoints/'); // true
   * ```
   * This context's own folder under the one given to `setCheckpointDir`.
   */
  getCheckpointDir(): string | undefined {
    return this.engine.checkpointFolder;
  }

  /**
   * ```ts
   * const ranks = sc.checkpointFile<[string, number]>('s3://lake/checkpoints/0b6f/rdd-12');
   * ```
   * Opens the folder that `getCheckpointFile` named, with the same partitions. A damaged one is refused.
   */
  checkpointFile<T = unknown>(path: string | URL, options: StoredClasses = {}): RDD<T> {
    return this.#derive(readCheckpoint(this.engine, path, options));
  }

  /**
   * ```ts
   * for (const rdd of sc.getPersistentRDDs().values()) rdd.unpersist();
   * ```
   * The RDDs that are marked with `persist`, by id.
   */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return new Map(Array.from(this.engine.persisted, ([id, node]) => [id, this.#derive(node)]));
  }

  // Running and watching jobs

  /**
   * ```ts
   * await sc.runJob(sc.range(0, 6, 1, 3), (records) => Math.max(...records), [0, 2]); // [1, 5]
   * ```
   * Calls `f` on each of `partitions`, or on all, and gives its one result for each. No shuffle.
   */
  async runJob<T, U>(
    rdd: RDD<T>,
    f: (records: IterableIterator<T>, partition: number) => U | PromiseLike<U>,
    partitions?: Iterable<number>,
  ): Promise<U[]> {
    return runJob(nodeOf(rdd, this.engine), f, partitions);
  }

  /**
   * ```ts
   * const stopListening = sc.onEvent((event) => event.type === 'taskEnd' && console.log(event.durationMs));
   * ```
   * Calls `listener` with everything that happens. Returns a function that removes the listener.
   */
  onEvent(listener: Listener): () => void {
    return this.engine.events.listen(checkFunction(listener));
  }

  /**
   * ```ts
   * const { dollars, invocations } = sc.cost;
   * ```
   * The invocations and S3 requests so far, and their estimated price. It is complete once `stop` has resolved.
   */
  get cost(): Cost {
    return this.engine.meter.cost;
  }

  /**
   * ```ts
   * sc.defaultParallelism; // 8
   * ```
   * The partitions of `parallelize` and `range`. It does not depend on the back end, so neither do results.
   */
  get defaultParallelism(): number {
    return defaultParallelismOf(this.engine.settings);
  }

  /**
   * ```ts
   * sc.defaultMinPartitions; // 2
   * ```
   * The fewest partitions that files are read in.
   */
  get defaultMinPartitions(): number {
    return defaultMinPartitionsOf(this.engine.settings);
  }

  /**
   * ```ts
   * const deadline = setTimeout(() => sc.cancelAllJobs(), 60_000).unref();
   * ```
   * Fails every running action with the code `ABORTED`. The context stays usable.
   */
  cancelAllJobs(): void {
    this.engine.cancelAll('The action was cancelled.');
  }

  /**
   * ```ts
   * await sc.stop();
   * ```
   * Cancels what is running, ends the workers and deletes the scratch data.
   */
  stop(): Promise<void> {
    return this.engine.stop();
  }

  /** @internal */
  get [UNSHIPPABLE](): string {
    return 'the Context, which only the driver can use. Make RDDs and broadcasts outside the function.';
  }

  /** @internal */
  [inspect.custom](): string {
    return `Context (${this.engine.settings.backend})`;
  }
}

// These two are often given as listeners, which are passed an event or a signal's name.
refuseExtraArguments(Context.prototype, { accepts: { stop: Infinity, cancelAllJobs: Infinity } });

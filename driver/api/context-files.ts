import { normalizePath } from '../../core/store/paths.js';
import { openCheckpoint } from '../io/output/checkpoint.js';
import { badCall, checkCount } from '../operations/calls/checks.js';
import { ContextBase } from './context-base.js';
import { deferredSource, fileSource } from '../operations/file-source.js';
import * as rules from '../operations/calls/format-rules.js';
import type { RDD } from './rdd.js';
import type {
  CsvOptions,
  CsvRow,
  JsonOptions,
  ObjectOptions,
  ParquetOptions,
  PartitionOptions,
  Paths,
  ReadOptions,
  SequenceOptions,
  StoredClasses,
  TextOptions,
  WholeTextOptions,
  WithPath,
} from './read-options.js';

type Row = Record<string, unknown>;

/** Every reader takes `minPartitions` alone, as Spark's do, or an object of options. */
function checked<O extends PartitionOptions>(options: number | O, known: rules.Rules<O>): O {
  return rules.checkRules(typeof options === 'number' ? ({ minPartitions: options } as O) : options, known);
}

/**
 * The ways to read files. Each takes a file, a folder, a pattern or a list of them, local or `s3://bucket/key`,
 * and lists them at the first action.
 */
export class FileReaders extends ContextBase {
  /**
   * The lines of text files, which may be compressed.
   * @example sc.textFile('s3://logs/2026/*.gz')
   */
  textFile(paths: Paths, options: WithPath<TextOptions>): RDD<[path: string, line: string]>;
  textFile(paths: Paths, options?: number | TextOptions): RDD<string>;
  textFile(paths: Paths, options: number | TextOptions = {}): RDD<unknown> {
    return fileSource(this, paths, { kind: 'text', ...checked(options, rules.TEXT) });
  }

  /**
   * The rows of CSV files: objects of strings keyed by each file's header or, with `columns`, typed ones.
   * @example sc.csvFile('sales.csv', { columns: { day: 'date', total: 'number', note: 'string?' } })
   */
  csvFile<const O extends CsvOptions>(paths: Paths, options: WithPath<O>): RDD<[path: string, row: CsvRow<O>]>;
  csvFile<const O extends CsvOptions = CsvOptions>(paths: Paths, options?: number | O): RDD<CsvRow<O>>;
  csvFile(paths: Paths, options: number | CsvOptions = {}): RDD<unknown> {
    const settings = checked(options, rules.CSV);
    if (settings.header === false && settings.columns) {
      throw badCall("has column types but no names. Give the names of all the file's columns, in order, as header.");
    }
    if (settings.quote && settings.delimiter?.includes(settings.quote)) throw badCall('has a quote in its delimiter.');
    return fileSource(this, paths, { kind: 'csv', ...settings });
  }

  /**
   * The values of JSON Lines files, or the items of files that are one array. `T` is not checked.
   * @example sc.jsonFile<{ user: string }>('events.jsonl')
   */
  jsonFile<T = Row>(paths: Paths, options: WithPath<JsonOptions>): RDD<[path: string, value: T]>;
  jsonFile<T = Row>(paths: Paths, options?: number | JsonOptions): RDD<T>;
  jsonFile(paths: Paths, options: number | JsonOptions = {}): RDD<unknown> {
    return fileSource(this, paths, { kind: 'json', ...checked(options, rules.JSON_FILE) });
  }

  /**
   * The rows of Parquet files. `T` is not checked.
   * @example sc.parquetFile<{ origin: string }>('flights.parquet', { columns: ['origin'] })
   */
  parquetFile<T = Row>(paths: Paths, options: WithPath<ParquetOptions>): RDD<[path: string, row: T]>;
  parquetFile<T = Row>(paths: Paths, options?: number | ParquetOptions): RDD<T>;
  parquetFile(paths: Paths, options: number | ParquetOptions = {}): RDD<unknown> {
    return fileSource(this, paths, { kind: 'parquet', ...checked(options, rules.PARQUET) });
  }

  /** The pairs of Hadoop sequence files. `K` and `V` are not checked. */
  sequenceFile<K = unknown, V = unknown>(
    paths: Paths,
    options: WithPath<SequenceOptions>,
  ): RDD<[path: string, pair: [K, V]]>;
  sequenceFile<K = unknown, V = unknown>(paths: Paths, options?: number | SequenceOptions): RDD<[K, V]>;
  sequenceFile(paths: Paths, options: number | SequenceOptions = {}): RDD<unknown> {
    return fileSource(this, paths, { kind: 'sequence', ...checked(options, rules.SEQUENCE) });
  }

  /** The records that `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(paths: Paths, options: WithPath<ObjectOptions>): RDD<[path: string, record: T]>;
  objectFile<T = unknown>(paths: Paths, options?: number | ObjectOptions): RDD<T>;
  objectFile(paths: Paths, options: number | ObjectOptions = {}): RDD<unknown> {
    return fileSource(this, paths, { kind: 'object', ...checked(options, rules.OBJECT) });
  }

  /** Each file's path and all of its text. */
  wholeTextFiles(paths: Paths, options: number | WholeTextOptions = {}): RDD<[path: string, text: string]> {
    return fileSource(this, paths, { kind: 'wholeText', ...checked(options, rules.WHOLE_TEXT), withPath: true });
  }

  /** Each file's path and its bytes as they are stored. */
  binaryFiles(paths: Paths, options: number | PartitionOptions = {}): RDD<[path: string, bytes: Buffer]> {
    return fileSource(this, paths, { kind: 'binary', ...checked(options, rules.PARTITIONS), withPath: true });
  }

  /** Files cut into records of `length` bytes. */
  binaryRecords(paths: Paths, length: number, options: WithPath<ReadOptions>): RDD<[path: string, record: Buffer]>;
  binaryRecords(paths: Paths, length: number, options?: number | ReadOptions): RDD<Buffer>;
  binaryRecords(paths: Paths, length: number, options: number | ReadOptions = {}): RDD<unknown> {
    return fileSource(this, paths, { kind: 'fixed', length: checkCount(length, 1), ...checked(options, rules.READ) });
  }

  /** Opens the folder that `getCheckpointFile` named, with the same partitions. A damaged one is refused. */
  checkpointFile<T = unknown>(path: string | URL, options: StoredClasses = {}): RDD<T> {
    const folder = normalizePath(path, 'checkpointFile');
    return deferredSource(this, rules.checkRules(options, rules.CLASSES), () =>
      openCheckpoint(this.engine.store, folder),
    );
  }
}

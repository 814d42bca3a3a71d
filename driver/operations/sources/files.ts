import { AsyncOnce } from '../../../core/async-once.js';
import { whyMalformed } from '../../../core/codec/record-checks.js';
import {
  BAD_FILE_MARK,
  codecOfName,
  readsFields,
  type FileSplit,
  type QuoteCarry,
  type CsvHeader,
  type ReadFormat,
  type ReadFormatOf,
} from '../../../core/protocol/file-settings.js';
import { normalizePath } from '../../../core/store/paths.js';
import type {
  CsvOptions,
  PartitionOptions,
  Paths,
  ReadOptions,
  Skipping,
  StoredClasses,
} from '../../api/read-options.js';
import type { Engine } from '../../engine/engine.js';
import { withHeadersChecked } from '../../io/input/csv-headers.js';
import { listInputs, parseInput } from '../../io/input/input-files.js';
import { withQuoteStates } from '../../io/input/quote-states.js';
import { splitFiles, type FileToRead } from '../../io/input/splits.js';
import { openCheckpoint } from '../../io/output/checkpoint.js';
import type { Definition } from '../../plan/nodes.js';
import type { FileScan, Scan } from '../../plan/scan.js';
import { describeSite, type Site } from '../../plan/site.js';
import { defaultMinPartitionsOf } from '../../settings.js';
import { atSite, callSite } from '../calls/call-site.js';
import { badCall, checkPartitionCount, demand } from '../calls/checks.js';
import { checkRules, CLASSES, CSV, type Rules } from '../calls/format-rules.js';
import { RddNode } from '../rdd-node.js';
import type { Accumulator } from '../shared-variables.js';
import { filter } from '../transformations/narrow.js';

/** Unless the caller asks for partitions, a smaller CSV file is not cut, since cutting takes a pre-pass. */
const LEAST_CSV_BYTES_TO_CUT = 4 << 20;

/** Every reader takes `minPartitions` alone, as Spark's do, or an object of options. */
export function readerOptions<O extends PartitionOptions>(options: number | O, known: Rules<O>): O {
  return checkRules(typeof options === 'number' ? ({ minPartitions: options } as O) : options, known);
}

export function readCsv(engine: Engine, paths: Paths, options: number | CsvOptions): RddNode {
  const settings = readerOptions(options, CSV);
  if (settings.header === false && settings.columns) {
    throw badCall("has column types but no names. Give the names of all the file's columns, in order, as header.");
  }
  if (settings.quote && settings.delimiter?.includes(settings.quote)) throw badCall('has a quote in its delimiter.');
  return readFiles(engine, paths, { kind: 'csv', ...settings });
}

export function readCheckpoint(engine: Engine, path: string | URL, options: StoredClasses): RddNode {
  const folder = normalizePath(path, 'checkpointFile');
  return deferredScan(engine, checkRules(options, CLASSES), () => openCheckpoint(engine.store, folder));
}

/** The records of some files. The request is a format and the checked options of the call. */
export function readFiles(
  engine: Engine,
  paths: Paths,
  request: ReadFormat & ReadOptions & Skipping & StoredClasses,
): RddNode {
  const site = callSite();
  const { minPartitions: asked, skipMalformed, skipBadFiles, classes, ...settings } = request;
  const format: ReadFormat = {
    ...settings,
    ...(skipMalformed && { marksMalformed: true }),
    ...(skipBadFiles && { marksBadFiles: true }),
  };
  const list: readonly (string | URL)[] = Array.isArray(paths) ? paths : [paths];
  demand(list.length > 0, 'at least one path', paths);
  const inputs = list.map((path) => parseInput(path, site.operation));
  if (asked !== undefined) checkPartitionCount(asked);
  engine.shipper.readsTables ||= engine.settings.optimize && readsFields(format);
  const node = deferredScan(engine, { classes }, async () => {
    const warn = (message: string): void => engine.events.warnOnce(message);
    const files = await listInputs(engine.store, inputs, warn);
    if (format.kind === 'csv') {
      const scanHeaders = (splits: FileSplit[][]): Promise<CsvHeader[]> =>
        csvPass(engine, site, { ...format, kind: 'csvHeaders', marksBadFiles: false }, splits);
      return scanOf(engine, site, await withHeadersChecked(format, files, scanHeaders, warn), files, asked);
    }
    if (format.kind !== 'parquet') return scanOf(engine, site, format, files, asked);
    const fitted = await (await import('./parquet-files.js')).fitToFiles(engine, site, format, inputs, files);
    return scanOf(engine, site, fitted.format, fitted.files, asked);
  });
  return withoutMarks(node, request);
}

/** Deals files to partitions, of which the caller may have `asked` for a least number. */
export async function scanOf(
  engine: Engine,
  site: Site,
  format: ReadFormat,
  files: readonly FileToRead[],
  asked: number | undefined,
): Promise<FileScan> {
  const needsQuoteStates = format.kind === 'csv' && format.multiline !== false && format.quote !== '';
  const leastBytes = needsQuoteStates && asked === undefined ? LEAST_CSV_BYTES_TO_CUT : 0;
  const minPartitions = asked ?? defaultMinPartitionsOf(engine.settings);
  const cut = splitFiles(files, minPartitions, (file) => file.size >= leastBytes && isSplittable(format, file));
  const scanQuotes = (splits: FileSplit[]): Promise<QuoteCarry[]> =>
    csvPass(
      engine,
      site,
      { ...(format as ReadFormatOf<'csv'>), kind: 'csvQuotes' },
      splits.map((split) => [split]),
    );
  const splits = needsQuoteStates ? await withQuoteStates(cut, scanQuotes) : cut;
  return {
    kind: 'files',
    format: format.kind === 'json' && files.length > 1 ? { ...format, hasSeveralFiles: true } : format,
    splits,
  };
}

/** Has tasks look into CSV files before they are read, since only workers have the parser. */
export function csvPass<T>(
  engine: Engine,
  site: Site,
  format: ReadFormatOf<'csvQuotes' | 'csvHeaders'>,
  splits: FileSplit[][],
): Promise<T[]> {
  const scan = { kind: 'files', format: { ...format, withPath: false, schema: undefined }, splits } as const;
  return engine.prePass(
    atSite(site, () => new RddNode(engine, { kind: 'scan', parents: [], scan })),
    site,
  );
}

/** Drops and counts the symbols of a scan whose format has `marksBadFiles` or `marksMalformed`. */
export function withoutMarks(
  scan: RddNode,
  { skipBadFiles, skipMalformed, withPath = false }: ReadOptions & Skipping,
): RddNode {
  const drop = (node: RddNode, counter: unknown, prefix: string): RddNode => {
    const skipped = counter as Accumulator<unknown, unknown> | undefined;
    return skipped ? filter(node, droppingMarks(skipped, Array.isArray(skipped.value), withPath, prefix)) : node;
  };
  return drop(drop(scan, skipBadFiles, BAD_FILE_MARK), skipMalformed, '');
}

/** A scan whose files `list` finds at the first action. */
function deferredScan(engine: Engine, { classes = [] }: StoredClasses, list: () => Promise<Scan<never>>): RddNode {
  const table = engine.shipper.collectClasses(describeSite(callSite()));
  for (const constructor of classes) table.add(constructor);
  const expansion = new AsyncOnce<Definition>(async () => ({
    kind: 'scan',
    parents: [],
    scan: await list(),
    classes: table.captured,
  }));
  return new RddNode(engine, { kind: 'deferred', parents: [], expansion });
}

/** This goes by the file's name. If its content shows that it cannot be split, the first split reads all of it. */
function isSplittable(format: ReadFormat, { path }: FileToRead): boolean {
  if (format.kind === 'fixed') return true;
  // Damage can be anywhere in these, and only a task that has the whole file can leave out all of it.
  if (['parquet', 'avro', 'sequence'].includes(format.kind)) return !format.marksBadFiles;
  if (format.kind === 'json' && (format.layout ?? 'lines') !== 'lines') return false;
  return ['text', 'csv', 'json'].includes(format.kind) && codecOfName(path) === undefined;
}

/**
 * Counts and drops the symbols whose description starts with `prefix`. This is an ordinary filter with an
 * accumulator, so each counts once whatever is retried.
 */
function droppingMarks(
  skipped: Accumulator<unknown, unknown>,
  wantsMessages: boolean,
  withPath: boolean,
  prefix: string,
): (record: unknown) => boolean {
  return (record) => {
    const why = whyMalformed(withPath ? (record as unknown[])[1] : record);
    if (why === undefined || !why.startsWith(prefix)) return true;
    skipped.add(wantsMessages ? why.slice(prefix.length) : 1);
    return false;
  };
}

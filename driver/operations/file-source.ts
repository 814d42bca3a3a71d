import { codecOfName, type FileSplit, type QuoteCarry, type ReadFormat } from '../../core/protocol/file-settings.js';
import type { Source } from '../../core/protocol/operators.js';
import type { ObjectInfo } from '../../core/store/store.js';
import { AsyncOnce } from '../../core/async-once.js';
import { describeSite, type Definition } from '../plan/nodes.js';
import { listInputs, parseInput } from '../io/input/input-files.js';
import { withQuoteStates } from '../io/input/quote-states.js';
import { splitFiles } from '../io/input/splits.js';
import { callSite } from './calls/call-site.js';
import { checkPartitionCount, demand } from './calls/checks.js';
import type { ContextBase } from '../api/context-base.js';
import type { RDD } from '../api/rdd.js';
import type { Paths, ReadOptions, Skipping, StoredClasses } from '../api/read-options.js';
import type { Accumulator } from './shared-variables.js';

/** Unless the caller asks for partitions, a smaller CSV file is not worth the first pass that cutting it takes. */
const LEAST_CSV_BYTES_TO_CUT = 4 << 20;

/** An RDD whose partitions `list` gives at the first action. */
export function deferredSource<T>(
  sc: ContextBase,
  { classes = [] }: StoredClasses,
  list: () => Promise<Source<never>[]>,
): RDD<T> {
  const table = sc.engine.shipper.collectClasses(describeSite(callSite()));
  for (const { prototype } of classes) table.idOf(prototype as object);
  const define = async (): Promise<Definition> => ({
    kind: 'source',
    parents: [],
    partitions: await list(),
    classes: table.captured,
  });
  return sc.rdd({ kind: 'deferred', parents: [], definition: new AsyncOnce(define) });
}

/** The records of some files. The request is a format and the checked options of the call. */
export function fileSource<T>(
  sc: ContextBase,
  paths: Paths,
  request: ReadFormat & ReadOptions & Skipping & StoredClasses,
): RDD<T> {
  const { engine } = sc;
  const site = callSite();
  const { minPartitions: asked, skipMalformed, classes, ...settings } = request;
  const format: ReadFormat = skipMalformed ? { ...settings, marksMalformed: true } : settings;
  const list: readonly (string | URL)[] = Array.isArray(paths) ? paths : [paths];
  demand(list.length > 0, 'at least one path', paths);
  const inputs = list.map((path) => parseInput(path, site.operation));
  const minPartitions = checkPartitionCount(asked ?? sc.defaultMinPartitions);
  const needsFirstPass = format.kind === 'csv' && format.multiline !== false && format.quote !== '';

  const scanQuotes = (splits: FileSplit[]): Promise<QuoteCarry[]> => {
    const scanning = { ...format, kind: 'csvQuotes', withPath: false } as ReadFormat;
    const partitions = splits.map((split) => ({ kind: 'files', format: scanning, splits: [split] }) as const);
    return engine.survey(engine.node(site, { kind: 'source', parents: [], partitions }), site);
  };
  const rdd = deferredSource<T>(sc, { classes }, async () => {
    const leastBytes = needsFirstPass && asked === undefined ? LEAST_CSV_BYTES_TO_CUT : 0;
    const files = await listInputs(engine.store, inputs);
    const cut = splitFiles(files, minPartitions, (file) => file.size >= leastBytes && isSplittable(format, file));
    const tasks = needsFirstPass ? await withQuoteStates(cut, scanQuotes) : cut;
    return tasks.map((splits) => ({ kind: 'files', format, splits }));
  });
  if (!skipMalformed) return rdd;
  const tally = skipMalformed as Accumulator<unknown, unknown>;
  return rdd.filter(countingMarks(tally, Array.isArray(tally.value), format.withPath ?? false));
}

/** A worker that finds otherwise from the file's content has the first split read it all. */
function isSplittable(format: ReadFormat, { path }: ObjectInfo): boolean {
  if (['parquet', 'sequence', 'fixed'].includes(format.kind)) return true;
  if (format.kind === 'json' && (format.layout ?? 'lines') !== 'lines') return false;
  return ['text', 'csv', 'json'].includes(format.kind) && codecOfName(path) === undefined;
}

/** Drops the marks that stand for malformed records. As an ordinary step, it counts each once whatever is retried. */
function countingMarks(
  tally: Accumulator<unknown, unknown>,
  wantsMessages: boolean,
  withPath: boolean,
): (record: unknown) => boolean {
  return (record) => {
    const value = withPath ? (record as unknown[])[1] : record;
    if (typeof value !== 'symbol') return true;
    tally.add(wantsMessages ? value.description : 1);
    return false;
  };
}

import { Frame } from '../../core/codec/frame.js';
import { readObjectFile } from '../../core/codec/object-file.js';
import { BAD_FILE_MARK, type FileSplit, type ReadFormat } from '../../core/protocol/file-settings.js';
import { isS3 } from '../../core/store/paths.js';
import type { ColumnBatch } from '../pipeline/column-batch.js';
import { rowsOf } from '../pipeline/fused-loop.js';
import { Pairs, type Batch } from '../pipeline/record-stream.js';
import type { PartitionScope } from '../worker/partition-scope.js';
import { readBinary, readFixed } from './binary.js';
import { InputFile } from './input-file.js';
import { readText, readWholeText } from './text/reader.js';

/** How many of a task's files in S3 are requested ahead, since waiting is most of the time that a small one takes. */
const FILES_AHEAD = 12;

export async function* readFiles(
  scope: PartitionScope,
  format: ReadFormat,
  splits: readonly FileSplit[],
): AsyncGenerator<Batch | ColumnBatch> {
  if (format.marksBadFiles) return yield* readSkippingBadFiles(scope, format, splits);
  if (format.kind === 'parquet') return yield* (await import('./parquet/reader.js')).readParquet(scope, format, splits);
  const waiting = splits.map((split) => new InputFile(scope, split));
  for (let file; (file = waiting.shift());) {
    const toTableRows = format.schema && (await import('./table-rows.js')).tableRows(file, format);
    for await (const read of await readSplit(file, format)) {
      const batch = toTableRows ? toTableRows(read as unknown[]) : read;
      if (batch.length > 0) yield format.withPath ? withPath(scope, batch, file.name) : batch;
    }
    // Prefetching starts only after the first file, which is all that `first` and `take` usually need. A failed
    // prefetch is ignored here, and throws when its file is read.
    for (const next of waiting.slice(0, FILES_AHEAD)) if (isS3(next.split.path)) next.head().catch(() => {});
  }
}

async function* readSkippingBadFiles(
  scope: PartitionScope,
  marking: ReadFormat,
  splits: readonly FileSplit[],
): AsyncGenerator<Batch | ColumnBatch> {
  const { checkWholeFile, isBadFile, isFirstToFind } = await import('./bad-files.js');
  const format = { ...marking, marksBadFiles: false };
  const read = (as: ReadFormat, split: FileSplit): AsyncIterable<unknown> => readFiles(scope, as, [split]);
  for (const split of splits) {
    try {
      if (format.kind !== 'csvQuotes') await checkWholeFile(scope, format, split, read);
      yield* readFiles(scope, format, [split]);
    } catch (error) {
      if (!isBadFile(error)) throw error;
      const marks = [Symbol(BAD_FILE_MARK + error.message)];
      if (format.kind === 'csvQuotes') yield [[false, false]];
      else if (await isFirstToFind(format, split, read)) yield format.withPath ? new Pairs([split.name], marks) : marks;
    }
  }
}

/** The CSV, JSON, Parquet and sequence readers are imported on first use, to keep the worker's cold start short. */
export async function readSplit(
  file: InputFile,
  format: Exclude<ReadFormat, { kind: 'parquet' }>,
): Promise<AsyncIterable<Batch>> {
  switch (format.kind) {
    case 'text':
      return readText(file, format);
    case 'wholeText':
      return readWholeText(file, format);
    case 'binary':
      return readBinary(file);
    case 'fixed':
      return readFixed(file, format.length);
    case 'object':
      return readObjectFile(file.bytes(), file.name);
    case 'csv':
      return (await import('./csv/reader.js')).readCsv(file, format);
    case 'csvQuotes':
      return (await import('./csv/passes.js')).readQuoteCarry(file, format);
    case 'csvHeaders':
      return (await import('./csv/passes.js')).readHeader(file, format);
    case 'json':
      return (await import('./json/reader.js')).readJson(file, format);
    case 'avro':
      return (await import('./avro/reader.js')).readAvro(file, format);
    case 'sequence':
      return (await import('./sequence/reader.js')).readSequence(file, format);
  }
}

function withPath(scope: PartitionScope, batch: Batch, name: string): Pairs {
  const rows = batch instanceof Frame ? rowsOf(scope, batch) : batch;
  const records = rows instanceof Pairs ? rows.keys.map((key, i) => [key, rows.values[i]]) : rows;
  return new Pairs(new Array<string>(records.length).fill(name), records);
}

// Runs the readers in this process on bytes in memory, so that a test can try thousands of ways to cut a file.
import type { FileSplit, QuoteCarry, ReadFormat } from '../../core/protocol/file-settings.js';
import { withQuoteStates } from '../../driver/io/input/quote-states.js';
import { readFiles } from '../../functions/formats/read-files.js';
import { ColumnBatch } from '../../functions/pipeline/column-batch.js';
import { Pairs } from '../../functions/pipeline/record-stream.js';
import type { PartitionScope } from '../../functions/worker/partition-scope.js';

export interface Cutting {
  readonly name?: string;
  readonly splitBytes?: number;
  readonly chunkBytes?: number;
  /** What a table says of the file. */
  readonly table?: Pick<FileSplit, 'constants' | 'deletes'>;
  /** Is told of each range that is read. */
  readonly onRead?: (start: number, end: number) => void;
}

export async function read(
  content: string | Uint8Array,
  format: ReadFormat,
  cutting: Cutting = {},
): Promise<unknown[]> {
  const bytes = Buffer.from(content);
  const { name = 'input', splitBytes = Infinity, chunkBytes = 1 << 16, onRead } = cutting;
  const get = (_path, { start, end }) => (onRead?.(start, end), bytes.subarray(start, end));
  const store = {
    get: async (path, range) => get(path, range),
    async *stream(path, range) {
      const body = get(path, range);
      for (let at = 0; at < body.length; at += chunkBytes) yield body.subarray(at, at + chunkBytes);
    },
  };
  const run = { store, counters: { inputBytes: 0 } } as unknown as PartitionScope;
  const recordsOf = async (as: ReadFormat, splits: FileSplit[]) => {
    const batches = [];
    for await (const batch of readFiles(run, as, splits)) {
      if (batch instanceof ColumnBatch) batches.push(batch.records());
      else batches.push(batch instanceof Pairs ? batch.keys.map((key, i) => [key, batch.values[i]]) : batch);
    }
    return batches.flat();
  };
  let splits: FileSplit[] = [];
  for (let start = 0; start === 0 || start < bytes.length; start += splitBytes) {
    splits.push({ path: name, name, size: bytes.length, start, end: Math.min(bytes.length, start + splitBytes) });
  }
  splits = splits.map((split) => ({ ...split, ...cutting.table }));
  if (format.kind === 'csv' && format.multiline !== false && format.quote !== '') {
    const scan = (some: FileSplit[]) => recordsOf({ ...format, kind: 'csvQuotes' }, some) as Promise<QuoteCarry[]>;
    [splits] = await withQuoteStates([splits], scan);
  }
  return recordsOf(format, splits);
}

/** The distinct results of reading at every split size from one byte up. */
export async function readAtEverySplit(content: string | Uint8Array, format: ReadFormat): Promise<unknown[][]> {
  const results = new Set<string>();
  for (let splitBytes = 1; splitBytes <= Buffer.from(content).length; splitBytes++) {
    results.add(JSON.stringify(await read(content, format, { splitBytes })));
  }
  return [...results].map((result) => JSON.parse(result));
}

/** Everything that a writer makes of some records. */
export async function written(
  encode: (batches: AsyncIterable<unknown[]>) => AsyncIterable<Uint8Array>,
  records: unknown[],
): Promise<Buffer> {
  const chunks = [];
  async function* batches() {
    yield records;
  }
  for await (const chunk of encode(batches())) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export function utf16(text: string, order: 'le' | 'be' = 'le'): Buffer {
  const bytes = Buffer.from(text, 'utf16le');
  return order === 'le' ? bytes : bytes.swap16();
}

import { MayflyError, show } from '../../../core/errors.js';
import type { FileFacts, TableLayout } from '../../../core/protocol/output-files.js';
import type { Output, Sink } from '../../../core/protocol/task.js';
import type { Scalar } from '../../../core/table/schema.js';
import { sort } from '../../operators/sort.js';
import { recordsOf } from '../../pipeline/fused-loop.js';
import { Pairs, streamOf, type RecordStream } from '../../pipeline/record-stream.js';
import type { PartitionScope } from '../../worker/partition-scope.js';
import { folderName } from './folder-names.js';
import { stageFiles, type NewFile } from './stage-files.js';
import { rowStorer } from './stored-rows.js';
import { scalarOfStored } from './stored-scalars.js';
import { tableEncoder } from './table-encoders.js';

/** Numbers the combinations of partition values, in the order in which they are met. */
class Folders {
  readonly all: { readonly path: string; readonly partition: Record<string, Scalar> }[] = [];
  private readonly layout: TableLayout;
  private readonly toStored: (record: unknown) => unknown[];
  /** Maps within maps, one level for each column, that end in an index. */
  private readonly indexes = new Map<unknown, unknown>();

  constructor(layout: TableLayout) {
    this.layout = layout;
    this.toStored = rowStorer({ schema: layout.partitionBy, inferred: false, declared: layout.declared });
    if (layout.partitionBy.length === 0) this.add([]);
  }

  indexOf(record: unknown): number {
    if (this.layout.partitionBy.length === 0) return 0;
    const values = this.toStored(record);
    let found: unknown = this.indexes;
    for (let i = 0; i < values.length; i++) {
      const level = found as Map<unknown, unknown>;
      found = level.get(values[i]);
      if (found === undefined) level.set(values[i], (found = i < values.length - 1 ? new Map() : this.add(values)));
    }
    return found as number;
  }

  private add(values: readonly unknown[]): number {
    const { partitionBy, isLogged } = this.layout;
    const scalars = partitionBy.map(({ type }, i) => scalarOfStored(values[i], type));
    if (isLogged && scalars.includes('')) {
      const { name } = partitionBy[scalars.indexOf('')];
      const message = `The partition column ${show(name)} holds '', which Delta reads back as null.`;
      throw new MayflyError('BAD_RECORD', `${message} Map it to null or to some other text.`);
    }
    const path = partitionBy.map((column, i) => `${folderName(column, scalars[i])}/`).join('');
    const partition = Object.fromEntries(partitionBy.map(({ name }, i) => [name, scalars[i]]));
    return this.all.push({ path, partition }) - 1;
  }
}

/**
 * Writes one file for each combination of partition values that the records have. Rows are sorted by their folder, and
 * spilled if need be, so only one file is being encoded at a time.
 */
export async function writeTable(
  run: PartitionScope,
  stream: RecordStream,
  sink: Extract<Sink, { kind: 'table' }>,
): Promise<Output> {
  const { layout } = sink;
  let formulas = 0;
  const { toRow, encode } = await tableEncoder(run, layout, () => formulas++);
  const folders = new Folders(layout);
  async function* numbered(): AsyncGenerator<Pairs> {
    for await (const records of recordsOf(run, stream)) {
      if (records.length === 0) continue;
      yield new Pairs(
        records.map((record) => folders.indexOf(record)),
        records.map(toRow),
      );
    }
  }
  const batches =
    layout.partitionBy.length === 0
      ? numbered()
      : sort(run, streamOf(numbered()), { ascending: true }, run.slice.operation);
  async function* files(): AsyncGenerator<NewFile> {
    for await (const { key, rows, count } of runsOf(batches)) {
      const { path, partition } = folders.all[key];
      let bounds: FileFacts['bounds'];
      const chunks = await encode(rows, (found) => (bounds = found));
      yield { name: path + sink.name, chunks, facts: () => ({ records: count(), partition, bounds }) };
    }
  }
  return { ...(await stageFiles(run, sink, files())), formulas };
}

/** Cuts pairs into the runs that share a key. Each run must be read to its end before the next is asked for. */
async function* runsOf(
  batches: AsyncGenerator<Pairs>,
): AsyncGenerator<{ key: number; rows: AsyncIterable<unknown[]>; count: () => number }> {
  let batch: Pairs | undefined;
  let at = 0;
  const advance = async (): Promise<void> => {
    batch = (await batches.next()).value as Pairs | undefined;
    at = 0;
  };
  try {
    for (await advance(); batch !== undefined;) {
      const key = batch.keys[at] as number;
      let count = 0;
      const rows = async function* (): AsyncGenerator<unknown[]> {
        while (batch?.keys[at] === key) {
          const start = at;
          while (batch.keys[at] === key) at++;
          count += at - start;
          yield batch.values.slice(start, at);
          if (at === batch.length) await advance();
        }
      };
      yield { key, rows: rows(), count: () => count };
    }
  } finally {
    await batches.return(undefined);
  }
}

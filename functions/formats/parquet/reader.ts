import { setImmediate } from 'node:timers/promises';
import { FileColumns } from '../../../core/parquet/file-columns.js';
import { readFooter, TAIL_BYTES } from '../../../core/parquet/footer.js';
import { asInputError } from '../../../core/parquet/input-errors.js';
import { groupsIn, mayHoldRows } from '../../../core/parquet/row-groups.js';
import type { FileSplit, ReadFormatOf } from '../../../core/protocol/file-settings.js';
import { isS3 } from '../../../core/store/paths.js';
import type { ColumnBatch } from '../../pipeline/column-batch.js';
import { Pairs } from '../../pipeline/record-stream.js';
import type { PartitionScope } from '../../worker/partition-scope.js';
import { deletedPositions } from '../deletes/index.js';
import { InputFile } from '../input-file.js';
import { Ahead } from './fetching.js';
import { GroupScan, type OpenFile } from './group-scan.js';
import { planScan } from './scan-plan.js';

/** How many footers are requested ahead, since waiting is most of the time that a small file takes. */
const FILES_AHEAD = 16;
/** A loop that V8 optimises during its first call is thrown away where that call ends, so a task starts with short batches. */
const FIRST_BATCH_ROWS = 16;

/** The rows of the splits that pass the format's `where`, with the fields of its projection. */
export function readParquet(
  scope: PartitionScope,
  format: ReadFormatOf<'parquet'>,
  splits: readonly FileSplit[],
): AsyncGenerator<ColumnBatch | Pairs> {
  return new Scan(scope, format, splits).batches();
}

class Scan {
  private readonly scope: PartitionScope;
  private readonly format: ReadFormatOf<'parquet'>;
  private readonly splits: readonly FileSplit[];
  private readonly ahead = new Ahead();
  private readonly counts: { read: number; skipped: number };
  /** Whether the last row group had rows that passed. If so, the next is fetched in one round trip and not in two. */
  private expectsRows = true;
  private isOver = false;

  constructor(scope: PartitionScope, format: ReadFormatOf<'parquet'>, splits: readonly FileSplit[]) {
    this.scope = scope;
    this.format = format;
    // Hadoop's jobs leave files of no bytes where a task had no rows.
    this.splits = splits.filter(({ size }) => size > 0);
    this.counts = scope.counters.rowGroups ??= { read: 0, skipped: 0 };
  }

  async *batches(): AsyncGenerator<ColumnBatch | Pairs> {
    const { ahead, format } = this;
    const groups = this.groups();
    const isRemote = this.splits.some(({ path }) => isS3(path));
    try {
      for (let next, current = await groups.next(); !current.done; current = await (next ?? groups.next())) {
        const scan = current.value;
        const { name } = scan.file;
        const firstRows = this.counts.read > 0 ? Infinity : FIRST_BATCH_ROWS;
        let hasRows = false;
        // The first batch is all that `first` and `take` usually need, so nothing is fetched ahead until it is read.
        next = isRemote && this.counts.read > 0 ? ahead.start(groups.next()) : undefined;
        try {
          for await (const batch of (await this.isWorthReading(scan)) ? scan.batches(firstRows) : []) {
            this.expectsRows = hasRows = true;
            yield format.withPath ? new Pairs(new Array<string>(batch.length).fill(name), batch.records()) : batch;
            if (!isRemote) continue;
            next ??= ahead.start(groups.next());
            // A response moves only while the event loop turns.
            if (ahead.isBusy) await setImmediate();
          }
        } catch (error) {
          throw asInputError(error, name);
        }
        this.expectsRows = hasRows;
      }
    } finally {
      this.isOver = true;
      await ahead.settle();
    }
  }

  private async isWorthReading(scan: GroupScan): Promise<boolean> {
    const mayPass = mayHoldRows(scan.file.columns, scan.group, this.format, await scan.dictionaries());
    this.counts[mayPass ? 'read' : 'skipped']++;
    return mayPass;
  }

  /** The row groups that their statistics do not rule out. Each is being fetched when it is given. */
  private async *groups(): AsyncGenerator<GroupScan> {
    const { splits, ahead } = this;
    const opening: Promise<OpenFile>[] = [];
    for (const [position, split] of splits.entries()) {
      // The first file is all that `first` and `take` usually need.
      const wanted = position > 0 && isS3(split.path) ? FILES_AHEAD : 1;
      for (const later of splits.slice(position + opening.length, position + wanted))
        opening.push(ahead.start(this.open(later)));
      try {
        const file = await opening.shift()!;
        for (const group of groupsIn(file.footer, split)) {
          if (this.isOver) return;
          if (mayHoldRows(file.columns, group, this.format)) yield new GroupScan(file, group, ahead, this.expectsRows);
          else this.counts.skipped++;
        }
      } catch (error) {
        throw asInputError(error, split.name);
      }
      if (this.isOver) return;
    }
  }

  private async open(split: FileSplit): Promise<OpenFile> {
    const { path, name, size, version } = split;
    const file = new InputFile(this.scope, split);
    // The end of the file is kept once it is fetched, so a small file takes a single request.
    const tailStart = Math.max(0, size - TAIL_BYTES);
    let tail: Buffer | undefined;
    const fetchRange = async (start: number, end: number): Promise<Buffer> => {
      if (!(start >= 0 && start <= end && end <= size)) throw new Error('its footer points outside it');
      if (start === end) return Buffer.alloc(0);
      if (tail !== undefined && start >= tailStart) return tail.subarray(start - tailStart, end - tailStart);
      const bytes = await file.fetch(start, end);
      if (start === tailStart && end === size) tail = bytes;
      return bytes;
    };
    const get = (start: number, end: number): Promise<Buffer> => this.ahead.start(fetchRange(start, end));
    const cache = version === undefined ? undefined : this.scope.container.footers;
    const key = JSON.stringify([path, size, version]);
    const footer = cache?.get(key) ?? (await readFooter(get, size));
    cache?.set(key, footer, footer.bytes.length);
    const columns = new FileColumns(footer, this.format, split);
    const plan = planScan(columns, this.format);
    const needsDeletes =
      split.deletes?.length && groupsIn(footer, split).some((group) => mayHoldRows(columns, group, this.format));
    const deleted = needsDeletes ? await deletedPositions(this.scope, split) : undefined;
    return { name, footer, columns, plan, get, deleted };
  }
}

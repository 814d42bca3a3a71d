// Decides which delete files apply to which data files, as "Scan Planning" in the specification does.
import type { Deletes } from '../../../../core/protocol/file-settings.js';
import type { Column } from '../../../../core/table/schema.js';
import { constantOf } from './bounds.js';
import type { Locations } from './locations.js';
import { fieldIn, type Entry } from './manifests.js';
import type { Schemas } from './schema.js';

/** The id of the column `file_path` in a file of positions. */
const FILE_PATH_ID = 2147483546;

export class DeleteIndex {
  private readonly locations: Locations;
  private readonly schemas: Schemas;
  private readonly global: Entry[] = [];
  private readonly byPartition = new Map<string, Entry[]>();
  /** The files of positions that concern a single data file. */
  private readonly byTarget = new Map<string, Entry[]>();
  private readonly compared = new Map<string, readonly Column[]>();

  constructor(deletes: readonly Entry[], locations: Locations, schemas: Schemas) {
    this.locations = locations;
    this.schemas = schemas;
    for (const entry of deletes) {
      const target = entry.content === 'positions' ? soleTargetOf(entry) : undefined;
      // Format 1 drops a partition field by making its transform void.
      const isUnpartitioned = entry.spec.every(({ transform }) => transform === 'void');
      if (target !== undefined) add(this.byTarget, target, entry);
      else if (entry.content === 'equality' && isUnpartitioned) this.global.push(entry);
      else add(this.byPartition, partitionKey(entry), entry);
    }
  }

  deletesOf(data: Entry): Deletes[] {
    const target = data.file.file_path;
    const inPartition = this.byPartition.size > 0 ? this.byPartition.get(partitionKey(data)) : undefined;
    const deletes: Deletes[] = [];
    for (const entry of [...(this.byTarget.get(target) ?? []), ...(inPartition ?? []), ...this.global]) {
      const byPosition = entry.content === 'positions';
      // A commit can delete its own rows by position. By value, it deletes only those of earlier commits.
      if (byPosition ? entry.sequence < data.sequence || !mayName(entry, target) : entry.sequence <= data.sequence)
        continue;
      const file = { path: this.locations.ofFile(entry.file.file_path), size: entry.file.file_size_in_bytes };
      if (byPosition) deletes.push({ kind: 'positions', ...file, target });
      else deletes.push({ kind: 'equality', ...file, columns: this.columnsOf(entry, data) });
    }
    return deletes;
  }

  private columnsOf({ file }: Entry, data: Entry): readonly Column[] {
    if (!file.equality_ids?.length) throw new Error(`${file.file_path} deletes by value, but names no fields`);
    const ids = file.equality_ids.toSorted((a, b) => a - b);
    if (!this.compared.has(ids.join())) this.compared.set(ids.join(), this.schemas.holding(ids));
    // A file that was imported from a `key=value` folder does not hold its partition's columns.
    return this.compared.get(ids.join())!.map((column) => {
      const initial = constantOf(data, column);
      return initial === undefined ? column : { ...column, initial };
    });
  }
}

function add(index: Map<string, Entry[]>, key: string, entry: Entry): void {
  if (index.has(key)) index.get(key)!.push(entry);
  else index.set(key, [entry]);
}

function partitionKey({ specId, partition }: Entry): string {
  const values = partition.map((value) => {
    if (value instanceof Buffer) return value.toString('hex');
    return value === null ? null : Object.is(value, -0) ? '-0' : String(value);
  });
  return JSON.stringify([specId, values]);
}

function soleTargetOf({ file }: Entry): string | undefined {
  if (file.referenced_data_file) return file.referenced_data_file;
  const [lower, upper] = [fieldIn(file.lower_bounds, FILE_PATH_ID), fieldIn(file.upper_bounds, FILE_PATH_ID)];
  return lower && upper?.equals(lower) ? lower.toString() : undefined;
}

function mayName({ file }: Entry, target: string): boolean {
  if (file.referenced_data_file) return true;
  const [lower, upper] = [fieldIn(file.lower_bounds, FILE_PATH_ID), fieldIn(file.upper_bounds, FILE_PATH_ID)];
  const path = Buffer.from(target);
  return !(lower && path.compare(lower) < 0) && !(upper && path.compare(upper) > 0);
}

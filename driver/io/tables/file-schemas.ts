import { hasCode } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import { columnsOf } from '../../../core/parquet/columns.js';
import { readFooter } from '../../../core/parquet/footer.js';
import { asInputError } from '../../../core/parquet/input-errors.js';
import type { Store } from '../../../core/store/store.js';
import type { Column } from '../../../core/table/schema.js';
import type { FileColumns } from './merge-schemas.js';
import type { DataFile } from './snapshot.js';

const FILES_AT_ONCE = 64;

/** Reads the schemas of Parquet or Avro files, each only once. */
export class FileSchemas {
  private readonly store: Store;
  private readonly skipsBadFiles: boolean;
  private readonly byPath = new Map<string, readonly Column[]>();
  /** Most files have the same schema, and share one copy. */
  private readonly byContent = new Map<string, readonly Column[]>();

  /** With `skipsBadFiles`, a damaged file is left out, for the task that reads it to count. */
  constructor(store: Store, skipsBadFiles = false) {
    this.skipsBadFiles = skipsBadFiles;
    this.store = store;
  }

  async of(files: readonly DataFile[], format: 'parquet' | 'avro'): Promise<FileColumns[]> {
    const read = async (file: DataFile): Promise<FileColumns> => {
      const { path } = file;
      if (!this.byPath.has(path)) {
        const columns = await (format === 'parquet'
          ? this.readParquet(file)
          : (await import('../../../core/avro/columns.js')).readAvroColumns(this.store, file));
        const key = JSON.stringify(columns);
        if (!this.byContent.has(key)) this.byContent.set(key, columns);
        this.byPath.set(path, this.byContent.get(key)!);
      }
      return { path, columns: this.byPath.get(path)! };
    };
    const found = await mapInParallel(files, FILES_AT_ONCE, (file) =>
      read(file).catch((error: unknown) => {
        if (!this.skipsBadFiles || !hasCode(error, 'BAD_INPUT', 'CORRUPT')) throw error;
      }),
    );
    return found.filter((file) => file !== undefined);
  }

  private async readParquet({ path, size, version }: DataFile): Promise<readonly Column[]> {
    try {
      return columnsOf(await readFooter((start, end) => this.store.get(path, { start, end, version }), size));
    } catch (error) {
      throw asInputError(error, path);
    }
  }
}

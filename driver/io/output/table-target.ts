// What a save needs of the place that it writes a table to.
import { MayflyError } from '../../../core/errors.js';
import { mapInParallel } from '../../../core/parallel.js';
import type { OutputFile } from '../../../core/protocol/output-files.js';
import type { Staged, Store } from '../../../core/store/store.js';
import type { Column } from '../../../core/table/schema.js';
import type { SaveMode } from '../tables/snapshot.js';

const PARALLEL_REQUESTS = 32;

export type TableFile = OutputFile & { readonly staged: Staged };

export interface TableShape {
  readonly schema: readonly Column[];
  readonly partitionBy: readonly string[];
}

export interface TableTarget {
  /** The table that the save adds to or replaces, where that is known. */
  readonly existing: TableShape | undefined;
  /** What the names of its data files end in, before the format's extension. */
  readonly suffix: string;
  /** The schema as the format would store it. Until `isComplete`, what it cannot store is let through. */
  storable(schema: readonly Column[], isComplete: boolean): readonly Column[];
  commit(files: readonly TableFile[], shape: TableShape): Promise<void>;
}

export function followsTable(mode: SaveMode): boolean {
  return mode === 'append' || mode === 'overwritePartitions';
}

export function alreadyExists(path: string): MayflyError {
  const advice = "Pass a mode of 'append', 'overwrite' or 'overwritePartitions', or choose another path.";
  return new MayflyError('OUTPUT_EXISTS', `${path} exists. ${advice}`);
}

/** Makes files with new names visible. If one fails, it removes them all again. */
export async function publishAll(store: Store, files: readonly TableFile[]): Promise<void> {
  try {
    await mapInParallel(files, PARALLEL_REQUESTS, ({ staged }) => store.publish(staged));
  } catch (error) {
    await unpublish(store, files);
    throw error;
  }
}

/** A failure is ignored, because the caller has a more useful error to report. */
export function unpublish(store: Store, files: readonly TableFile[]): Promise<void> {
  return store.remove(files.map(({ staged }) => staged.path)).catch(() => {});
}

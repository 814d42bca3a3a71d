import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { MayflyError } from '../../../../core/errors.js';
import type { Column } from '../../../../core/table/schema.js';
import type { LoggedTarget, WrittenFile } from '../snapshot.js';
import type { Action, Add, FileAction, Metadata, Remove } from './actions.js';
import { protocolFor } from './features.js';
import { uriOf } from './locations.js';
import { partitionOf, partitionText } from './partition-values.js';
import { fieldOf, type Field, type TableSchema } from './schema.js';
import { statisticsText } from './statistics.js';
import type { TableState } from './table-state.js';

export type Change = Parameters<LoggedTarget['commit']>[0];

const SPARK_MODES = {
  error: 'ErrorIfExists',
  append: 'Append',
  overwrite: 'Overwrite',
  overwritePartitions: 'Overwrite',
} as const;

/** What one save does to a table, and which commits of other writers it can follow. */
export class Commit {
  /** The caller keeps it up to date with the log. */
  private readonly state: TableState;
  private readonly change: Change;
  private readonly isNewTable: boolean;
  private readonly partitionColumns: readonly Column[];
  private readonly adds: readonly Add[];
  private readonly partitions: ReadonlySet<string>;

  constructor(state: TableState, change: Change) {
    this.state = state;
    this.change = change;
    this.isNewTable = state.version < 0;
    this.partitionColumns = change.partitionBy.map((name) => change.schema.find((column) => column.name === name)!);
    this.adds = change.files.map((file) => this.addOf(file));
    this.partitions = new Set(this.adds.map((add) => this.partitionKey(add)));
  }

  /** Throws if a commit that was made since the save began, and that the state does not have yet, rules this one out. */
  assertFollows(actions: readonly Action[]): void {
    const { path, version, protocol, metadata } = this.state;
    const fail = (what: string): never => {
      throw conflict(path, `another writer ${what} in version ${version + 1}`);
    };
    for (const { metaData: next, protocol: nextProtocol } of actions) {
      if (protocol && nextProtocol && !isSame(protocol, nextProtocol)) fail('changed its protocol');
      if (!next) continue;
      if (metadata && next.id !== metadata.id) fail('replaced it');
      if (metadata && !isSame(layoutOf(metadata), layoutOf(next))) fail('changed its schema or partitioning');
      if (!isSame(next.partitionColumns ?? [], metadata?.partitionColumns ?? this.change.partitionBy))
        fail('created it with other partition columns');
    }
    for (const { add, remove } of actions) {
      // A compaction changes no rows. The files that it made are then removed in place of the old ones.
      if ([add, remove].some((file) => file && file.dataChange !== false && this.replaces(file)))
        fail('changed rows that this save would overwrite');
    }
  }

  /** The actions that make the next version. `schema` is the table's, if there is a table. */
  actions(schema: TableSchema | undefined): Action[] {
    const { state, change } = this;
    if (schema && change.mode === 'error') {
      const advice = "Pass { mode: 'append' } or { mode: 'overwrite' }.";
      throw new MayflyError('OUTPUT_EXISTS', `The Delta table ${state.path} already exists. ${advice}`);
    }
    const timestamp = Date.now();
    const removes = [...state.files.values()].filter((add) => this.replaces(add));
    if (removes.length > 0 && state.isEnabled('delta.appendOnly')) {
      const message = `The Delta table ${state.path} is append-only (appendOnly). Pass { mode: 'append' }.`;
      throw new MayflyError('BAD_ARGUMENT', message);
    }
    const metaData = this.newMetadata(schema, timestamp);
    const protocol = metaData && protocolFor(metaData.schemaString, state.protocol);
    const commitInfo = {
      timestamp,
      operation: 'WRITE',
      operationParameters: { mode: SPARK_MODES[change.mode], partitionBy: JSON.stringify(change.partitionBy) },
      ...(schema && { readVersion: state.version }),
      isBlindAppend: change.mode === 'append',
      engineInfo: 'Mayfly',
      // No two commits have the same bytes, so a write that is retried can tell its own from another's.
      txnId: randomUUID(),
    };
    return [
      { commitInfo },
      ...(protocol ? [{ protocol }] : []),
      ...(metaData ? [{ metaData }] : []),
      ...removes.map((add) => ({ remove: removalOf(add, timestamp) })),
      ...this.adds.map((add) => ({ add })),
    ];
  }

  /** Undefined if the table keeps its schema. */
  private newMetadata(schema: TableSchema | undefined, now: number): Metadata | undefined {
    const { state, change } = this;
    const fields = change.schema.map(fieldOf);
    if (schema) {
      const current = schema.columns.map(fieldOf);
      const names = schema.partitionColumns.map(({ name }) => name);
      const order = (list: Field[]): Field[] => (change.mode === 'overwrite' ? list : list.toSorted(byName));
      if (isSame(order(fields), order(current)) && isSame(names, change.partitionBy)) return undefined;
      if (this.isNewTable) throw conflict(state.path, 'another writer created it with another schema');
      if (change.mode !== 'overwrite') {
        throw new MayflyError(
          'BAD_ARGUMENT',
          `The rows' columns or partitioning are not those of the Delta table ${state.path}. ` +
            "Match them, or replace the table with { mode: 'overwrite' }.",
        );
      }
    }
    const withComment = (field: Field): Field => {
      const comment = schema?.fields.find(({ name }) => name === field.name)?.metadata?.comment;
      return comment === undefined ? field : { ...field, metadata: { comment } };
    };
    return {
      id: randomUUID(),
      createdTime: now,
      ...state.metadata,
      format: { provider: 'parquet', options: {} },
      configuration: state.metadata?.configuration ?? {},
      schemaString: JSON.stringify({ type: 'struct', fields: fields.map(withComment) }),
      partitionColumns: change.partitionBy,
    };
  }

  private replaces(file: FileAction): boolean {
    const { mode } = this.change;
    if (mode !== 'overwritePartitions') return mode === 'overwrite';
    // A remove action need not give its partition.
    return !file.partitionValues || this.partitions.has(this.partitionKey(file));
  }

  private partitionKey(file: FileAction): string {
    return JSON.stringify(partitionOf(this.state.path, this.partitionColumns, file));
  }

  private addOf({ name, size, records, partition, bounds }: WrittenFile): Add {
    const values = this.partitionColumns.map((column) => [column.name, partitionText(partition[column.name], column)]);
    const stored = this.change.schema.filter((column) => !this.partitionColumns.includes(column));
    return {
      path: uriOf(name),
      partitionValues: Object.fromEntries(values),
      size,
      modificationTime: Date.now(),
      dataChange: true,
      stats: statisticsText(stored, records, (column) => bounds[column]),
    };
  }
}

export function conflict(table: string, reason: string): MayflyError {
  return new MayflyError(
    'OUTPUT_EXISTS',
    `The save conflicts with a concurrent change to the Delta table ${table}: ${reason}. ` +
      'Nothing was saved. Run the job again.',
  );
}

/** It keeps the deletion vector, which is part of the file's identity. */
function removalOf({ path, partitionValues, size, deletionVector }: Add, deletionTimestamp: number): Remove {
  return {
    path,
    deletionTimestamp,
    dataChange: true,
    extendedFileMetadata: true,
    partitionValues: partitionValues ?? {},
    size,
    ...(deletionVector && { deletionVector }),
  };
}

function layoutOf({ schemaString, partitionColumns }: Metadata): unknown {
  return [schemaString, partitionColumns ?? []];
}

/** Compares plain data, with null the same as absent, since a checkpoint has the one where a commit has the other. */
function isSame(a: unknown, b: unknown): boolean {
  const plain = (value: unknown): unknown => JSON.parse(JSON.stringify(value, (_, inner) => inner ?? undefined));
  return isDeepStrictEqual(plain(a), plain(b));
}

function byName(a: Field, b: Field): number {
  return a.name < b.name ? -1 : 1;
}

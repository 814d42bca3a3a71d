import { MayflyError, show } from '../../../../core/errors.js';
import type { Store } from '../../../../core/store/store.js';
import type { Column } from '../../../../core/table/schema.js';
import type { DataFile, Snapshot } from '../snapshot.js';
import { boundsOf, constantOf } from './bounds.js';
import { DeleteIndex } from './delete-index.js';
import { Locations } from './locations.js';
import { readEntries, type Entry } from './manifests.js';
import { damaged, findMetadata, unsupported, type MetadataFile, type SnapshotJson } from './metadata.js';
import { Schemas } from './schema.js';

const SHOWN_SNAPSHOTS = 5;

/** `path` is a table's folder or one of its metadata files. `version` is a snapshot's id, and by default the current one. */
export async function openIceberg(
  store: Store,
  path: string,
  { version }: { readonly version?: number | bigint | string } = {},
): Promise<Snapshot> {
  const id = version === undefined ? undefined : snapshotId(version);
  let file: MetadataFile | undefined;
  try {
    file = await findMetadata(store, path);
    return await openSnapshot(store, file, id);
  } catch (error) {
    throw damaged(file?.path ?? path, error);
  }
}

function snapshotId(version: number | bigint | string): string {
  const isExact = typeof version !== 'number' || Number.isSafeInteger(version);
  if (isExact && /^-?\d+$/.test(String(version))) return String(BigInt(version));
  throw new MayflyError(
    'BAD_ARGUMENT',
    `The version of an Iceberg table is a snapshot id, and got ${show(version)}. ` +
      'Pass it as a bigint or a string of digits, since a number rounds most ids.',
  );
}

async function openSnapshot(store: Store, file: MetadataFile, id: string | undefined): Promise<Snapshot> {
  const { path, metadata } = file;
  const format = metadata['format-version'];
  if (format !== 1 && format !== 2) {
    const features = format === 3 ? ' (deletion vectors, row lineage and new types)' : '';
    throw unsupported(path, `format version ${format}${features}`, 'Copy it to a table of format version 2.');
  }
  const snapshot = snapshotOf(file, id);
  if (snapshot?.['key-id']) throw unsupported(path, 'encryption', 'Export it without.');
  const schemas = new Schemas(metadata);
  // The schema can change with no new snapshot, so the current snapshot's own may be out of date.
  const schema = schemas.columns(id === undefined ? undefined : snapshot?.['schema-id']);
  const declared = metadata['partition-specs'] ?? [{ 'spec-id': 0, fields: metadata['partition-spec'] ?? [] }];
  const specs = new Map(declared.map((spec) => [spec['spec-id'], spec.fields]));
  const partitionBy = (specs.get(metadata['default-spec-id'] ?? 0) ?? [])
    .filter(({ transform }) => transform === 'identity')
    .flatMap((field) => schema.find((column) => column.id === field['source-id'])?.name ?? []);
  const locations = new Locations(store, file);
  const entries = snapshot ? await readEntries(store, locations, specs, snapshot) : [];
  for (const entry of entries) checkReadable(entry, locations.root);
  const deleteFiles = entries.filter(({ content }) => content !== 'data');
  const index = new DeleteIndex(deleteFiles, locations, schemas);
  const byName = new Map(schema.map((column) => [column.name, column]));
  const sources = new Set(declared.flatMap(({ fields }) => fields.map((field) => field['source-id'])));
  const partitioned = schema.filter((column) => sources.has(column.id!));
  // Manifests are listed newest first. A stable sort keeps the order within a commit.
  const data = entries
    .filter(({ content }) => content === 'data')
    .sort((a, b) => Number(a.sequence) - Number(b.sequence));
  const files = data.map((entry): DataFile => {
    const deletes = index.deletesOf(entry);
    return {
      path: locations.ofFile(entry.file.file_path),
      size: entry.file.file_size_in_bytes,
      records: entry.file.record_count >= 0 ? entry.file.record_count : undefined,
      constants: constantsOf(entry, partitioned),
      deletes: deletes.length > 0 ? deletes : undefined,
      boundsOf: (name) => (byName.has(name) ? boundsOf(entry, byName.get(name)!) : undefined),
    };
  });
  return { schema, partitionBy, files };
}

/** Undefined for a table that nothing has been written to. */
function snapshotOf({ path, metadata }: MetadataFile, id: string | undefined): SnapshotJson | undefined {
  const wanted = id ?? String(metadata['current-snapshot-id'] ?? metadata.refs?.main?.['snapshot-id'] ?? -1);
  if (id === undefined && wanted === '-1') return undefined;
  const snapshots = metadata.snapshots ?? [];
  const ids = snapshots.map((snapshot) => String(snapshot['snapshot-id']));
  if (ids.includes(wanted)) return snapshots[ids.indexOf(wanted)];
  if (id === undefined) throw new Error(`it lacks its current snapshot, ${wanted}`);
  const known =
    ids.length === 0 ? 'It has none' : `The latest that it has are ${ids.slice(-SHOWN_SNAPSHOTS).join(', ')}`;
  throw new MayflyError(
    'NOT_FOUND',
    `The Iceberg table at ${path} has no snapshot ${id}. It may have expired. ${known}.`,
  );
}

function checkReadable({ content, file }: Entry, root: string): void {
  const format = file.file_format.toUpperCase();
  if (file.key_metadata?.length) throw unsupported(root, 'encryption', 'Export it without.');
  if (format === 'PARQUET') return;
  const feature =
    format === 'PUFFIN' ? 'deletion vectors' : `${format} ${content === 'data' ? 'data' : 'delete'} files`;
  throw unsupported(root, feature, 'Rewrite its files as Parquet.');
}

function constantsOf(entry: Entry, columns: readonly Column[]): DataFile['constants'] {
  const constants = columns.flatMap((column) => {
    const value = constantOf(entry, column);
    return value === undefined ? [] : [[column.name, value] as const];
  });
  return constants.length > 0 ? Object.fromEntries(constants) : undefined;
}

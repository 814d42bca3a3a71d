// A snapshot names a list of manifests, and each manifest names data files or delete files. Both are Avro.
import { decompressorFor } from '../../../../core/avro/codecs.js';
import {
  asAvroError,
  checkBlockEnd,
  checkSync,
  readBlockStart,
  readHeader,
  SYNC_BYTES,
  type Header,
} from '../../../../core/avro/container.js';
import { rowReader } from '../../../../core/avro/decoder.js';
import { AvroInput } from '../../../../core/avro/input.js';
import type { AvroRecord } from '../../../../core/avro/schema.js';
import { mapInParallel } from '../../../../core/parallel.js';
import type { Store } from '../../../../core/store/store.js';
import type { Projection } from '../../../../core/table/projection.js';
import type { Locations } from './locations.js';
import { damaged, unsupported, type PartitionField, type SnapshotJson } from './metadata.js';
import type { PartitionValue } from './values.js';

const MANIFESTS_AT_ONCE = 16;
const [ADDED, DELETED] = [1, 2];
const CONTENTS = ['data', 'positions', 'equality'] as const;

type ByField<T> = readonly { readonly key: number; readonly value: T }[] | null;

interface ManifestRow {
  readonly manifest_path: string;
  readonly partition_spec_id?: number;
  readonly content?: number;
  readonly sequence_number?: number | bigint;
  readonly key_metadata?: Buffer | null;
  /** Older writers use the second of each pair of names. */
  readonly added_files_count?: number | null;
  readonly added_data_files_count?: number | null;
  readonly existing_files_count?: number | null;
  readonly existing_data_files_count?: number | null;
}

export interface FileRow {
  readonly content?: number;
  readonly file_path: string;
  readonly file_format: string;
  readonly partition: Readonly<Record<string, PartitionValue>>;
  readonly record_count: number;
  readonly file_size_in_bytes: number;
  readonly null_value_counts?: ByField<number>;
  readonly lower_bounds?: ByField<Buffer>;
  readonly upper_bounds?: ByField<Buffer>;
  readonly key_metadata?: Buffer | null;
  readonly equality_ids?: readonly number[] | null;
  readonly referenced_data_file?: string | null;
}

interface EntryRow {
  readonly status: number;
  readonly sequence_number?: number | bigint | null;
  readonly data_file: FileRow;
}

/** A file that is part of a snapshot. */
export interface Entry {
  readonly content: (typeof CONTENTS)[number];
  readonly file: FileRow;
  /** Its data sequence number, which orders data and deletes. */
  readonly sequence: number | bigint;
  readonly specId: number;
  readonly spec: readonly PartitionField[];
  /** One for each field of the spec. */
  readonly partition: readonly PartitionValue[];
}

const FILE_FIELDS = `content equality_ids file_format file_path file_size_in_bytes key_metadata lower_bounds
  null_value_counts partition record_count referenced_data_file upper_bounds`.split(/\s+/);
const ENTRY_FIELDS: Projection = {
  fields: [
    ['data_file', { fields: FILE_FIELDS.map((name) => [name, 'all']) }],
    ['sequence_number', 'all'],
    ['status', 'all'],
  ],
};

export function fieldIn<T>(values: ByField<T> | undefined, id: number | undefined): T | undefined {
  return values?.find(({ key }) => key === id)?.value;
}

export async function readEntries(
  store: Store,
  locations: Locations,
  specs: ReadonlyMap<number, readonly PartitionField[]>,
  snapshot: SnapshotJson,
): Promise<Entry[]> {
  const list = snapshot['manifest-list'];
  const manifests: readonly ManifestRow[] = list
    ? (await readAvro<ManifestRow>(store, await locations.ofManifest(list), 'all')).rows
    : snapshot.manifests!.map((path) => ({ manifest_path: path }));
  if (manifests.length === 0 && Number(snapshot.summary?.['total-data-files']) > 0)
    throw new Error('its snapshot counts data files, but has no manifests');
  const entries = await mapInParallel(manifests, MANIFESTS_AT_ONCE, async (manifest) => {
    if (manifest.key_metadata?.length) throw unsupported(locations.root, 'encryption', 'Export it without.');
    const path = await locations.ofManifest(manifest.manifest_path);
    const { header, rows } = await readAvro<EntryRow>(store, path, ENTRY_FIELDS);
    try {
      return liveEntries(manifest, header, rows, specs);
    } catch (error) {
      throw damaged(path, error);
    }
  });
  return entries.flat();
}

function liveEntries(
  manifest: ManifestRow,
  header: Header,
  rows: readonly EntryRow[],
  specs: ReadonlyMap<number, readonly PartitionField[]>,
): Entry[] {
  const specId = manifest.partition_spec_id ?? Number(header.metadata.get('partition-spec-id') ?? 0);
  const spec = specs.get(specId);
  if (!spec) throw new Error(`the table has no partition spec ${specId}`);
  const stored = recordIn(recordIn(header.schema, 'data_file'), 'partition').fields;
  const names = spec.map(({ 'field-id': id }, i) => (stored.find((field) => id && field.id === id) ?? stored[i]).name);
  const inherited = manifest.sequence_number ?? 0;
  const live = rows.filter(({ status }) => status !== DELETED);
  // An Avro file that is cut at the end of a block is still valid, so only these counts show the loss.
  const added = manifest.added_files_count ?? manifest.added_data_files_count ?? 0;
  const expected = added + (manifest.existing_files_count ?? manifest.existing_data_files_count ?? 0);
  if (live.length < expected) throw new Error(`it has ${live.length} of its ${expected} files`);
  return live.map(({ status, sequence_number: own, data_file: file }) => {
    const content = CONTENTS[file.content ?? 0];
    if (status !== 0 && status !== ADDED) throw new Error(`a file has the status ${status}`);
    if (!content || (content !== 'data') !== Boolean(manifest.content ?? content !== 'data'))
      throw new Error(`a file has the content ${file.content}, which does not belong in it`);
    if (typeof file.file_path !== 'string' || !(file.file_size_in_bytes > 0 && file.record_count >= -1))
      throw new Error('a file has no path, size or count');
    if ((own ?? undefined) === undefined && status !== ADDED && inherited > 0)
      throw new Error('a file from an earlier snapshot has no sequence number');
    return { content, file, sequence: own ?? inherited, specId, spec, partition: names.map((n) => file.partition[n]) };
  });
}

function recordIn({ fields }: AvroRecord, name: string): AvroRecord {
  const type = fields.find((field) => field.name === name)?.type;
  const record = type?.kind === 'union' ? type.branches.find(({ kind }) => kind === 'record') : type;
  if (record?.kind !== 'record') throw new Error(`it has no field ${name}`);
  return record;
}

async function readAvro<T>(store: Store, path: string, projection: Projection): Promise<{ header: Header; rows: T[] }> {
  const bytes = await store.get(path);
  const header = await readHeader(path, bytes.length, async (end) => bytes.subarray(0, end));
  const decompress = await decompressorFor(header.codec, path);
  const file = new AvroInput(bytes, header.length);
  const rows: T[] = [];
  try {
    const read = rowReader(header.schema, { projection, rawIntegers: true, decimals: 'string' }, path);
    while (file.at < bytes.length) {
      const { count, length } = readBlockStart(file);
      const stored = file.bytes(length);
      checkSync(file.bytes(SYNC_BYTES), header);
      const block = new AvroInput(length === 0 ? stored : await decompress(stored));
      for (let left = block.checkCount(count, false); left > 0; left--) rows.push(read(block) as T);
      checkBlockEnd(block);
    }
  } catch (error) {
    throw asAvroError(error, path, file.at);
  }
  return { header, rows };
}

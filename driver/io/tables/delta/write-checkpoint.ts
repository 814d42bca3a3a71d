import { parquetWriteBuffer, type SchemaElement } from 'hyparquet-writer';
import type { Store } from '../../../../core/store/store.js';
import type { Action, Add, Remove } from './actions.js';
import { logPath, versionPath } from './log-files.js';
import { schemaOf } from './schema.js';
import { FileStatistics, statisticsRules, statisticsText } from './statistics.js';
import type { TableState } from './table-state.js';

type Shape = 'text' | 'int' | 'long' | 'boolean' | 'texts' | 'map' | { readonly [field: string]: Shape };

const VECTOR = {
  storageType: 'text',
  pathOrInlineDv: 'text',
  offset: 'int',
  sizeInBytes: 'int',
  cardinality: 'long',
} as const;
const FILE = { path: 'text', partitionValues: 'map', size: 'long', dataChange: 'boolean' } as const;
const COLUMNS = {
  txn: { appId: 'text', version: 'long', lastUpdated: 'long' },
  add: { ...FILE, modificationTime: 'long', stats: 'text', tags: 'map', deletionVector: VECTOR },
  remove: { ...FILE, deletionTimestamp: 'long', extendedFileMetadata: 'boolean', deletionVector: VECTOR },
  metaData: {
    id: 'text',
    name: 'text',
    description: 'text',
    format: { provider: 'text', options: 'map' },
    schemaString: 'text',
    partitionColumns: 'texts',
    configuration: 'map',
    createdTime: 'long',
  },
  protocol: { minReaderVersion: 'int', minWriterVersion: 'int', readerFeatures: 'texts', writerFeatures: 'texts' },
  domainMetadata: { domain: 'text', configuration: 'text', removed: 'boolean' },
} as const satisfies Shape;

const ROWS_PER_GROUP = 50_000;
const HOURS_IN = { hour: 1, day: 24, week: 168 };

/** Writes the state as a classic checkpoint, which every table may have, and points `_last_checkpoint` at it. */
export async function writeCheckpoint(store: Store, state: TableState): Promise<void> {
  const { protocol, metadata, version, path } = state;
  const actions: Action[] = [
    { protocol },
    { metaData: metadata },
    ...Array.from(state.transactions.values(), (txn) => ({ txn })),
    ...Array.from(state.domains.values(), (domainMetadata) => ({ domainMetadata })),
    ...addsOf(state).map((add) => ({ add: { ...add, dataChange: false } })),
    ...tombstonesOf(state).map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
  const columnData = Object.entries(COLUMNS).map(([name, shape]) => ({
    name,
    data: actions.map((action) => storedValue(action[name as keyof Action], shape)),
  }));
  const [root, ...elements] = elementsOf('checkpoint', COLUMNS);
  const schema = [{ name: root.name, num_children: root.num_children }, ...elements];
  const bytes = Buffer.from(
    parquetWriteBuffer({ columnData, schema, statistics: false, rowGroupSize: ROWS_PER_GROUP }),
  );
  if (!(await store.putIfAbsent(versionPath(path, version, 'checkpoint.parquet'), bytes))) return;
  const last = { version, size: actions.length, sizeInBytes: bytes.length, numOfAddFiles: state.files.size };
  await store.put(logPath(path, '_last_checkpoint'), [Buffer.from(JSON.stringify(last))]);
}

/** The live files. Statistics that an earlier checkpoint had only as a struct become text. */
function addsOf(state: TableState): Add[] {
  const schema = schemaOf(state);
  const rules = statisticsRules(schema, state.property('delta.dataSkippingStringPrefixLength'));
  return Array.from(state.files.values(), (add) => {
    const statistics = new FileStatistics(add, rules);
    if (add.stats || statistics.records === undefined) return add;
    const stats = statisticsText(schema.columns, statistics.records, (name) => statistics.boundsOf(name), false);
    return { ...add, stats };
  });
}

/** Those that a vacuum must still respect. All are kept if the table's retention is not understood. */
function tombstonesOf(state: TableState): Remove[] {
  const retention = state.property('delta.deletedFileRetentionDuration') ?? '1 week';
  const [, count, unit] = /^(?:interval +)?(\d+) +(hour|day|week)s?$/.exec(retention.trim().toLowerCase()) ?? [];
  const oldest = unit ? Date.now() - Number(count) * HOURS_IN[unit as keyof typeof HOURS_IN] * 3_600_000 : 0;
  return [...state.tombstones.values()].filter(({ deletionTimestamp }) => (deletionTimestamp ?? 0) >= oldest);
}

function storedValue(value: unknown, shape: Shape): unknown {
  if (value === undefined || value === null) return null;
  if (shape === 'long') return BigInt(value as number | bigint | string);
  if (typeof shape === 'string') return value;
  const stored: Record<string, unknown> = {};
  for (const name in shape) stored[name] = storedValue((value as Record<string, unknown>)[name], shape[name]);
  return stored;
}

function elementsOf(name: string, shape: Shape): SchemaElement[] {
  const element = { name, repetition_type: 'OPTIONAL' } as const;
  switch (shape) {
    case 'text':
      return [{ ...element, type: 'BYTE_ARRAY', converted_type: 'UTF8' }];
    case 'int':
      return [{ ...element, type: 'INT32' }];
    case 'long':
      return [{ ...element, type: 'INT64' }];
    case 'boolean':
      return [{ ...element, type: 'BOOLEAN' }];
    case 'texts':
      return [
        { ...element, converted_type: 'LIST', num_children: 1 },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elementsOf('element', 'text'),
      ];
    case 'map':
      return [
        { ...element, converted_type: 'MAP', num_children: 1 },
        { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
        { ...elementsOf('key', 'text')[0], repetition_type: 'REQUIRED' },
        ...elementsOf('value', 'text'),
      ];
    default: {
      const fields = Object.entries(shape);
      return [{ ...element, num_children: fields.length }, ...fields.flatMap((field) => elementsOf(...field))];
    }
  }
}

// Which of the protocol's features Mayfly can read and write.
import { MayflyError } from '../../../../core/errors.js';
import { damaged, unsupported, type Protocol } from './actions.js';
import { logPath } from './log-files.js';
import { mappingMode, type TableSchema } from './schema.js';
import type { TableState } from './table-state.js';

const READER_VERSION = 3;
const WRITER_VERSION = 7;
const READER_FEATURES = [
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  'variantShredding',
  'variantShredding-preview',
  'variantType',
  'variantType-preview',
];
/** The features that each writer version before 7 brought. */
const LEGACY_FEATURES = [
  [],
  [],
  ['appendOnly', 'invariants'],
  ['checkConstraints'],
  ['changeDataFeed', 'generatedColumns'],
  ['columnMapping'],
  ['identityColumns'],
];
/**
 * These ask nothing of a writer that adds and removes whole files, or else `assertWritable` refuses a table that makes
 * use of them. A change data feed is worked out from such commits without files of its own.
 */
const WRITER_FEATURES = [
  ...READER_FEATURES,
  ...LEGACY_FEATURES.flat(),
  'allowColumnDefaults',
  'domainMetadata',
  'inCommitTimestamp',
];
/** The keys of a field's metadata that bind a writer. */
const FIELD_RULES = {
  'delta.invariants': 'an invariant (invariants)',
  'delta.generationExpression': 'a generated value (generatedColumns)',
  'delta.identity.start': 'an identity (identityColumns)',
  CURRENT_DEFAULT: 'a default (allowColumnDefaults)',
  __CHAR_VARCHAR_TYPE_STRING: 'a limit on its length (char or varchar)',
};

export function assertReadable({ path, protocol, metadata }: TableState): void {
  const { minReaderVersion, readerFeatures } = protocol!;
  if (minReaderVersion > READER_VERSION) throw unsupported(path, `reader version ${minReaderVersion} of the protocol`);
  if (minReaderVersion === READER_VERSION && !readerFeatures)
    throw damaged(logPath(path), 'its protocol lacks "readerFeatures"');
  const unknown = (readerFeatures ?? []).filter((feature) => !READER_FEATURES.includes(feature));
  if (unknown.length > 0) throw unsupported(path, `the reader feature ${unknown.join(' and ')}`);
  const provider = metadata!.format?.provider ?? 'parquet';
  if (String(provider).toLowerCase() !== 'parquet') throw unsupported(path, `files in the format "${provider}"`);
}

export function assertWritable(state: TableState, { allFields }: TableSchema): void {
  const refuse = (feature: string): never => {
    throw new MayflyError(
      'BAD_ARGUMENT',
      `The Delta table ${state.path} has ${feature}, which Mayfly cannot honour when it writes. Save to another table.`,
    );
  };
  const { minWriterVersion, writerFeatures } = state.protocol!;
  if (minWriterVersion > WRITER_VERSION) refuse(`writer version ${minWriterVersion} of the protocol`);
  const unknown = (writerFeatures ?? []).filter((feature) => !WRITER_FEATURES.includes(feature));
  if (unknown.length > 0) refuse(`the writer feature ${unknown.join(' and ')}`);
  if (mappingMode(state) !== 'none') refuse('column mapping (columnMapping)');
  if (state.isEnabled('delta.enableInCommitTimestamps')) refuse('timestamps in its commits (inCommitTimestamp)');
  const constraint = Object.keys(state.metadata!.configuration ?? {}).find((key) => /^delta\.constraints\./i.test(key));
  if (constraint) refuse(`the constraint ${constraint} (checkConstraints)`);
  for (const { name, metadata } of allFields) {
    for (const [key, rule] of Object.entries(FIELD_RULES))
      if (metadata?.[key] !== undefined) refuse(`a column "${name}" with ${rule}`);
  }
}

/** The protocol that a table needs for a schema, or undefined if the one that it has will do. */
export function protocolFor(schemaString: string, current: Protocol | undefined): Protocol | undefined {
  const protocol = current ?? { minReaderVersion: 1, minWriterVersion: 2 };
  const needsFeature = /[tT]ype":"timestamp_ntz"/.test(schemaString);
  if (!needsFeature || protocol.readerFeatures?.includes('timestampNtz')) return current ? undefined : protocol;
  const readerFeatures = protocol.readerFeatures ?? (protocol.minReaderVersion === 2 ? ['columnMapping'] : []);
  const writerFeatures = protocol.writerFeatures ?? LEGACY_FEATURES.slice(0, protocol.minWriterVersion + 1).flat();
  return {
    minReaderVersion: READER_VERSION,
    minWriterVersion: WRITER_VERSION,
    readerFeatures: [...readerFeatures, 'timestampNtz'],
    writerFeatures: [...writerFeatures, 'timestampNtz'],
  };
}

// The entries of a Delta log, with the names that the protocol gives them. An absent field may also be null.
import { MayflyError, messageOf } from '../../../../core/errors.js';

export type TextMap = Readonly<Record<string, string | null>>;

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[] | null;
  readonly writerFeatures?: readonly string[] | null;
}

export interface Metadata {
  readonly id: string;
  readonly format?: { readonly provider: string; readonly options?: TextMap | null } | null;
  readonly schemaString: string;
  readonly partitionColumns?: readonly string[] | null;
  readonly configuration?: TextMap | null;
  readonly createdTime?: number | null;
}

export interface VectorDescriptor {
  readonly storageType: string;
  readonly pathOrInlineDv: string;
  readonly offset?: number | null;
  readonly sizeInBytes: number;
  readonly cardinality: number;
}

export interface FileAction {
  /** A URI, which is usually relative to the table's folder. */
  readonly path: string;
  readonly dataChange?: boolean | null;
  readonly partitionValues?: TextMap | null;
  readonly deletionVector?: VectorDescriptor | null;
}

export interface Add extends FileAction {
  readonly size: number;
  readonly modificationTime?: number | null;
  readonly stats?: string | null;
  /** Only in a checkpoint. */
  readonly stats_parsed?: object | null;
}

export interface Remove extends FileAction {
  readonly size?: number | null;
  readonly deletionTimestamp?: number | null;
  readonly extendedFileMetadata?: boolean | null;
}

/** How far a streaming application has got. Its version may need all 64 bits. */
export interface Transaction {
  readonly appId: string;
  readonly version: number | bigint | string;
}

export interface Domain {
  readonly domain: string;
  readonly removed?: boolean | null;
}

export interface Action {
  readonly protocol?: Protocol | null;
  readonly metaData?: Metadata | null;
  readonly add?: Add | null;
  readonly remove?: Remove | null;
  readonly txn?: Transaction | null;
  readonly domainMetadata?: Domain | null;
  readonly sidecar?: { readonly path: string } | null;
  readonly commitInfo?: object | null;
}

type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === 'string';
const isCount: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isTexts: Check = (value) => Array.isArray(value) && value.every(isText);
const isTextMap: Check = (value) => isObject(value) && Object.values(value).every(optional(isText));
const isVector: Check = (value) =>
  isObject(value) &&
  [value.storageType, value.pathOrInlineDv].every(isText) &&
  [value.sizeInBytes, value.cardinality, value.offset ?? 0].every(isCount);

const FILE = { path: isText, partitionValues: optional(isTextMap), deletionVector: optional(isVector) };
/** The fields on which a table's rows depend. */
const CHECKS = Object.entries<Record<string, Check>>({
  protocol: {
    minReaderVersion: isCount,
    minWriterVersion: isCount,
    readerFeatures: optional(isTexts),
    writerFeatures: optional(isTexts),
  },
  metaData: { partitionColumns: optional(isTexts), configuration: optional(isTextMap) },
  add: { ...FILE, size: isCount, stats: optional(isText) },
  remove: FILE,
  txn: { appId: isText },
  domainMetadata: { domain: isText },
  sidecar: { path: isText },
});

export const ACTION_NAMES = CHECKS.map(([name]) => name);

function optional(check: Check): Check {
  return (value) => value === undefined || value === null || check(value);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Throws a plain error unless the entry is sound. Kinds and fields that are not known are ignored, as the protocol asks. */
export function asAction(entry: unknown): Action {
  if (!isObject(entry)) throw new Error('an entry is not an object');
  for (const [name, checks] of CHECKS) {
    const action = entry[name] as Record<string, unknown> | null | undefined;
    if (action === undefined || action === null) continue;
    if (!isObject(action)) throw new Error(`"${name}" is not an object`);
    for (const field in checks) if (!checks[field](action[field])) throw new Error(`"${name}" has no valid "${field}"`);
  }
  return entry;
}

/** The actions of a commit, or of a checkpoint in JSON. */
export function parseActions(bytes: Buffer, path: string): Action[] {
  const actions: Action[] = [];
  for (let start = 0, number = 1; start < bytes.length; number++) {
    const newline = bytes.indexOf('\n', start);
    const end = newline < 0 ? bytes.length : newline;
    try {
      const line = bytes.toString('utf8', start, end).trim();
      const action = line === '' ? undefined : asAction(JSON.parse(line));
      if (action) actions.push(action.txn ? { ...action, txn: (parseKeepingDigits(line) as Action).txn } : action);
    } catch (error) {
      throw damaged(path, `line ${number}: ${messageOf(error)}`);
    }
    start = end + 1;
  }
  if (actions.length === 0) throw damaged(path, 'it is empty');
  return actions;
}

/** Parses JSON with each number as its text, since a double would round a long or a decimal. */
export function parseKeepingDigits(json: string): unknown {
  const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.eE+-]*/g;
  return JSON.parse(json.replace(tokens, (token) => (token[0] === '"' ? token : `"${token}"`)));
}

export function damaged(path: string, reason: string): MayflyError {
  return new MayflyError(
    'BAD_INPUT',
    `${path} is damaged (${reason}). Restore the Delta log, or read an earlier version with { version }.`,
  );
}

export function unsupported(table: string, feature: string): MayflyError {
  return new MayflyError(
    'BAD_INPUT',
    `The Delta table ${table} uses ${feature}, which Mayfly cannot read. Copy it with a tool that can.`,
  );
}

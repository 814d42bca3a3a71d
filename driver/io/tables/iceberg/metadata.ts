// Finds and parses the JSON file that describes a table.
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { MayflyError, messageOf, show } from '../../../../core/errors.js';
import { joinPath } from '../../../../core/store/paths.js';
import type { Store } from '../../../../core/store/store.js';

const MAX_METADATA_BYTES = 256 << 20;
const HINT = 'version-hint.text';
const SUFFIX = /(\.gz)?\.metadata\.json(\.gz)?$/;
const NUMBERED = /^(?:v(\d+)|(\d+)-.+?)(?:\.gz)?\.metadata\.json(?:\.gz)?$/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** An integer that a number would round is a string. */
export type Long = number | string;

export type TypeJson =
  | string
  | StructJson
  | { type: 'list'; 'element-id': number; element: TypeJson; 'element-required': boolean }
  | { type: 'map'; 'key-id': number; key: TypeJson; 'value-id': number; value: TypeJson; 'value-required': boolean };

export interface FieldJson {
  id: number;
  name: string;
  type: TypeJson;
  required?: boolean;
  'initial-default'?: unknown;
}

export interface StructJson {
  type: 'struct';
  'schema-id'?: number;
  fields: FieldJson[];
}

export interface PartitionField {
  'source-id': number;
  'field-id'?: number;
  transform: string;
}

export interface SnapshotJson {
  'snapshot-id': Long;
  'schema-id'?: number;
  'manifest-list'?: string;
  /** Format 1 may have these in place of a list. */
  manifests?: string[];
  summary?: Record<string, string>;
  'key-id'?: string;
}

export interface Metadata {
  'format-version': number;
  'table-uuid'?: string;
  location: string;
  properties?: Record<string, string>;
  schema?: StructJson;
  schemas?: StructJson[];
  'current-schema-id'?: number;
  'partition-spec'?: PartitionField[];
  'partition-specs'?: { 'spec-id': number; fields: PartitionField[] }[];
  'default-spec-id'?: number;
  'current-snapshot-id'?: Long | null;
  snapshots?: SnapshotJson[];
  refs?: Record<string, { 'snapshot-id': Long }>;
  'metadata-log'?: { 'metadata-file': string }[];
}

export interface MetadataFile {
  readonly path: string;
  readonly metadata: Metadata;
}

export function isMetadataFile(path: string): boolean {
  return SUFFIX.test(path);
}

export function damaged(path: string, error: unknown): MayflyError {
  if (error instanceof MayflyError) return error;
  return new MayflyError(
    'BAD_INPUT',
    `${path} is damaged, or is not valid Iceberg metadata (${messageOf(error).slice(0, 200)}). Get a whole copy of the table.`,
  );
}

export function unsupported(path: string, feature: string, remedy: string): MayflyError {
  return new MayflyError(
    'BAD_INPUT',
    `The Iceberg table at ${path} uses ${feature}, which Mayfly cannot read. ${remedy}`,
  );
}

/** `path` is a metadata file, or a table's folder. */
export async function findMetadata(store: Store, path: string): Promise<MetadataFile> {
  if (isMetadataFile(path) || (await store.stat(path))?.size) return readMetadata(store, path);
  const folder = joinPath(path, 'metadata');
  const { objects } = await store.children(folder, '', (name) => name === HINT || SUFFIX.test(name));
  const names = objects.map((object) => basename(object.path));
  const read = (name: string): Promise<MetadataFile> => readMetadata(store, joinPath(folder, name));
  const unclear = (reason: string): MayflyError =>
    new MayflyError(
      'BAD_INPUT',
      `The current version of the Iceberg table at ${path} is unclear: ${reason}. ` +
        'Pass the path of the metadata file that its catalog names.',
    );
  const numbered = names.filter((name) => NUMBERED.test(name)).sort((a, b) => numberOf(b) - numberOf(a));
  const renamed = numbered.filter((name) => name.startsWith('v'));
  const hint = names.includes(HINT) ? (await store.get(joinPath(folder, HINT))).toString().trim() : '';
  if (hint !== '') {
    const hinted = names.filter((name) => [hint, `v${hint}`].includes(name.replace(SUFFIX, '')) || name === hint);
    // A commit makes its `vN` file first and the hint afterwards, so a later file of that form is the truth.
    if (hinted.length === 1 && !renamed.includes(hinted[0])) return read(hinted[0]);
    if (hinted.length === 0 && !numbered.some((name) => numberOf(name) >= Number(hint)))
      throw unclear(`${HINT} names ${show(hint)}, which is not there`);
  }
  if (numbered.length === 0) {
    if (names.length === 1 && names[0] !== HINT) return read(names[0]);
    if (names.some(isMetadataFile)) throw unclear('its metadata files are not numbered');
    throw new MayflyError('NOT_FOUND', `There is no Iceberg table at ${path}: ${folder} has no metadata file.`);
  }
  const series = [renamed, numbered.filter((name) => !name.startsWith('v'))].filter(({ length }) => length > 0);
  for (const [last, other] of series) {
    if (other && numberOf(other) === numberOf(last)) throw unclear(`${last} and ${other} have the same number`);
  }
  const heads = await Promise.all(series.map(([last]) => read(last)));
  const newest = heads.find((head) => heads.every((other) => other === head || follows(head, other)));
  if (!newest) throw unclear(`neither of ${series[0][0]} and ${series[1][0]} follows the other`);
  // A table that is dropped and made again in the same folder counts from 0, below the files of the old one.
  const first = numbered.filter((name) => numberOf(name) === numberOf(numbered.at(-1)!) && !name.startsWith('v'));
  for (const name of first.filter((name) => name !== basename(newest.path))) {
    const [id, newestId] = [await read(name), newest].map(({ metadata }) => metadata['table-uuid']);
    if (id && newestId && id !== newestId)
      throw unclear(`${name} and ${basename(newest.path)} are of different tables`);
  }
  return newest;
}

function numberOf(name: string): number {
  return Number(/\d+/.exec(name)![0]);
}

function follows(later: MetadataFile, earlier: MetadataFile): boolean {
  const log = later.metadata['metadata-log'] ?? [];
  return log.some((entry) => basename(entry['metadata-file']) === basename(earlier.path));
}

async function readMetadata(store: Store, path: string): Promise<MetadataFile> {
  const stored = await store.get(path);
  try {
    const isGzip = stored[0] === 0x1f && stored[1] === 0x8b;
    const bytes = isGzip ? gunzipSync(stored, { maxOutputLength: MAX_METADATA_BYTES }) : stored;
    if (bytes.length > MAX_METADATA_BYTES) throw new Error(`it is over the limit of ${MAX_METADATA_BYTES >> 20} MB`);
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    // The pattern takes linear time only on valid JSON.
    JSON.parse(text);
    const exact = text.replace(STRING_OR_NUMBER, (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token));
    const metadata = JSON.parse(exact) as Metadata;
    if (!Number.isInteger(metadata['format-version'])) throw new Error('it has no format-version');
    return { path, metadata };
  } catch (error) {
    throw damaged(path, error);
  }
}

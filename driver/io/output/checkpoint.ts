import { crc32 } from 'node:zlib';
import { hasCode, MayflyError } from '../../../core/errors.js';
import { joinPath } from '../../../core/store/paths.js';
import type { Store } from '../../../core/store/store.js';
import type { Scan } from '../../plan/scan.js';
import { wholeFile } from '../input/splits.js';
import type { Marker } from './output-folder.js';

const MANIFEST = '_manifest.json';
const FORMAT = 'mayfly-checkpoint';
const VERSION = 1;

/** One partition of saved output. */
export interface Part {
  readonly name: string;
  readonly bytes: number;
  readonly records: number;
}

interface Manifest {
  readonly format: typeof FORMAT;
  readonly version: number;
  readonly parts: readonly Part[];
  readonly checksum: number;
}

function checksumOf(parts: readonly Part[]): number {
  return crc32(parts.map(({ name, bytes, records }) => `${name} ${bytes} ${records}\n`).join(''));
}

/** A checkpoint is a folder with one object file for each partition, and this manifest, which is written last. */
export function manifestOf(parts: readonly Part[]): Marker {
  const manifest: Manifest = { format: FORMAT, version: VERSION, parts, checksum: checksumOf(parts) };
  return { name: MANIFEST, bytes: Buffer.from(`${JSON.stringify(manifest, undefined, 2)}\n`) };
}

/** The partitions of a checkpoint. Damage inside a part shows when a task reads it. */
export async function openCheckpoint(store: Store, folder: string): Promise<Scan<never>> {
  const files = new Map((await store.list(folder)).map((file) => [file.path, file]));
  if (files.size === 0) throw new MayflyError('NOT_FOUND', `There is no checkpoint at ${folder}. Check the path.`);
  const splits = (await readManifest(store, folder)).parts.map(({ name, bytes }) => {
    const file = files.get(joinPath(folder, name));
    if (file === undefined) throw damaged(folder, `${name} is missing`);
    if (file.size !== bytes) throw damaged(folder, `${name} has ${file.size} bytes and should have ${bytes}`);
    return [wholeFile(file)];
  });
  return { kind: 'files', format: { kind: 'object' }, splits };
}

async function readManifest(store: Store, folder: string): Promise<Manifest> {
  let manifest: Manifest | null;
  try {
    manifest = JSON.parse((await store.get(joinPath(folder, MANIFEST))).toString()) as Manifest | null;
  } catch (error) {
    if (error instanceof SyntaxError) throw damaged(folder, `${MANIFEST} is not JSON`);
    if (!hasCode(error, 'NOT_FOUND')) throw error;
    throw new MayflyError(
      'CORRUPT',
      `${folder} has no ${MANIFEST}, so it is an unfinished checkpoint or none at all. ` +
        'Give the path that getCheckpointFile() returned, or run the job that writes it again.',
    );
  }
  if (manifest?.format !== FORMAT) throw damaged(folder, `${MANIFEST} is not a manifest`);
  if (manifest.version !== VERSION) {
    const versions = `has format version ${manifest.version}, and this Mayfly reads version ${VERSION}`;
    throw new MayflyError('BAD_INPUT', `The checkpoint at ${folder} ${versions}. Upgrade Mayfly.`);
  }
  const isWhole =
    Array.isArray(manifest.parts) && manifest.parts.every(Boolean) && checksumOf(manifest.parts) === manifest.checksum;
  if (!isWhole) throw damaged(folder, `${MANIFEST} does not match its checksum`);
  return manifest;
}

function damaged(folder: string, how: string): MayflyError {
  return new MayflyError(
    'CORRUPT',
    `The checkpoint at ${folder} is damaged: ${how}. Run the job that writes it again.`,
  );
}

// Metadata names files by their full paths, which no longer hold once a table has been copied.
import { basename, dirname } from 'node:path';
import { MayflyError } from '../../../../core/errors.js';
import { isS3, joinPath } from '../../../../core/store/paths.js';
import type { Store } from '../../../../core/store/store.js';
import type { MetadataFile } from './metadata.js';

/** Tells where the files that a table's metadata names are now. */
export class Locations {
  readonly root: string;
  private readonly store: Store;
  private readonly metadataFolder: string;
  private readonly isCopy: boolean;
  /** The folders that the metadata knows the table's own folder as. */
  private readonly aliases: Set<string>;

  constructor(store: Store, { path, metadata }: MetadataFile) {
    const location = canonical(metadata.location);
    const declared = canonical(metadata.properties?.['write.metadata.path'] ?? `${location}/metadata`);
    this.store = store;
    this.metadataFolder = dirname(path);
    this.isCopy = canonical(this.metadataFolder) !== declared;
    this.root = this.isCopy ? dirname(this.metadataFolder) : location;
    this.aliases = new Set([location]);
  }

  /** Of a manifest or a list of them. Their names are unique, so one of that name beside the metadata is the same. */
  async ofManifest(named: string): Promise<string> {
    const path = canonical(named);
    if (this.below(path) === undefined) {
      const beside = joinPath(this.metadataFolder, basename(path));
      if (await this.store.stat(beside)) {
        if (basename(dirname(path)) === 'metadata') this.aliases.add(dirname(dirname(path)));
        return beside;
      }
    }
    return this.ofFile(named);
  }

  /** Of a data file or a delete file. Ask for every manifest first, since those show where else the table has been. */
  ofFile(named: string): string {
    const path = canonical(named);
    const names = this.below(path);
    if (names && !names.includes('..')) return joinPath(this.root, ...names);
    const isReachable = isS3(path) || (path.startsWith('/') && !isS3(this.root));
    if (!names && !this.isCopy && isReachable) return path;
    throw new MayflyError(
      'BAD_INPUT',
      `The Iceberg table at ${this.root} names the file ${named}, which is outside the table's folder` +
        (this.isCopy
          ? `. The table was copied from ${[...this.aliases][0]}, and a copy reads only its own folder. Read the original.`
          : ' and cannot be reached from it. Rewrite the table with its files inside its folder.'),
    );
  }

  private below(path: string): string[] | undefined {
    let longest: string | undefined;
    for (const alias of this.aliases) {
      if (path.startsWith(`${alias}/`) && alias.length >= (longest?.length ?? 0)) longest = alias;
    }
    return longest === undefined ? undefined : path.slice(longest.length + 1).split('/');
  }
}

/** Iceberg's paths are not URL-encoded, so only what they start and end with has several spellings. */
function canonical(path: string): string {
  return path
    .replace(/^s3[an]:/, 's3:')
    .replace(/^file:\/+/, '/')
    .replace(/^(file:|\.\/)/, '')
    .replace(/(?<!\/)\/+$/, '');
}

import type { AsyncOnce } from '../../core/async-once.js';
import type { Payload } from '../../core/protocol/payload.js';

/** What one call of `addFile` added. */
export interface SideFile {
  /** Files with the same id have the same content. */
  readonly id: string;
  readonly content: AsyncOnce<Payload>;
}

/** A context's side files at one moment, by name. `addFile` makes a new map, so an RDD can keep the one it was made with. */
export type SideFiles = ReadonlyMap<string, SideFile>;

export const NO_SIDE_FILES: SideFiles = new Map();

/** The names and ids of the files, as plain data in a fixed order. */
export function sideFileIds(files: SideFiles): string[] {
  return Array.from(files, ([name, { id }]) => `${name}/${id}`).sort();
}

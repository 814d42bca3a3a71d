import { packArchive, type ArchivedFile, type FileSetRef } from '../../../../core/closure/shipped-files.js';
import { payloadOf, type Payload } from '../../../../core/protocol/payload.js';

/** Files for a worker's disk: what a task's message says of them, and the payloads that hold them. */
export interface FileSet {
  readonly ref: FileSetRef;
  readonly payloads: readonly Payload[];
}

export function archiveOf(files: readonly ArchivedFile[]): Payload {
  return payloadOf(packArchive(files));
}

/** @param archives Each archive, by the path at which it is unpacked. */
export function fileSetOf(
  archives: ReadonlyMap<string, Payload>,
  { links = [], redirects = [] }: Partial<Pick<FileSetRef, 'links' | 'redirects'>>,
): FileSet {
  const placed = [...archives.keys()].sort().map((at) => {
    const { id, bytes } = archives.get(at)!;
    return { id, bytes: bytes.length, at };
  });
  const contents = { archives: placed, links, redirects };
  const { id } = payloadOf(Buffer.from(JSON.stringify(contents)));
  return { ref: { id, ...contents }, payloads: [...archives.values()] };
}

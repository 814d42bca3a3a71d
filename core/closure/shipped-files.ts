// How files reach a worker that cannot see the driver's disk: those of packages, and those that a job's code names.

/** Files that a worker unpacks into one folder. */
export interface FileSetRef {
  /** A hash of the rest, which names the folder. */
  readonly id: string;
  /** Each is a payload, which is unpacked at the path `at` inside the folder. */
  readonly archives: readonly { readonly id: string; readonly bytes: number; readonly at: string }[];
  readonly links: readonly (readonly [path: string, target: string])[];
  /** For each path that a job's code reads, as the code gives it, the path of its copy inside the folder. */
  readonly redirects: readonly (readonly [named: string, copy: string])[];
}

export interface ArchivedFile {
  readonly name: string;
  readonly executable: boolean;
  readonly bytes: Uint8Array;
}

/** A path in the form that it has on Linux. On Windows, `C:\a\b` becomes `/C:/a/b`. */
export function portablePath(path: string): string {
  return path.replaceAll('\\', '/').replace(/^(?=[A-Za-z]:\/)/, '/');
}

export function packArchive(files: readonly ArchivedFile[]): Uint8Array {
  const index = Buffer.from(JSON.stringify(files.map((file) => [file.name, file.executable, file.bytes.length])));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(index.length);
  return Buffer.concat([length, index, ...files.map(({ bytes }) => bytes)]);
}

export function unpackArchive(archive: Uint8Array): ArchivedFile[] {
  const buffer = Buffer.from(archive.buffer, archive.byteOffset, archive.byteLength);
  let end = 4 + buffer.readUInt32LE(0);
  const index = JSON.parse(buffer.toString('utf8', 4, end)) as [string, boolean, number][];
  return index.map(([name, executable, size]) => {
    end += size;
    return { name, executable, bytes: buffer.subarray(end - size, end) };
  });
}

import { existsSync, readFileSync, statSync } from 'node:fs';
import { portablePath } from '../../../../core/closure/shipped-files.js';
import { MayflyError } from '../../../../core/errors.js';
import type { Payload } from '../../../../core/protocol/payload.js';
import type { FileNeed } from '../bundle-need.js';
import { archiveOf, fileSetOf, type FileSet } from './file-set.js';

/** Larger files are better read from S3 in parts than copied to every container. */
const MOST_BYTES = 256 << 20;
/** A path that is only passed to some function may be a mere label, such as the name of the job's input. */
const MOST_BYTES_IF_UNSURE = 16 << 20;
const SECRETS = /(^|\/)(\.env[^/]*|[^/]*\.env|\.npmrc|\.netrc|\.(aws|ssh|git)\/.*)$/;
const ADD_FILE = 'Send each file with sc.addFile(path), and read it from sideFile(name).';

/** Packs the files that a job's code names, as they are when a stage starts. */
export class JobFiles {
  readonly #archives = new Map<string, { readonly stamp: string; readonly archive: Payload }>();

  /** Throws if the code reads something that cannot be sent. */
  pack(needs: readonly FileNeed[]): FileSet[] {
    const archives = new Map<string, Payload>();
    const redirects = new Map<string, string>();
    for (const need of needs) {
      const archive = this.#archiveOf(need);
      if (!archive) continue;
      archives.set(archive.id, archive);
      redirects.set(portablePath(need.path), `${archive.id}/file`);
    }
    return archives.size === 0 ? [] : [fileSetOf(archives, { redirects: [...redirects].sort() })];
  }

  #archiveOf({ path, use, code }: FileNeed): Payload | undefined {
    const refuse = (problem: string): undefined => {
      if (use === 'passed') return undefined;
      throw new MayflyError('CANNOT_SHIP', `\`${code}\` reads ${problem}. ${ADD_FILE}`);
    };
    if (use === 'computed') return refuse(`a file in ${path} whose name is not known until the task runs on Lambda`);
    if (!existsSync(path)) return undefined;
    const stats = statSync(path);
    if (!stats.isFile()) return refuse(`the folder ${path}, which Lambda does not have`);
    if (SECRETS.test(portablePath(path))) return refuse(`${path}, which may hold secrets and is not sent unasked`);
    if (stats.size > (use === 'read' ? MOST_BYTES : MOST_BYTES_IF_UNSURE))
      return refuse(`${path}, which at over ${MOST_BYTES >> 20} MB is too large to be sent unasked`);
    const stamp = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
    if (this.#archives.get(path)?.stamp !== stamp) {
      const archive = archiveOf([{ name: 'file', executable: false, bytes: readFileSync(path) }]);
      this.#archives.set(path, { stamp, archive });
    }
    return this.#archives.get(path)!.archive;
  }
}

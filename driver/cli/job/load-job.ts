import { mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MayflyError } from '../../../core/errors.js';
import { exposeVariables } from '../../closure/compile/expose-variables.js';
import { compileJob } from '../../closure/compile/job-compiler.js';
import { registerCompiled } from '../../closure/inspect/scripts.js';

/** The default export of a job's file. */
export type JobFunction<Context = unknown> = (sc: Context, args: string[]) => unknown;

/** Compiles a `.ts`, `.js` or `.mjs` file with the files that it imports, runs its top level and returns its job. */
export async function loadJob<Context = unknown>(path: string): Promise<JobFunction<Context>> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new MayflyError('BAD_ARGUMENT', `There is no job file ${path}. Give the path of a .ts, .js or .mjs file.`);
  }
  const exported = (await importCompiled(realpathSync(path))).default;
  // A CommonJS file that was compiled from `export default` has it one level down.
  const job = typeof exported === 'function' ? exported : (exported as { default?: unknown } | undefined)?.default;
  if (typeof job === 'function') return job as JobFunction<Context>;
  throw new MayflyError(
    'BAD_ARGUMENT',
    `${path} has no default export that is a function. Write: export default async function (sc, args) { ... }`,
  );
}

async function importCompiled(file: string): Promise<{ default?: unknown }> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'mayfly-job-')));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  // The job's top level may end the process.
  process.once('exit', remove);
  try {
    const outfile = join(folder, 'job.mjs');
    const { code, plainCode, packageFiles } = await compileJob(file, outfile);
    const { code: exposed, read } = packageFiles.length > 0 ? exposeVariables(code) : { code, read: undefined };
    writeFileSync(outfile, exposed);
    const url = pathToFileURL(outfile).href;
    registerCompiled(url, file, { code: plainCode, runningCode: exposed, folder, packageFiles, read });
    process.setSourceMapsEnabled(true);
    return (await import(url)) as { default?: unknown };
  } finally {
    process.off('exit', remove);
    remove();
  }
}

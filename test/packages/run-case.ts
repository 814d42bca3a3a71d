// Runs one case as a program of its own, so that no case's set-up reaches another.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startGuarded } from '../localstack/kill-with-parent.js';

const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
const TIMEOUT_MS = 180_000;

/**
 * `plain` calls the function with no Mayfly. `run` is `mayfly run` on local workers, `library` is a program that makes
 * its own local context, and `lambda` is `mayfly run` on LocalStack.
 */
export type Way = 'plain' | 'run' | 'library' | 'lambda';

export interface Setting {
  /** Holds a copy of the cases. */
  readonly folder: string;
  /** The build of Mayfly to test. */
  readonly dist: string;
  readonly env: NodeJS.ProcessEnv;
}

export interface Outcome {
  /** `refused` means CANNOT_SHIP before any task. The text of an `answered` job is its result. */
  readonly kind: 'answered' | 'refused' | 'failed';
  readonly text: string;
}

/** A line that lib/observe.cjs wrote. */
interface Note {
  readonly topLevel?: true;
  readonly result?: string;
  readonly error?: string;
  readonly code?: string;
  readonly tasks?: number;
}

export async function runCase(file: string, way: Way, { folder, dist, env }: Setting): Promise<Outcome> {
  const program = join(folder, `${way}-${file}`);
  const log = `${program}.log`;
  writeFileSync(log, '');
  writeFileSync(program, programText(join(folder, file), way, dist, log));

  const args =
    way === 'run' || way === 'lambda'
      ? [join(dist, 'driver', 'cli', 'main.js'), 'run', program, '--quiet']
      : [...(file.endsWith('.ts') ? ['--import', TSX] : []), program];
  const backend = way === 'lambda' ? 'lambda' : 'local';
  const child = await startGuarded(process.execPath, args, { cwd: folder, env: { ...env, MAYFLY_BACKEND: backend } });
  const timer = setTimeout(() => void child.kill(), TIMEOUT_MS);
  const status = await child.ended;
  clearTimeout(timer);

  const lines = readFileSync(log, 'utf8').split('\n').filter(Boolean);
  const notes = lines.map((line) => JSON.parse(line) as Note);
  const { result, error, code, tasks } = notes.at(-1) ?? {};
  if (notes.filter((note) => note.topLevel).length > 1) return { kind: 'failed', text: 'The top level ran again.' };
  if (error !== undefined) return { kind: code === 'CANNOT_SHIP' && tasks === 0 ? 'refused' : 'failed', text: error };
  if (result !== undefined && status === 0) return { kind: 'answered', text: result };
  return { kind: 'failed', text: `The program ended with ${status}:\n${child.output()}` };
}

/**
 * The case with a few lines after it that start its job. They are not in a file that imports the case, because users
 * mostly put set-up in the main file. One of them is a top-level effect that no worker may repeat.
 */
function programText(file: string, way: Way, dist: string, log: string): string {
  const isCommonJs = file.endsWith('.cjs');
  const load = (names: string, path: string): string =>
    isCommonJs
      ? `const { ${names} } = require(${JSON.stringify(path)});`
      : `import { ${names} } from ${JSON.stringify(path)};`;
  const observe = (context: string): string => `observe(${JSON.stringify(log)}, job, ${context})`;
  const exported = [`${isCommonJs ? 'module.exports =' : 'export default'} (sc) => ${observe('sc')};`];
  const start = {
    plain: [load('plainContext', './lib/plain-context.cjs'), `${observe('plainContext')};`],
    library: [
      load('Context', join(dist, 'driver', 'index.js')),
      'const context = new Context();',
      `${observe('context')}.finally(() => context.stop());`,
    ],
    run: exported,
    lambda: exported,
  };
  return [
    readFileSync(file, 'utf8').replace(/^export default (?=async function job)|^module\.exports = job;/m, ''),
    load('note, observe', './lib/observe.cjs'),
    `note(${JSON.stringify(log)}, { topLevel: true });`,
    ...start[way],
  ].join('\n');
}

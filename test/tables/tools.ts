// pyarrow, DuckDB, delta-rs and fastavro, for tests that exchange files with other tools.
// Name such a test `*tools.test.ts`, which keeps it out of `npm run test:quick`.
import { execFile } from 'node:child_process';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { findPython } from '../localstack/find-python.js';
import { installEnvironment } from '../python-environment.js';

const PYTHON_NEEDED = 'The tests of other tools need Python 3.11 or newer with its venv module, on Linux or macOS.';

const PRELUDE = `
import json, os, sys
args = json.loads(sys.argv[1])

def connect_duckdb():
    import duckdb
    return duckdb.connect(config={"autoinstall_known_extensions": False})
`;

// Arrow's threads can abort a process that exits in the ordinary way.
const ENDING = `
print(json.dumps(globals().get("result"), default=str), flush=True)
os._exit(0)
`;

let installed: Promise<string> | undefined;

/** Says what the tools lack on this machine, or returns undefined if they can be installed. */
export function missingForTools(): string | undefined {
  return findPython() ? undefined : PYTHON_NEEDED;
}

/** A Python that can import the pinned tools, which are installed in the user's cache the first time. */
export function installTools(): Promise<string> {
  const python = findPython();
  if (!python) return Promise.reject(new Error(PYTHON_NEEDED));
  const lockFile = fileURLToPath(new URL('requirements.lock', import.meta.url));
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'mayfly');
  return installEnvironment({ name: 'TableTools', python, lockFile, cache });
}

/**
 * Runs a script, which may be indented as a whole, and returns its variable `result` by way of JSON. The script finds
 * `args` under that name, and `connect_duckdb()` gives it a DuckDB that downloads nothing.
 */
export async function runPython<T = unknown>(script: string, args: unknown = null): Promise<T> {
  const indent = /^ *(?=\S)/m.exec(script)?.[0] ?? '';
  const source = PRELUDE + script.replaceAll(`\n${indent}`, '\n').trim() + ENDING;
  const python = await (installed ??= installTools());
  const options = { maxBuffer: 1 << 28, env: { ...process.env, TZ: 'UTC' } };
  const { stdout } = await promisify(execFile)(python, ['-c', source, JSON.stringify(args)], options);
  return JSON.parse(stdout.trimEnd().split('\n').at(-1)!) as T;
}

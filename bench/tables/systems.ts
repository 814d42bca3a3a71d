// How each system is started for a query. All get the same two cores.
import { execFileSync } from 'node:child_process';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findPython } from '../../test/localstack/find-python.js';
import { installEnvironment } from '../../test/python-environment.js';
import { installSpark } from '../../test/spark/install.js';
import { CORES, mayflyRun, sparkSubmit, type System } from '../compare/systems.js';

export const SYSTEM_NAMES = ['mayfly', 'duckdb', 'spark'] as const;
export type SystemName = (typeof SYSTEM_NAMES)[number];

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** The pinned DuckDB and tpchgen-cli, which are installed from PyPI under .cache/ the first time. */
export async function installTools(): Promise<{ python: string }> {
  const python = findPython();
  if (!python) throw new Error('The table benchmark needs Python 3.11 or newer with its venv module.');
  const [lockFile, cache] = [here('requirements.lock'), here('../../.cache/bench')];
  return { python: await installEnvironment({ name: 'DuckDB', python, lockFile, cache }) };
}

/** A system's command takes the query's name and the paths of its tables. */
export async function prepareSystem(name: SystemName, scale: number): Promise<System> {
  if (name === 'mayfly') {
    return {
      version: `Node ${process.versions.node}`,
      env: process.env,
      command: ([query, table]) => [...mayflyRun(here(`queries/${query}.ts`)), '--', dirname(table)],
    };
  }
  const peer =
    (launcher: string[]): System['command'] =>
    ([query, ...tables]) => [...launcher, here(`peers/on_${name}.py`), here(`sql/${query}.sql`), ...tables];
  if (name === 'duckdb') {
    const { python } = await installTools();
    const version = execFileSync(python, ['-c', 'import duckdb; print(duckdb.__version__)'], { encoding: 'utf8' });
    return { version: `DuckDB ${version.trim()}`, env: process.env, command: peer([python]) };
  }
  const { version, env } = await installSpark();
  // The default of 200 partitions is meant for a cluster, and would slow Spark down here.
  const partitions = `spark.sql.shuffle.partitions=${CORES * Math.ceil(scale)}`;
  return { version: `Spark ${version}`, env, command: peer([...sparkSubmit(env), '--conf', partitions]) };
}

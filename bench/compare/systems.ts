// How each system is started. All get two cores and the same memory.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { distPath } from '../../core/package-root.js';
import { installSpark } from '../../test/spark/install.js';
import { BENCH_FOLDER } from './inputs.js';

export const SYSTEM_NAMES = ['mayfly', 'jvm', 'pyspark', 'plain'] as const;
export type SystemName = (typeof SYSTEM_NAMES)[number];

export interface System {
  readonly version: string;
  readonly env: NodeJS.ProcessEnv;
  /** The RDD suite's programs take the job's name, the partitions, a folder for output and the input files. */
  command(args: readonly string[]): string[];
}

export const CORES = 2;
export const WORKER_MB = 1769;

export function mayflyRun(job: string): string[] {
  const flags = [`--concurrency=${CORES}`, `--memory-mb=${WORKER_MB}`, '--backend=local'];
  return [process.execPath, distPath('driver', 'cli', 'main.js'), 'run', job, ...flags];
}

export function sparkSubmit(env: NodeJS.ProcessEnv): string[] {
  const flags = [`--master=local[${CORES}]`, `--driver-memory=${CORES * WORKER_MB}m`];
  return [join(env.SPARK_HOME!, 'bin', 'spark-submit'), ...flags];
}

const program = (name: string): string => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

export async function prepareSystem(name: SystemName): Promise<System> {
  if (name === 'mayfly') {
    const run = mayflyRun(program('workloads.ts'));
    return { version: `Node ${process.versions.node}`, env: process.env, command: (args) => [...run, '--', ...args] };
  }
  if (name === 'plain') {
    const outfile = join(BENCH_FOLDER, 'plain-words.mjs');
    await build({ entryPoints: [program('plain-words.ts')], outfile, format: 'esm' });
    return {
      version: `Node ${process.versions.node}`,
      env: process.env,
      command: (args) => [process.execPath, outfile, args[3]],
    };
  }

  const { version, env, jars, python } = await installSpark();
  const submit = sparkSubmit(env);
  const versionOf = (command: string): string =>
    execFileSync(command, ['--version'], { encoding: 'utf8' }).split('\n')[0];
  if (name === 'pyspark') {
    return {
      version: `PySpark ${version}, ${versionOf(python)}`,
      env,
      command: (args) => [...submit, program('workloads.py'), ...args],
    };
  }
  const [classes, jar] = [join(BENCH_FOLDER, 'classes'), join(BENCH_FOLDER, 'workloads.jar')];
  execFileSync('javac', ['-proc:none', '-cp', join(jars, '*'), '-d', classes, program('Workloads.java')], {
    stdio: 'inherit',
  });
  execFileSync('jar', ['cf', jar, '-C', classes, '.']);
  return {
    version: `Spark ${version}, ${versionOf('java')}`,
    env,
    command: (args) => [...submit, '--class=Workloads', jar, ...args],
  };
}

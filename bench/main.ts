// `npm run bench`: Mayfly's local back end beside other systems, on the same two cores.
import { Command, Option } from 'commander';
import { runRddSuite } from './compare/suite.js';
import { SYSTEM_NAMES as RDD_SYSTEMS } from './compare/systems.js';
import { WORKLOADS } from './compare/workloads.js';
import { QUERIES } from './tables/queries.js';
import { runTableSuite } from './tables/suite.js';
import { SYSTEM_NAMES as TABLE_SYSTEMS } from './tables/systems.js';

interface Flags {
  suite?: 'tables' | 'rdd';
  quick?: boolean;
  rounds?: number;
  pysparkRounds?: number;
  scale?: number;
  only?: string[];
  systems?: string[];
}

const [queries, workloads] = [[...QUERIES.keys()], Object.keys(WORKLOADS)];
const systemNames = [...new Set([...TABLE_SYSTEMS, ...RDD_SYSTEMS])];
const command: Command = new Command('npm run bench --')
  .addOption(new Option('--suite <name>', 'run only this suite').choices(['tables', 'rdd']))
  .option('--quick', 'a tenth of the input and one round, for tuning')
  .option('--rounds <n>', 'runs of each job on each system (default: 3)', Number)
  .option('--pyspark-rounds <n>', 'fewer for PySpark and Spark SQL, which take most of the time', Number)
  .option('--scale <factor>', "the table suite's TPC-H scale factor (default: 1)", Number)
  .addOption(new Option('--only <jobs...>', 'run only these').choices([...queries, ...workloads]))
  .addOption(new Option('--systems <systems...>', 'run only on these').choices(systemNames));
const flags = command.parse().opts<Flags>();
const { suite, quick = false, rounds = quick ? 1 : 3, pysparkRounds = rounds, scale = quick ? 0.1 : 1 } = flags;
if (process.platform !== 'linux') throw new Error('The benchmark reads memory from /proc, so it needs Linux.');
if (!(scale > 0 && rounds >= 1)) command.error('--scale and --rounds must be positive numbers.');

/** What the flags leave of a suite, or undefined if that is nothing. */
function select<S extends string>(name: Flags['suite'], jobs: readonly string[], all: readonly S[]) {
  const only = jobs.filter((job) => flags.only?.includes(job) ?? true);
  const systems = all.filter((system) => flags.systems?.includes(system) ?? true);
  return (suite ?? name) === name && only.length > 0 && systems.length > 0 ? { only, systems, rounds } : undefined;
}

const tables = select('tables', queries, TABLE_SYSTEMS);
const rdd = select('rdd', workloads, RDD_SYSTEMS);
if (!tables && !rdd) command.error('No suite has both one of those jobs and one of those systems.');
if (tables) await runTableSuite({ ...tables, sparkRounds: pysparkRounds, scale });
if (rdd) await runRddSuite({ ...rdd, pysparkRounds, quick });

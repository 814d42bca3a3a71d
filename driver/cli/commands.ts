// Each command's code is loaded only when it is chosen, so that `mayfly run` starts quickly.
import { Option, type Command } from 'commander';
import { flagOf, integerFrom, type OptionType } from '../settings.js';
import type { CleanFlags } from './commands/clean.js';
import type { StackFlags } from './commands/deploy.js';
import type { SchemaFlags } from './commands/schema.js';
import { addContextFlags, parserOf } from './context-flags.js';
import type { WatchFlags } from './job/watch.js';

/** The time in which a running context would have renewed its scratch folder's lease three times. */
const LEAST_IDLE_MINUTES = 15;

const STACK_SETTINGS: Readonly<Record<string, readonly [placeholder: string, help: string]>> = {
  readBuckets: ['a,b', 'buckets that jobs may read'],
  writeBuckets: ['a,b', 'buckets that jobs may read and write'],
  memorySize: ['mb', 'memory for each task (default: 1769, one vCPU)'],
  timeout: ['seconds', 'the longest that a task may run (default: 900)'],
  ephemeralStorageSize: ['mb', 'disk for spill files (default: 10240)'],
  layers: ['arn,arn', 'Lambda layer versions'],
  environment: ['json', 'variables that tasks see, as a JSON object'],
  scratchExpiryDays: ['n', 'days until S3 deletes abandoned scratch data (default: 7)'],
  logRetention: ['days', 'how long logs are kept (default: 14)'],
  functionName: ['name', "the function's name (default: mayfly-worker)"],
};

export function addCommands(program: Command): void {
  const command = (name: string, description: string, ...examples: string[]): Command =>
    program.command(name).description(description).addHelpText('after', examplesText(examples));
  const stackCommand = (...args: Parameters<typeof command>): Command =>
    command(...args).option('--stack-name <name>', 'the CloudFormation stack (default: Mayfly)');

  const run = command(
    'run',
    'run a job, and print what it returns as JSON',
    'run job.ts -- book.txt',
    "run job.ts --backend lambda --max-cost 2 -- 's3://logs/2026/*.gz'",
    'run job.ts --explain -- book.txt',
    'run job.ts --ui --report report.html -- book.txt',
  )
    .argument('<job>', 'a .ts, .js or .mjs file whose default export is a function of (sc, args)')
    .argument('[args...]', "the job's arguments, after --")
    .addOption(
      new Option('--explain', "print the first action's plan, and run no task").conflicts(['report', 'ui', 'uiPort']),
    )
    .action(async (job: string, args: string[], flags: WatchFlags & { explain?: boolean }) =>
      (flags.explain ? (await import('./commands/explain.js')).explain : (await import('./commands/run.js')).run)(
        job,
        args,
        flags,
      ),
    );
  const shell = command(
    'shell',
    'explore data in a REPL that has sc ready',
    'shell',
    'shell --backend lambda --ui',
  ).action(async (flags: WatchFlags) => (await import('./commands/shell.js')).shell(flags));
  for (const each of [run, shell]) addContextFlags(addWatchFlags(each));

  command('init', 'write a starter job', 'init', 'init jobs/words.ts')
    .argument('[file]', 'a .ts, .js or .mjs file that does not exist yet', 'job.ts')
    .action(async (file: string) => (await import('./commands/init.js')).init(file));

  command(
    'schema',
    "print the type of a table's rows, as TypeScript",
    'schema s3://lake/orders > row.ts',
    'schema orders --int64 bigint',
    `schema export.txt --options '{"delimiter":"|"}'`,
  )
    .argument('<path>', 'what sc.table takes')
    .option('--format <format>', 'parquet, delta, iceberg, avro, csv or json (default: found from the table)')
    .addOption(new Option('--int64 <type>', 'what 64-bit integers become').choices(['number', 'bigint']))
    .addOption(new Option('--decimals <type>', 'what decimals become').choices(['number', 'string']))
    .addOption(new Option('--timestamps <type>', 'what timestamps become').choices(['date', 'bigint']))
    .option('--options <json>', 'any other options of sc.table, as a JSON object')
    .action(async (path: string, flags: SchemaFlags) => (await import('./commands/schema.js')).schema(path, flags));

  const deploy = stackCommand(
    'deploy',
    'create or update the Lambda function and its bucket, with CDK',
    'deploy --read-buckets logs,events --write-buckets reports',
    'deploy --memory-size 3008 --yes',
  )
    .option('-y, --yes', 'bootstrap CDK without asking, if the region needs it')
    .action(async (flags: StackFlags) => (await import('./commands/deploy.js')).deploy(flags));
  for (const [name, [placeholder, help]] of Object.entries(STACK_SETTINGS)) {
    deploy.option(`--${flagOf(name)} <${placeholder}>`, help);
  }

  stackCommand('destroy', 'remove what deploy made, except the bucket', 'destroy', 'destroy --stack-name Trial --yes')
    .option('-y, --yes', 'do not ask first')
    .action(async (flags: StackFlags) => (await import('./commands/deploy.js')).destroy(flags));

  const doctor = command('doctor', 'check all that a job on Lambda needs', 'doctor', 'doctor --function-name trial');
  addContextFlags(doctor, ['functionName', 'scratch', 'concurrency']).action(async (flags: object) =>
    (await import('./commands/doctor.js')).doctor(flags),
  );

  const clean = command(
    'clean',
    'remove scratch data that killed jobs left',
    'clean',
    'clean --backend lambda --dry-run',
  )
    .option('--dry-run', 'list it, and remove nothing')
    .option(
      '--idle-minutes <n>',
      "how long another machine's data must have been idle",
      parserOf(integerFrom(LEAST_IDLE_MINUTES), '--idle-minutes'),
      60,
    );
  addContextFlags(clean, ['backend', 'scratch', 'functionName']).action(async (flags: CleanFlags) =>
    (await import('./commands/clean.js')).clean(flags),
  );

  program.addHelpText(
    'after',
    examplesText(['init', 'run job.ts', 'deploy', 'run job.ts --backend lambda', 'run --help']),
  );
}

function addWatchFlags(command: Command): Command {
  const port: OptionType = {
    ...integerFrom(0),
    expected: 'a port from 0 to 65535',
    accepts: (value) => integerFrom(0).accepts(value) && (value as number) <= 65_535,
  };
  return command
    .option('-q, --quiet', 'show no progress and no summary')
    .option('--report <file>', 'write a self-contained HTML report, even if the job fails')
    .option('--ui', 'serve that page live on 127.0.0.1')
    .option(
      '--ui-port <port>',
      'the same, on this port (default: 4040, or any that is free)',
      parserOf(port, '--ui-port'),
    );
}

function examplesText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  mayfly ${example}`).join('\n')}`;
}

import { readFileSync } from 'node:fs';
import { GetAccountSettingsCommand, GetFunctionConcurrencyCommand } from '@aws-sdk/client-lambda';
import { describeAwsError } from '../../../core/aws-errors.js';
import { messageOf } from '../../../core/errors.js';
import { distPath } from '../../../core/package-root.js';
import { joinPath } from '../../../core/store/paths.js';
import { Context } from '../../api/context.js';
import type { Backend } from '../../backends/backend.js';
import { paintFor } from '../../report/terminal/paint.js';
import { formatCount, formatDuration } from '../../units.js';
import { awsAccount, withLambdaClient } from '../aws/aws-account.js';
import { contextOptions } from '../context-flags.js';
import { EXIT } from '../exit.js';

/** Thrown by a check that found something that only slows jobs down, or that could not find out. Shown as a warning. */
class CheckWarning extends Error {}

const COLOURS = { ok: 'green', warn: 'yellow', FAIL: 'red', skip: 'dim' } as const;
const PROBE_SECONDS = 60;

/** `mayfly doctor`: tries each thing that a job on Lambda needs, in the order in which they depend on each other. */
export async function doctor(flags: object): Promise<void> {
  const sc = new Context({ ...contextOptions(flags), backend: 'lambda', maxAttempts: 2, taskTimeout: PROBE_SECONDS });
  const { functionName } = sc.engine.settings;
  const backend = async (): Promise<Backend> => (await sc.engine.services()).backend;
  // Gives up at the first throttle. A function with no concurrency at all would otherwise be retried for minutes.
  sc.onEvent((event) => {
    if (event.type !== 'taskEnd' || event.status !== 'throttled') return;
    sc.engine.cancelAll('Lambda throttled the invocation. Try again, and see the concurrency check.');
  });
  try {
    const hasKey = await check(
      'credentials',
      true,
      async () => `key ending in ${(await awsAccount.accessKeyId()).slice(-4)}`,
    );
    const hasRegion = await check('region', true, async () => {
      const endpoint = process.env.AWS_ENDPOINT_URL;
      return (await awsAccount.region()) + (endpoint ? `, at ${endpoint}` : '');
    });
    const exists = await check('function', hasKey && hasRegion, async () => {
      const { memoryMb, timeoutMs } = await backend();
      return `${functionName}, ${formatCount(memoryMb)} MB, up to ${formatDuration(timeoutMs!)} a task`;
    });
    const runs = await check('version', exists, async () => {
      // A worker refuses any driver of another version, and says what to do.
      await sc.range(0, 1, 1, 1).count();
      return `${readFileSync(distPath('worker-version'), 'utf8')}, here and in the function`;
    });
    await check('bucket', exists, () => probeBucket(sc, runs));
    await check('concurrency', exists, async () => checkConcurrency(functionName, (await backend()).concurrency));
  } finally {
    await sc.stop();
  }
}

/** Prints one line, and returns whether the checks that build on this one can go on. */
async function check(name: string, canRun: boolean, probe: () => Promise<string>): Promise<boolean> {
  let verdict: keyof typeof COLOURS = canRun ? 'ok' : 'skip';
  let text = 'needs what failed above';
  try {
    if (canRun) text = await probe();
  } catch (error) {
    verdict = error instanceof CheckWarning ? 'warn' : 'FAIL';
    text = messageOf(error).replace(/^Task for partition .*? failed(?: \d+ times)?: |\n[^]*/g, '');
  }
  if (verdict === 'FAIL') process.exitCode = EXIT.failed;
  console.log(`${paintFor(process.stdout)(COLOURS[verdict], verdict.padEnd(4))}  ${name.padEnd(11)}  ${text}`);
  return verdict === 'ok' || verdict === 'warn';
}

async function probeBucket(sc: Context, functionRuns: boolean): Promise<string> {
  const { store, scratch, backend } = await sc.engine.services();
  const path = joinPath(scratch.folder, 'probe');
  await store.put(path, [Buffer.from('probe')]);
  await store.get(path);
  await store.list(scratch.folder);
  await store.remove([path]);
  // A shuffle has the function write an object and read it back.
  if (functionRuns) await sc.range(0, 1, 1, 1).repartition(1).count();
  return `${functionRuns ? 'you and the function' : 'you'} can use ${sc.engine.settings.scratch ?? backend.scratch}`;
}

async function checkConcurrency(FunctionName: string, wanted: number): Promise<string> {
  const { reserved, limit } = await withLambdaClient(async (client) => {
    const own = await client.send(new GetFunctionConcurrencyCommand({ FunctionName }));
    const reserved = own.ReservedConcurrentExecutions;
    if (reserved !== undefined) return { reserved: true, limit: reserved };
    const { AccountLimit } = await client.send(new GetAccountSettingsCommand());
    return { reserved: false, limit: AccountLimit!.UnreservedConcurrentExecutions! };
  }).catch((error: unknown) => {
    throw new CheckWarning(
      `Cannot read the quota (${describeAwsError(error)}). Jobs do not need to. ` +
        'To check it, allow lambda:GetAccountSettings and lambda:GetFunctionConcurrency.',
    );
  });
  const facts = `${formatCount(limit)} tasks may run at once, and a job asks for up to ${formatCount(wanted)}`;
  if (limit >= wanted) return facts;
  const raise = reserved
    ? "Raise or remove the function's reserved concurrency"
    : 'Ask for more "Concurrent executions" in Service Quotas';
  throw limit === 0
    ? new Error(`${facts}. ${raise}.`)
    : new CheckWarning(`${facts}. ${raise}, or pass --concurrency ${limit}.`);
}

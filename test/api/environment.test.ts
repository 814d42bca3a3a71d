import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { Context, type ContextOptions } from 'mayfly-rdd';
import { distPath } from '../../core/package-root.js';
import type { Reply, Request, Task } from '../../core/protocol/task.js';
import { taskEnvironmentOf } from '../../driver/engine/task-environment.js';
import { resolveSettings } from '../../driver/settings.js';
import { recordEvents, testContext } from '../contexts.js';
import { clientEnv } from '../localstack/client-env.js';

afterEach(() => void vi.unstubAllEnvs());
const hours = (sc: Context) =>
  sc
    .range(0, 1, 1, 1)
    .map(() => new Date('2026-01-01T03:00Z').getHours())
    .first();
const inTask = <T>(sc: Context, f: () => T) => sc.runJob(sc.range(0, 1, 1, 1), f).then(([result]) => result);

it('gives local workers the chosen zone, and all variables', async () => {
  vi.stubEnv('FX_RATE', '7');
  const sc = testContext({ timeZone: 'asia/tokyo' });
  expect([await hours(sc), await inTask(sc, () => process.env.FX_RATE)]).toEqual([12, '7']);
});

it('refuses an unknown zone, and a value in place of a name without showing it', () => {
  expect(() => new Context({ timeZone: 'Mars/Olympus' })).toThrow(/timeZone must be the name of a time zone/);
  for (const env of [['KEY=hunter2'], { KEY: 'hunter2' }])
    expect(() => new Context({ env } as ContextOptions)).toThrow(/without their values\.$/);
});

it('warns of a misspelt variable, and of no other', async () => {
  for (const name of ['MAYFLY_MAXCOST', 'MAYFLY_MAX_COST', 'MAYFLY_HISTORY', 'MAYFLY_TEST_OTHER'])
    vi.stubEnv(name, '1');
  const sc = testContext();
  const warnings = recordEvents(sc, 'warning');
  await Promise.all([sc.emptyRDD().count(), sc.emptyRDD().count()]);
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/MAYFLY_MAXCOST .* is MAYFLY_MAX_COST/),
  ]);
});

describe('on a warm container that has only its own variables', () => {
  const requests: Request[] = [];
  const signedWith: string[] = [];
  const s3 = createServer((request, response) => {
    signedWith.push(/Credential=(\w+)/.exec(request.headers.authorization!)![1]);
    response.writeHead(403).end();
  });
  const TMPDIR = mkdtempSync(join(tmpdir(), 'test-'));
  let container: ChildProcess;
  beforeAll(async () => {
    await once(s3.listen(0, '127.0.0.1'), 'listening');
    const runtime = `const { handler } = await import('${pathToFileURL(distPath('lambda', 'index.mjs'))}');
      process.on('message', async (request) => process.send(await handler(request)));`;
    const env = {
      ...clientEnv(`http://127.0.0.1:${(s3.address() as AddressInfo).port}`),
      ...{ TZ: ':UTC', LANG: 'en_US.UTF-8', PATH: process.env.PATH, TMPDIR, AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '512' },
    };
    const stdio: StdioOptions = ['ignore', 'ignore', 'inherit', 'ipc'];
    container = spawn(process.execPath, ['--input-type=module', '--eval', runtime], { env, stdio });
  });
  afterAll(() => {
    container.kill();
    s3.close();
    rmSync(TMPDIR, { recursive: true });
  });

  /** A context whose tasks all go to that container, with the environment that they would have on Lambda. */
  function context(options: ContextOptions = {}, change = (task: Task) => task): Context {
    return testContext(
      { maxAttempts: 1 },
      {
        async backend(openReal) {
          const real = await openReal();
          const environment = taskEnvironmentOf(resolveSettings({ ...options, backend: 'lambda' }));
          return {
            ...real,
            invoke(request) {
              const { task } = request as { task: Task };
              requests.push({ version: request.version, task: change({ ...task, environment }) });
              container.send(requests.at(-1)!);
              const response = once(container, 'message').then(
                ([reply]) => ({ kind: 'reply', reply: reply as Reply }) as const,
              );
              return { response, cancel() {} };
            },
            close: () => real.close(),
          };
        },
      },
    );
  }

  it("has the driver's zone unless another is chosen, for each context", async () => {
    const { TZ } = process.env;
    onTestFinished(() => void (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)));
    process.env.TZ = 'America/New_York';
    const [byDefault, inTokyo] = [context(), context({ timeZone: 'Asia/Tokyo' })];
    expect([await hours(byDefault), await hours(inTokyo), await hours(byDefault)]).toEqual([22, 12, 22]);
    process.env.TZ = 'JST-9';
    expect(await hours(context())).toBe(12);
  });

  it("has the driver's locale", async () => {
    const swedish = context({}, (task) => ({ ...task, environment: { ...task.environment, locale: 'sv-SE' } }));
    const american = context({}, (task) => ({ ...task, environment: { ...task.environment, locale: 'en-US' } }));
    const probe = () => [
      (1.5).toLocaleString(),
      new Intl.NumberFormat().format(1.5),
      'ä'.localeCompare('z'),
      (1.5).toLocaleString('en'),
    ];
    expect(await inTask(swedish, probe)).toEqual(['1,5', '1,5', 1, '1.5']);
    expect(await inTask(american, probe)).toEqual(['1.5', '1.5', -1, '1.5']);
  });

  it('keeps what was sent, and what tasks set, to their own context', async () => {
    vi.stubEnv('FX_RATE', '7');
    const [sent, other] = [context({ env: ['FX_RATE'] }), context()];
    const probe = () => [process.env.FX_RATE, process.env.SET_BY_TASK];
    await inTask(sent, () => (process.env.SET_BY_TASK = 'yes'));
    expect(await inTask(other, probe)).toEqual([undefined, undefined]);
    expect(await inTask(sent, probe)).toEqual(['7', 'yes']);
    expect(await sent.range(0, 1, 1, 1).pipe('echo $FX_RATE').collect()).toEqual(['7']);
  });

  it('warns once of a variable that was not sent, and never sends its value', async () => {
    for (const name of ['API_KEY', 'NODE_ENV', 'NO_COLOR', 'SDK_TOKEN']) vi.stubEnv(name, 'hunter2');
    const sc = context();
    const warnings = recordEvents(sc, 'warning');
    const probe = () => {
      const asPackage = compileFunction('return [process.env.NO_COLOR, process.env.HOME, process.env.SDK_TOKEN]', [], {
        filename: 'a-package.js',
      });
      return [process.env.API_KEY, 'NODE_ENV' in process.env, process.env.SET_NOWHERE, asPackage().length];
    };
    await inTask(sc, probe);
    await inTask(sc, probe);
    const named = warnings.map(({ message }) => /variable (\w+).* env option/.exec(message)?.[1]);
    expect(named).toEqual(['API_KEY', 'NODE_ENV', 'SDK_TOKEN']);
    expect(JSON.stringify(requests)).not.toContain('hunter2');
  });

  it("gives tasks the AWS keys that were sent, and Mayfly's store the function's", async () => {
    vi.stubEnv('AWS_ACCESS_KEY_ID', 'sent');
    const options = { env: ['AWS_ACCESS_KEY_ID'] };
    expect(await inTask(context(options), () => process.env.AWS_ACCESS_KEY_ID)).toBe('sent');
    const inS3 = (task: Task) => ({
      ...task,
      payloads: Object.fromEntries(task.code.map((id) => [id, { path: 's3://bucket/code' }])),
    });
    await expect(inTask(context(options, inS3), () => 'not in the container yet')).rejects.toThrow(/s3:..bucket/);
    expect(signedWith).toEqual(['test']);
  });
});

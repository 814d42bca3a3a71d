// The names that release 0.1.0 answers to at run time. Later releases may add to each list.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import * as main from 'mayfly-rdd';
import { sharedContext, temporaryFolder, testContext } from '../contexts.js';
import { inRepository, recorded } from './recorded.js';

const manifest = JSON.parse(readFileSync(inRepository('package.json'), 'utf8'));
const CLI = inRepository(manifest.bin.mayfly);
const node = (args, options = {}) => promisify(execFile)(process.execPath, args, options);
const words = (text) => text.trim().split(/\s+/);
const missing = (wanted, found) => wanted.filter((name) => !found.includes(name));

describe('the package', () => {
  it.for([
    ['mayfly-rdd', 'main-types.txt'],
    ['mayfly-rdd/cdk', 'cdk-types.txt'],
  ])('exports every released value from the built %s', async ([entry, types]) => {
    const released = recorded(types).match(/(?<=^declare const )\w+/gm);
    const script = `import('${entry}').then((entry) => console.log(Object.keys(entry).join(' ')))`;
    const { stdout } = await node(['--eval', script], { cwd: inRepository('.') });
    expect(missing(released, words(stdout))).toEqual([]);
  });

  it('keeps the hierarchy of its errors', () => {
    expect(main.TaskFailedError.prototype).toBeInstanceOf(main.MayflyError);
    expect(main.MayflyError.prototype).toBeInstanceOf(Error);
  });
});

describe('an instance', () => {
  const sc = sharedContext();
  const pairs = () => sc.parallelize([[1, 2]]);

  it.for(
    Object.entries({
      Context: () => sc,
      RDD: pairs,
      Broadcast: () => sc.broadcast(1),
      Accumulator: () => sc.accumulator(),
      HashPartitioner: () => new main.HashPartitioner(2),
      RangePartitioner: () => new main.RangePartitioner(2, pairs()),
      StatCounter: () => new main.StatCounter(),
      MayflyError: () => new main.MayflyError('SETUP', 'message'),
      TaskFailedError: () => new main.TaskFailedError('TASK_FAILED', 'message', { stage: 0, partition: 0 }),
    }),
  )('of %s has every released member', ([name, make]) => {
    const instance = make();
    const [body] = new RegExp(`^interface ${name}\\b[^]*?^}`, 'm').exec(recorded('main-types.txt'));
    const methods = body.match(/(?<=^ {2})\w+(?=[<(])/gm) ?? [];
    const properties = body.match(/(?<=^ {2})\w+(?=:)/gm) ?? [];
    expect(instance).toBeInstanceOf(main[name]);
    expect(methods.length + properties.length).toBeGreaterThan(1);
    expect(methods.filter((method) => typeof instance[method] !== 'function')).toEqual([]);
    expect(properties.filter((property) => !(property in instance))).toEqual([]);
  });
});

/** Each option's variable and flag, a value that it takes, that value as text, and text that it refuses. */
const OPTIONS = [
  ['backend', 'MAYFLY_BACKEND', '--backend', 'local', 'local', 'moon'],
  ['concurrency', 'MAYFLY_CONCURRENCY', '--concurrency', 1, '1', '0'],
  ['defaultParallelism', 'MAYFLY_DEFAULT_PARALLELISM', '--default-parallelism', 1, '1', '0'],
  ['memoryMb', 'MAYFLY_MEMORY_MB', '--memory-mb', 128, '128', '1'],
  ['maxAttempts', 'MAYFLY_MAX_ATTEMPTS', '--max-attempts', 1, '1', '0'],
  ['scratch', 'MAYFLY_SCRATCH', '--scratch', 'scratch', 'scratch'],
  ['functionName', 'MAYFLY_FUNCTION_NAME', '--function-name', 'trial', 'trial'],
  ['maxCost', 'MAYFLY_MAX_COST', '--max-cost', 0.5, '0.5', 'free'],
  ['prices', 'MAYFLY_PRICES', '--prices', { gbSecond: 0 }, 'gbSecond=1,invocation=1,s3Read=1,s3Write=1', 'tea=1'],
  ['maxResultMb', 'MAYFLY_MAX_RESULT_MB', '--max-result-mb', 0.5, '0.5', '0'],
  ['taskTimeout', 'MAYFLY_TASK_TIMEOUT', '--task-timeout', 0.5, '0.5', '0'],
  ['backups', 'MAYFLY_BACKUPS', '--backups', 'all', 'none', 'some'],
  ['compress', 'MAYFLY_COMPRESS', '--compress', true, 'false', 'maybe'],
  ['layerPackages', 'MAYFLY_LAYER_PACKAGES', '--layer-packages', ['a'], 'a,b'],
];

describe('a context', () => {
  const stubEnv = (name, value) => {
    vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
  };

  it.for([...OPTIONS, ['signal', '', '', new AbortController().signal]])('takes the option %s', ([name, , , value]) => {
    expect(() => testContext({ [name]: value })).not.toThrow();
    expect(() => testContext({ [name]: Symbol() })).toThrow(`option ${name} must be`);
  });

  it.for(OPTIONS)('reads the variable for %s', ([, variable, , , text, refused]) => {
    // Some variables take any text, so only the reading of them shows here.
    const read = new Set();
    const { env } = process;
    stubEnv(variable, text);
    process.env = new Proxy(env, { get: (_, name) => (read.add(name) ? env[name] : undefined) });
    try {
      testContext({ concurrency: undefined });
    } finally {
      process.env = env;
    }
    expect(read).toContain(variable);
    if (refused === undefined) return;
    stubEnv(variable, refused);
    expect(() => testContext({ concurrency: undefined })).toThrow(`${variable} must be`);
  });

  it('emits the released types of event', async () => {
    const sc = testContext();
    const types = [];
    sc.onEvent(({ type }) => types.push(type));
    const seen = sc.accumulator(0, 'seen');
    // A function that declares an index draws a warning.
    await sc
      .range(2)
      .map((n, _index) => seen.add(n))
      .cache()
      .count();
    const released = 'backendReady jobStart jobEnd stageStart stageEnd taskStart taskEnd accumulator cache warning';
    expect(missing(words(released), types)).toEqual([]);
  });
});

describe('the command', () => {
  const watching = ['-q', '--quiet', '--report', '--ui', '--ui-port', ...OPTIONS.map(([, , flag]) => flag)];

  it.for([
    ['run', ['<job>', '[args...]', '--explain', ...watching]],
    ['shell', watching],
    ['init', ['[file]']],
    [
      'deploy',
      words(`--stack-name -y --yes --read-buckets --write-buckets --memory-size --timeout --ephemeral-storage-size
        --layers --environment --scratch-expiry-days --log-retention --function-name`),
    ],
    ['destroy', words('--stack-name -y --yes')],
    ['doctor', words('--function-name --scratch --concurrency')],
    ['clean', words('--dry-run --idle-minutes --backend --scratch --function-name')],
  ])('%s has its released arguments and flags', async ([command, released]) => {
    const { stdout } = await node([CLI, command, '--help']);
    const [usage] = stdout.split('\n');
    const flags = stdout.match(/^ {2}(-\w, )?--[\w-]+/gm).flatMap((flag) => words(flag.replace(',', '')));
    expect(usage).toContain(`mayfly ${command} `);
    expect(missing(released, [...words(usage), ...flags])).toEqual([]);
  });

  it('prints its version', async () => {
    expect((await node([CLI, '--version'])).stdout).toBe(`${manifest.version}\n`);
  });

  it('serves the page at / and its events at /events', async () => {
    const cwd = temporaryFolder();
    writeFileSync(
      join(cwd, 'job.mjs'),
      'export default () => new Promise((end) => process.stdin.on("end", end).resume());',
    );
    const child = spawn(process.execPath, [CLI, 'run', 'job.mjs', '--ui-port', '0'], { cwd });
    const closed = once(child, 'close');
    onTestFinished(async () => {
      child.stdin.end();
      await closed;
    });
    let printed = '';
    child.stderr.on('data', (text) => (printed += text));
    const url = await vi.waitUntil(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(printed)?.[0], 60_000);

    const page = await fetch(url);
    expect([page.status, page.headers.get('content-type')]).toEqual([200, 'text/html; charset=utf-8']);
    const events = await fetch(`${url}events`);
    expect([events.status, events.headers.get('content-type')]).toEqual([200, 'text/event-stream']);
    let message = '';
    for await (const text of events.body.pipeThrough(new TextDecoderStream())) {
      message += text;
      if (message.includes('\n\n')) break;
    }
    const [, data] = /^id: \d+\ndata: (.*)\n\n/.exec(message);
    expect(JSON.parse(data)).toMatchObject({
      run: { title: expect.any(String) },
      now: expect.any(Number),
      events: expect.any(Array),
    });
  });
});

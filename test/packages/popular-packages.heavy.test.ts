// Popular packages, each set up as its README shows, must give on a worker what they give in plain Node.
// CONTRIBUTING.md says how to run part of this and how to add a case.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { distPath } from '../../core/package-root.js';
import { clientEnv, conflictingVariables } from '../localstack/client-env.js';
import { deployStack, type Deployment } from '../localstack/deploy.js';
import { startLocalStack } from '../localstack/server.js';
import { POSTGRES, postgres, python, skipBecause } from '../prerequisites.js';
import { CASES, copyCases } from './project.js';
import { runCase, type Outcome, type Setting, type Way } from './run-case.js';
import { DB_USER, startEcho, startPostgres } from './services.js';

const MUST_WORK = 38;
const ALL_WAYS: Way[] = ['run', 'library', 'lambda'];
const chosen = process.env.MAYFLY_TEST_WAYS?.split(',') ?? ALL_WAYS;
if (chosen.some((way) => !ALL_WAYS.includes(way as Way))) {
  throw new Error(`MAYFLY_TEST_WAYS must list some of ${ALL_WAYS.join(',')}, not "${chosen.join(',')}".`);
}
const noLambda = chosen.includes('lambda') ? python() : undefined;
const ways = ALL_WAYS.filter((way) => chosen.includes(way) && !(way === 'lambda' && noLambda));

type Verdict = 'works' | 'refused' | 'FAILS' | 'DIFFERS';

const verdicts = new Map<string, Verdict[]>();
const cleanUps: (() => Promise<void>)[] = [];
let setting: Setting;

function kept<T extends { stop: () => Promise<void> }>(service: T): T {
  cleanUps.push(service.stop);
  return service;
}

beforeAll(async () => {
  const folder = await copyCases();
  cleanUps.push(folder.remove);
  const api = `http://127.0.0.1:${kept(await startEcho()).port}`;
  let stack: Deployment | undefined;
  if (ways.includes('lambda')) stack = await deployStack(kept(await startLocalStack()).endpoint);
  // Without LocalStack, the S3 client reads the echo server's reply as an object.
  const services = {
    api,
    s3: stack?.endpoint ?? api,
    bucket: stack?.dataBucket ?? 'data',
    postgresPort: POSTGRES && kept(await startPostgres(POSTGRES)).port,
  };
  writeFileSync(join(folder.path, 'lib', 'services.js'), `export const services = ${JSON.stringify(services)};\n`);

  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(MAYFLY_|PG|NODE_ENV$)/.test(name) && !conflictingVariables().includes(name),
  );
  setting = {
    folder: folder.path,
    dist: resolve(process.env.MAYFLY_TEST_DIST ?? distPath()),
    env: {
      ...Object.fromEntries(inherited),
      ...clientEnv(services.s3),
      ...(stack && { MAYFLY_FUNCTION_NAME: stack.functionName }),
      // One worker runs both tasks, so the second finds a warm container.
      MAYFLY_CONCURRENCY: '1',
      MAYFLY_MAX_ATTEMPTS: '1',
      MAYFLY_ENV: 'FX_RATE,DB_USER',
      DB_USER,
      TZ: 'America/New_York',
    },
  };
}, 900_000);

afterAll(async () => {
  const row = (name: string, cells: string[]): string => name.padEnd(24) + cells.map((it) => it.padEnd(9)).join('');
  const rows = [...verdicts].map(([file, cells]) => row(file, cells));
  const total = `${workingPackages().length} of ${packagesOf([...verdicts.keys()]).length} packages just work.`;
  process.stdout.write(['', row('case', ways), ...rows, total, ''].join('\n'));
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

function verdictOf({ kind, text }: Outcome, expected: string): Verdict {
  if (kind === 'answered') return text === expected ? 'works' : 'DIFFERS';
  return kind === 'refused' ? 'refused' : 'FAILS';
}

/** A case's name is that of its package up to the first dot, so that one package can have several. */
function packagesOf(files: string[]): string[] {
  return [...new Set(files.map((file) => file.split('.')[0]))];
}

/** Those whose every case works in every way. */
function workingPackages(): string[] {
  const files = [...verdicts.keys()];
  const others = packagesOf(files.filter((file) => verdicts.get(file)!.some((verdict) => verdict !== 'works')));
  return packagesOf(files).filter((name) => !others.includes(name));
}

describe('a job gives what plain Node gives, or is refused before any task:', () => {
  it.for(CASES)('%s', async (file, test) => {
    const absent = file.startsWith('pg.') && postgres();
    if (absent) skipBecause(test, absent);
    const plain = await runCase(file, 'plain', setting);
    expect(plain.kind, plain.text).toBe('answered');

    const cells: Verdict[] = [];
    const faults: string[] = [];
    for (const way of ways) {
      const outcome = await runCase(file, way, setting);
      const verdict = verdictOf(outcome, plain.text);
      cells.push(verdict);
      if (verdict === 'refused') process.stdout.write(`${file} is refused (${way}): ${outcome.text}\n`);
      else if (verdict !== 'works') faults.push(`${way} ${verdict}: ${outcome.text}`);
    }
    verdicts.set(file, cells);
    if (faults.length > 0) expect.fail([`plain Node gives: ${plain.text}`, ...faults].join('\n'));
  });
});

it(`at least ${MUST_WORK} packages need no change`, (test) => {
  expect(workingPackages().length).toBeGreaterThanOrEqual(MUST_WORK);
  if (noLambda) skipBecause(test, noLambda);
});

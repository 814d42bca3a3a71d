import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { seededRandom, type Random } from '../../core/random.js';
import { recordEvents, temporaryFolder, testContext } from '../contexts.js';
import { runRandomJob } from './random-job.js';
import { blocksOf, fastClock, NO_REPLY, scriptedContext, type Script } from './scripted.js';

const JOBS = 200;
/** Low enough that the wider shuffles of these small jobs get a merge stage. */
const mergeThreshold = 40;

function damage(path: string, random: Random, how: 'deleted' | 'flipped' | 'cut'): void {
  try {
    const bytes = readFileSync(path);
    const at = Math.floor(random() * bytes.length);
    if (how === 'deleted') return rmSync(path);
    if (how === 'cut') return truncateSync(path, at);
    bytes[at] ^= 1 << Math.floor(random() * 8);
    writeFileSync(path, bytes);
  } catch {
    // It was deleted before.
  }
}

function chaos(random: Random, injected: Set<string>): Script {
  const faults: [name: string, chance: number, Script][] = [
    ['throttled', 0.05, () => ({ kind: 'throttled' })],
    [
      'killed',
      0.004,
      (_, run) => {
        const invocation = run();
        setTimeout(invocation.cancel, random() * 2);
        return invocation.response;
      },
    ],
    ['reply lost', 0.03, (_, run) => run().response.then(() => NO_REPLY)],
    ['duplicated', 0.02, (_, run) => run().response.then(() => run().response)],
    ['run late', 0.02, (_, run) => (setTimeout(run, random() * 30), NO_REPLY)],
    ['answered late', 0.005, (_, run) => run().response.then((response) => sleep(150, response))],
    ...(['deleted', 'flipped', 'cut'] as const).map((how): [string, number, Script] => [
      how,
      0.02,
      (task) => {
        const paths = [...blocksOf(task), ...Object.values(task.payloads)].flatMap((item) =>
          'path' in item ? item.path : [],
        );
        if (paths.length > 0) damage(paths[Math.floor(random() * paths.length)], random, how);
        return undefined;
      },
    ]),
  ];
  return (task, run) => {
    let draw = random();
    const fault = faults.find(([, chance]) => (draw -= chance) < 0);
    if (fault) injected.add(fault[0]);
    return fault?.[2](task, run);
  };
}

it(`gives the fault-free results and accumulators in ${JOBS} random jobs`, { timeout: 400_000 }, async () => {
  const folder = temporaryFolder();
  const injected = new Set<string>();
  const options = { maxAttempts: 12, taskTimeout: 1e6 };
  const chaotic = scriptedContext(chaos(seededRandom(1, 0), injected), options, {
    clock: fastClock(50),
    mergeThreshold,
  });
  const calm = testContext({ concurrency: 1 });
  const attempts = recordEvents(chaotic, 'taskEnd');
  const jobs = recordEvents(chaotic, 'jobStart');

  for (let seed = 0; seed < JOBS; seed++) {
    const [actual, expected] = await Promise.all(
      [chaotic, calm].map((sc, i) => runRandomJob(sc, seed, join(folder, `${seed}-${i}`))),
    );
    expect(actual, `job ${seed}`).toEqual(expected);
  }

  expect(injected.size).toBe(9);
  expect(new Set(attempts.map(({ status }) => status))).toEqual(
    new Set(['done', 'failed', 'lost', 'throttled', 'cancelled']),
  );
  expect(attempts.some(({ backup, status }) => backup && status === 'done')).toBe(true);
  expect(jobs.some(({ stages }) => stages.some(({ kind }) => kind === 'merge'))).toBe(true);
});

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { sharedContext } from '../contexts.js';
import { runPipeline, writeInputs } from './pipelines.js';
import { recorded } from './recorded.js';

const folder = mkdtempSync(join(tmpdir(), 'test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const sc = sharedContext({ maxAttempts: 1 });
beforeAll(() => {
  writeInputs(folder);
  sc.setCheckpointDir(join(folder, 'checkpoints'));
});

const pipelines = recorded('pipelines.jsonl')
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

it.for(pipelines.map((released) => [released.seed, released.pipeline, released]))(
  'pipeline %i has the released partitions and order: %s',
  async ([seed, , released]) => {
    expect(await runPipeline(sc, folder, seed)).toEqual(released);
  },
);

import { tmpdir } from 'node:os';
import { expect, it, onTestFinished } from 'vitest';
import { BatchBuffer } from '../../functions/memory/spill/batch-buffer.js';

it('spills Buffers as a last resort, and still keeps what is shared or cannot be encoded', () => {
  const counters = { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0 };
  const buffer = new BatchBuffer(
    {
      classes: { idOf: expect.unreachable, prototypeOf: expect.unreachable },
      temporary: tmpdir(),
      counters,
      onEnd: onTestFinished,
      memory: { stride: 2, usableBytes: 1 << 30, watch() {}, unwatch() {}, check: () => 2 },
    },
    { keepsIdentity: true },
  );
  const shared = new Date(0);
  const records = [0, 1, 2, 3, 4].map((n) => ({ shared, body: Buffer.alloc(10_000, n) }));
  const callbacks = [() => 1, () => 2];
  for (const record of records.slice(0, 2)) buffer.push([record]);
  buffer.spill();
  expect(counters.spilledBytes).toBeLessThan(10_000);
  buffer.spillAsLastResort();
  buffer.push(callbacks);
  for (const record of records.slice(2)) buffer.push([record]);

  const read = [...buffer.take()].flat() as typeof records;
  expect(counters.spilledBytes).toBeGreaterThan(50_000);
  expect(read.splice(2, 2)).toEqual(callbacks);
  expect(read).toEqual(records);
  expect(read.every((record) => record.shared === shared)).toBe(true);
});

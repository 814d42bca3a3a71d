import { expect, it } from 'vitest';
import { recordEvents } from '../contexts.js';
import { scriptedContext } from '../faults/scripted.js';

it('sends a large captured value through the store once, and suggests a broadcast once', async () => {
  const messages: string[] = [];
  const sc = scriptedContext((task) => void messages.push(JSON.stringify(task.payloads)));
  const warnings = recordEvents(sc, 'warning');
  const large = Buffer.alloc(2 << 20, 1);
  const total = () => sc.range(0, 3, 1, 3).map((n) => large[n]);
  expect([await total().sum(), await total().sum()]).toEqual([3, 3]);
  expect(Math.max(...messages.map(({ length }) => length))).toBeLessThan(10_000);
  expect(new Set(messages.map((message) => /"path":"[^"]+"/.exec(message)![0])).size).toBe(1);
  expect(warnings).toMatchObject([
    { message: expect.stringMatching(/^map at large-values.* 2\.0 MB.* sc\.broadcast/) },
  ]);
});

import { getHeapSnapshot } from 'node:v8';
import { expect, it, vi } from 'vitest';
import { send } from './round-trip.js';

vi.mock('node:v8', async (original) => {
  const v8 = await original<typeof import('node:v8')>();
  return { ...v8, getHeapSnapshot: vi.fn(v8.getHeapSnapshot) };
});

it("shares a variable among the methods of a factory's object, without a heap snapshot", async () => {
  const make = () => {
    let n = 0;
    return { bump: () => n++, peek: () => n };
  };
  const counter = make();
  expect((await send(() => [counter.bump(), counter.peek()]))()).toEqual([0, 1]);
  expect(getHeapSnapshot).not.toHaveBeenCalled();
});

it('keeps apart the variables of methods from two calls of a factory', { timeout: 30_000 }, async () => {
  const make = () => {
    let n = 0;
    return { add: () => n++, read: () => n };
  };
  const mixed = { add: make().add, read: make().read };
  expect((await send(() => [mixed.add(), mixed.read()]))()).toEqual([0, 0]);
});

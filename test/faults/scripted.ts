// Real local workers behind a script that decides what becomes of each attempt.
import type { ContextOptions } from 'mayfly-rdd';
import type { Block } from '../../core/protocol/operators.js';
import type { Slice, Task } from '../../core/protocol/task.js';
import type { Invocation, Response } from '../../driver/backends/backend.js';
import type { EngineParts } from '../../driver/engine/engine.js';
import { systemClock, type Clock } from '../../driver/scheduler/clock.js';
import { testContext } from '../contexts.js';

/** A task with the fields of its first slice, which in most tests is its only one. */
export type ScriptedTask = Task & Slice;

/** Returns the response to give, or undefined to let the attempt run as usual. `run` starts it on a real worker. */
export type Script = (task: ScriptedTask, run: () => Invocation) => Response | Promise<Response> | undefined;

/** As on Lambda, an attempt that is given up runs on. */
export function scriptedContext(script: Script, options: ContextOptions = {}, parts: EngineParts = {}) {
  return testContext(options, {
    ...parts,
    async backend(openReal) {
      const real = await openReal();
      let closed = false;
      return {
        ...real,
        invoke(request) {
          const never = { response: new Promise<Response>(() => {}), cancel() {} };
          const run = () => (closed ? never : real.invoke(request));
          const { task } = request as { task: Task };
          const response = script({ ...task, ...task.slices[0] }, run) ?? run().response;
          return { response: Promise.resolve(response), cancel() {} };
        },
        close: () => ((closed = true), real.close()),
      };
    },
  });
}

export const NO_REPLY: Response = { kind: 'crashed', cause: 'network', detail: 'connection reset' };

export function blocksOf(task: Task): Block[] {
  return task.slices
    .flatMap(({ operators }) => operators)
    .flatMap((operator) => (operator.kind === 'blocks' ? operator.blocks : []));
}

/** A clock on which waits and stragglers take a fraction of the real time. */
export function fastClock(speed: number): Clock {
  return { now: () => systemClock.now() * speed, after: (ms, call) => systemClock.after(ms / speed, call) };
}

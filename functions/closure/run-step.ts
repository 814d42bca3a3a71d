// The driver has run each set-up statement once already. Running it again must change only this process.
import { syncBuiltinESMExports } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import type { StepHeader } from '../../core/closure/format.js';
import { messageOf } from '../../core/errors.js';

type Methods = Record<string, unknown>;

const FILE_CHANGES =
  /^(write|writev|writeFile|appendFile|createWriteStream|copyFile|cp|mkdir|mkdtemp|rename|rm|rmdir|unlink|truncate|symlink|link)(Sync)?$/;

export async function runStep(step: () => Promise<unknown>, { place, isCertain, mayUseIo }: StepHeader): Promise<void> {
  let wasBlocked = false;
  const undo = [silence()];
  if (!mayUseIo) undo.push(blockEffects(() => (wasBlocked = true)));
  try {
    // What may not be set-up at all is not waited for, but is given a moment to try what is blocked.
    await (isCertain || mayUseIo ? step() : Promise.race([step(), setImmediate()]));
  } catch (error) {
    // A statement that tried to reach outside was an effect of the job, and no set-up.
    if (wasBlocked) return;
    const message = `The set-up at ${place} failed when the worker repeated it: ${messageOf(error)}`;
    if (isCertain) throw new Error(message, { cause: error });
    undo.shift()!();
    console.warn(message);
  } finally {
    for (const putBack of undo) putBack();
  }
}

function silence(): () => void {
  const write = (...args: unknown[]): boolean => {
    const callback = args.at(-1);
    if (typeof callback === 'function') process.nextTick(callback);
    return true;
  };
  return replace([process.stdout, process.stderr].map((stream) => [stream as unknown as Methods, 'write', write]));
}

/** Makes every way to change a file, use the network or start or end a process throw. */
function blockEffects(onAttempt: () => void): () => void {
  const blocked = (): never => {
    onAttempt();
    throw new Error('set-up may not have effects');
  };
  const fs = process.getBuiltinModule('node:fs');
  const socket = process.getBuiltinModule('node:net').Socket.prototype;
  const named = (holder: object, pattern: RegExp): [Methods, string, unknown][] =>
    Object.keys(holder).flatMap((name) => (pattern.test(name) ? [[holder as Methods, name, blocked]] : []));
  const putBack = replace([
    ...named(fs, FILE_CHANGES),
    ...named(fs.promises, FILE_CHANGES),
    ...named(process.getBuiltinModule('node:child_process'), /^(spawn|exec|execFile|fork)(Sync)?$/),
    ...named(socket, /^(connect|_writeGeneric)$/),
    ...named(process, /^(exit|kill)$/),
  ]);
  syncBuiltinESMExports();
  return () => {
    putBack();
    syncBuiltinESMExports();
  };
}

/** Returns a function that undoes it. A package may have kept a replacement meanwhile, so each then calls the original. */
function replace(methods: readonly (readonly [holder: Methods, name: string, replacement: unknown])[]): () => void {
  let isOver = false;
  const undo = methods.map(([holder, name, replacement]) => {
    const original = holder[name] as (...args: unknown[]) => unknown;
    const standIn = function (this: unknown, ...args: unknown[]): unknown {
      return Reflect.apply(isOver ? original : (replacement as typeof original), this, args);
    };
    holder[name] = Object.defineProperties(standIn, Object.getOwnPropertyDescriptors(original));
    return (): void => {
      if (holder[name] === standIn) holder[name] = original;
    };
  });
  return () => {
    isOver = true;
    for (const putBack of undo) putBack();
  };
}

// The driver has run each set-up statement once already. Running it again must change only this process.
import { setTimeout } from 'node:timers/promises';
import type { StepHeader } from '../../core/closure/format.js';
import { messageOf } from '../../core/errors.js';
import { warn } from '../worker/warnings.js';

type Methods = Record<string, unknown>;
type Replacement = readonly [holder: Methods, name: string, replacement: unknown];

const FILE_CHANGES =
  /^(write|copyFile|cpSync|mkdir|mkdtemp|rename|rm|unlink|ftruncate|symlink|link$|[fl]?ch(mod|own)|[fl]?utimes)/;
/** How long a statement that may not be set-up at all is waited for, which is time to try what is blocked. */
const PATIENCE_MS = 1000;

export async function runStep(step: () => Promise<unknown>, { place, isCertain, mayUseIo }: StepHeader): Promise<void> {
  let wasBlocked = false;
  const undo = [silence()];
  if (!mayUseIo) undo.push(blockEffects(() => (wasBlocked = true)));
  try {
    await (isCertain || mayUseIo ? step() : Promise.race([step(), setTimeout(PATIENCE_MS, undefined, { ref: false })]));
  } catch (error) {
    // A statement that tried to reach outside was an effect of the job, and no set-up.
    if (wasBlocked) return;
    const message = `The set-up at ${place} failed when the worker repeated it: ${messageOf(error)}`;
    if (isCertain) throw new Error(message, { cause: error });
    warn(message);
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
  // Packages keep their own references to the functions of `node:fs`, but all of those call these bindings.
  const binding = (name: string): Methods => (process as unknown as { binding(name: string): Methods }).binding(name);
  const fs = binding('fs');
  const { O_WRONLY, O_RDWR } = process.getBuiltinModule('node:fs').constants;
  const onlyToRead = (name: string): Replacement => {
    const open = fs[name] as (...args: unknown[]) => unknown;
    return [fs, name, (...args: unknown[]) => ((args[1] as number) & (O_WRONLY | O_RDWR) ? blocked() : open(...args))];
  };
  const named = (holder: object, pattern: RegExp): Replacement[] =>
    Object.keys(holder).flatMap((name): Replacement[] =>
      pattern.test(name) ? [[holder as Methods, name, blocked]] : [],
    );
  return replace([
    ...named(fs, FILE_CHANGES),
    ...['open', 'openFileHandle'].map(onlyToRead),
    ...named(binding('spawn_sync'), /^spawn$/),
    ...named(process.getBuiltinModule('node:child_process').ChildProcess.prototype, /^spawn$/),
    ...named(process.getBuiltinModule('node:net').Socket.prototype, /^(connect|_writeGeneric)$/),
    ...named(process, /^(exit|kill)$/),
  ]);
}

/** Returns a function that undoes it. A package may have kept a replacement meanwhile, so each then calls the original. */
function replace(methods: readonly Replacement[]): () => void {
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

import { setImmediate } from 'node:timers/promises';
import { hasCode, MayflyError } from '../../../core/errors.js';
import { Context } from '../../api/context.js';
import type { LiveServer } from '../../report/web/live-server.js';
import { contextOptions } from '../context-flags.js';
import { describeFailure, EXIT, reportFailure } from '../exit.js';
import { formatResult } from '../job/format-result.js';
import { runJob } from '../job/run-job.js';
import { watch, type WatchFlags } from '../job/watch.js';

/** `mayfly run`. */
export async function run(path: string, args: string[], flags: WatchFlags): Promise<void> {
  const interrupt = new AbortController();
  const sc = new Context({ ...contextOptions(flags), signal: interrupt.signal });
  const { server, finish } = await watch(sc, [path, ...args].join(' '), flags);
  const interrupted = new Promise<void>((resolve) =>
    onInterrupt(() => {
      if (interrupt.signal.aborted) process.exit(EXIT.interrupted);
      process.stderr.write('Interrupted. Cleaning up; press Ctrl-C again to leave at once.\n');
      process.exitCode = EXIT.interrupted;
      resolve();
      interrupt.abort();
    }),
  );

  // Workers take longer to start than the job does to compile, so they go first.
  await sc.engine.warmUp();
  let output = '';
  let failure: { readonly error: unknown } | undefined;
  try {
    const result = await Promise.race([interrupted, runJob(sc, path, args)]);
    if (result !== undefined) output = `${formatResult(result)}\n`;
  } catch (error) {
    failure = { error };
  }
  process.stdout.write(output);
  const abandoned = await stop(sc);
  if (!interrupt.signal.aborted) failure ??= abandoned;
  if (interrupt.signal.aborted) finish('Interrupted');
  else finish(failure ? 'Failed' : 'Finished', failure && describeFailure(failure.error));
  if (failure) process.exitCode = reportFailure(failure.error);

  if (server && process.stdin.isTTY && process.stderr.isTTY && !interrupt.signal.aborted) await keepServing(server);
  await server?.close();
}

/** Stops the context. That cancels any action that the job did not await, whose uncaught rejection is returned. */
async function stop(sc: Context): Promise<{ readonly error: unknown } | undefined> {
  const uncaught: unknown[] = [];
  process.on('uncaughtException', (error) => uncaught.push(error));
  await sc.stop();
  await setImmediate();
  if (uncaught.length === 0) return undefined;
  const message =
    'The job returned while an action was still running, so that action was cancelled. Await every action.';
  return { error: hasCode(uncaught[0], 'ABORTED') ? new MayflyError('ABORTED', message) : uncaught[0] };
}

function onInterrupt(handle: () => void): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, handle);
}

/**
 * Keeps the live page up until Ctrl-C, since a short job ends before its page can be opened. Call it only on an
 * interactive terminal, so that a script never waits.
 */
async function keepServing({ url }: LiveServer): Promise<void> {
  process.stderr.write(`The page stays at ${url} until you press Ctrl-C.\n`);
  process.removeAllListeners('SIGINT').removeAllListeners('SIGTERM');
  process.stdin.resume();
  await new Promise<void>((resolve) => onInterrupt(resolve));
}

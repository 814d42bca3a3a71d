import { once } from 'node:events';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { start, type REPLServer } from 'node:repl';
import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import { MayflyError } from '../../../core/errors.js';
import * as mayfly from '../../index.js';
import { contextOptions } from '../context-flags.js';
import { watch, type WatchFlags } from '../job/watch.js';

/** `mayfly shell`: Node's REPL, with `sc` and the package's exports as globals. */
export async function shell(flags: WatchFlags): Promise<void> {
  const sc = new mayfly.Context(contextOptions(flags));
  const { server, finish } = await watch(sc, 'mayfly shell', flags, true);
  const { backend } = sc.engine.settings;
  process.stdout.write(`Mayfly, on the ${backend} back end. Try: await sc.range(100).map((n) => n * n).sum()\n`);
  const script = process.stdin.isTTY ? undefined : new PassThrough();
  const repl: REPLServer = start({
    input: script ?? process.stdin,
    output: process.stdout,
    prompt: 'mayfly> ',
    // Records must have the same Object and Array as Mayfly itself.
    useGlobal: true,
    ignoreUndefined: true,
    breakEvalOnSigint: true,
    writer: (value: unknown) => describe(value, repl.useColors),
  });
  Object.assign(repl.context, mayfly, { sc });
  repl.on('SIGINT', () => sc.cancelAllJobs());
  if (repl.terminal) {
    const history = process.env.MAYFLY_HISTORY ?? join(homedir(), '.mayfly_history');
    await new Promise((resolve) => repl.setupHistory(history, resolve));
  }
  if (script) void feed(repl, script);
  await once(repl, 'exit');
  await sc.stop();
  finish('Finished');
  await server?.close();
}

/**
 * Feeds piped input to the REPL one line per prompt. Otherwise the REPL would start each line without waiting for an
 * `await` on the one before.
 */
async function feed(repl: REPLServer, input: PassThrough): Promise<void> {
  const displayPrompt = repl.displayPrompt.bind(repl);
  for await (const line of createInterface({ input: process.stdin })) {
    await new Promise<void>((resolve) => {
      repl.displayPrompt = (preserveCursor) => {
        displayPrompt(preserveCursor);
        resolve();
      };
      input.write(`${line}\n`);
    });
  }
  input.end();
}

function describe(value: unknown, colors: boolean): string {
  const code = value instanceof Error && (value as NodeJS.ErrnoException).code;
  if (code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') return 'Error: The line was cancelled, with any running action.';
  return value instanceof MayflyError ? `Error: ${value.message}` : inspect(value, { colors, depth: 4 });
}

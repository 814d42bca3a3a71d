import { spawn } from 'node:child_process';
import { delimiter } from 'node:path';
import type { Writable } from 'node:stream';
import { MayflyError, show } from '../../core/errors.js';
import { decodeLines } from '../formats/text/decode-lines.js';
import { encodeLines } from '../formats/text/writer.js';
import { recordsOf } from '../pipeline/fused-loop.js';
import type { Batch, RecordStream } from '../pipeline/record-stream.js';
import { taskVariables } from '../worker/environment.js';
import type { PartitionScope } from '../worker/partition-scope.js';

const STDERR_KEPT = 4 << 10;

/** Writes the records to a command's stdin, one to a line, and yields the lines of its stdout. */
export async function* pipe(
  scope: PartitionScope,
  input: RecordStream,
  { command, env, files }: { command: string | readonly string[]; env: Record<string, string>; files?: number },
): AsyncGenerator<Batch> {
  const cwd = scope.container.sideFiles.folderOf(files);
  const PATH = [cwd, process.env.PATH].filter(Boolean).join(delimiter);
  // A process group of its own lets a shell's children be ended with it.
  const options = { cwd, env: { ...taskVariables, PATH, ...env }, detached: process.platform !== 'win32' };
  const child =
    typeof command === 'string'
      ? spawn(command, { ...options, shell: true })
      : spawn(command[0], command.slice(1), options);
  const kill = (): void => {
    if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    process.kill(options.detached ? -child.pid : child.pid, 'SIGKILL');
  };
  scope.onEnd(kill);
  if (options.detached && child.pid !== undefined) child.on('exit', killWithParent(child.pid));

  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-STDERR_KEPT)));
  const ended = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`could not be started (${error.message})`));
    child.on('close', (code, signal) => {
      resolve(code === 0 ? undefined : signal ? `was killed by ${signal}` : `exited with status ${code}`);
    });
  });
  const feeding = feed(child.stdin, encodeLines(recordsOf(scope, input)));
  feeding.catch(kill);

  try {
    yield* decodeLines(child.stdout, `The output of ${show(command)}`);
    await feeding;
    const failure = await ended;
    if (failure === undefined) {
      process.stderr.write(stderr);
      return;
    }
    throw new MayflyError('TASK_FAILED', `The command of pipe, ${show(command)}, ${failure}.\n${stderr}`.trimEnd());
  } finally {
    kill();
    child.stdin.destroy();
    await feeding.catch(() => {});
  }
}

/** A command may stop reading early, as `head` does. Its exit status decides whether that is a failure. */
async function feed(stdin: Writable, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  stdin.on('error', () => {});
  for await (const chunk of chunks) {
    const error = await new Promise((resolve) => stdin.write(chunk, resolve));
    if (error) return;
  }
  stdin.end();
}

/**
 * Starts a shell that kills a process group if this worker dies, which it notices by its stdin closing. Returns a
 * function that stops that shell.
 */
function killWithParent(group: number): () => void {
  const script = 'read _; kill -s KILL -- "-$0"';
  const watcher = spawn('/bin/sh', ['-c', script, String(group)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watcher.on('error', () => {});
  return () => {
    watcher.kill('SIGKILL');
  };
}

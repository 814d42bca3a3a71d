// Processes and folders that cannot outlive this process, even if it gets SIGKILL.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';

const OUTPUT_KEPT = 6000;

export interface GuardedProcess {
  /** Resolves, once the process and all that it started have ended, with its exit code or the signal that ended it. */
  readonly ended: Promise<number | string>;
  /** The last of its stdout and stderr. */
  output(): string;
  kill(): Promise<void>;
}

export interface ProcessOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
}

/**
 * Runs a shell script when the returned function is called or this process ends. The shell waits for its input to
 * close, which the kernel sees to however we die, and has a session of its own so that Ctrl-C does not reach it.
 */
function defer(script: string, argument: string): () => Promise<void> {
  const shell = spawn('/bin/sh', ['-c', `read _; ${script}`, 'sh', argument], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const exited = once(shell, 'exit');
  return async () => {
    shell.stdin.destroy();
    await exited;
  };
}

export async function createGuardedFolder(prefix: string): Promise<{ path: string; remove: () => Promise<void> }> {
  const path = await mkdtemp(prefix);
  // The second try is for files written by a process that was being killed during the first.
  return { path, remove: defer('rm -rf "$1" || { sleep 1; rm -rf "$1"; }', path) };
}

export async function startGuarded(command: string, args: string[], options: ProcessOptions): Promise<GuardedProcess> {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'], detached: true });
  if (child.pid === undefined) throw (await once(child, 'error'))[0];
  const killGroup = defer('kill -s KILL -- "-$1"', String(child.pid));
  child.on('exit', () => void killGroup());

  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => (output = (output + text).slice(-OUTPUT_KEPT)));
  }
  const ended = once(child, 'close').then(([code, signal]) => (code ?? signal) as number | string);
  return {
    ended,
    output: () => output,
    async kill() {
      await killGroup();
      await ended;
    },
  };
}

/** Runs a command to its end. If it fails, the error names `step` and shows the last of the output. */
export async function runGuarded(
  step: string,
  command: string,
  args: string[],
  options: ProcessOptions = {},
): Promise<void> {
  const child = await startGuarded(command, args, options);
  const status = await child.ended;
  if (status !== 0) throw new Error(`${step} failed (${status}):\n${child.output().trim()}`);
}

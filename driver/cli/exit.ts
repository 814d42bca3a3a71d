import { inspect } from 'node:util';
import { MayflyError, messageOf } from '../../core/errors.js';
import { packageRoot } from '../../core/package-root.js';

export const EXIT = { ok: 0, failed: 1, usage: 2, interrupted: 130 } as const;

/** The command was called wrongly, and nothing has run. */
export class UsageError extends Error {}

export function asUsage<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

/**
 * Formats an error for the terminal. Mayfly's own errors show only their message. Others keep their stack, without the
 * frames of Node and Mayfly.
 */
export function describeFailure(error: unknown): string {
  if (error instanceof MayflyError || error instanceof UsageError) return `Error: ${error.message}`;
  const isForeign = (line: string): boolean =>
    /^\s+at /.test(line) && (/[( ]node:|Command\.parseAsync /.test(line) || line.includes(`${packageRoot}/dist/`));
  return inspect(error)
    .split('\n')
    .filter((line) => !isForeign(line))
    .join('\n');
}

/** Returns the exit code. */
export function reportFailure(error: unknown): number {
  process.stderr.write(`${describeFailure(error)}\n`);
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}

/** Exits once stdout and stderr are flushed, even if the job has left a timer or a connection open. */
export async function exit(code: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) {
    await new Promise((resolve) => stream.on('error', resolve).write('', resolve));
  }
  process.exit(code);
}

import { existsSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import type { Reply } from '../../core/protocol/task.js';

/** A task's own warnings, and one for each file of the project that it missed because only the driver has it. */
export function warningsOf({ warnings = [], missedFiles = [], outcome }: Reply): readonly string[] {
  if (outcome.status === 'failed') return warnings;
  const unsent = missedFiles.filter((path) => resolve(path).startsWith(process.cwd() + sep) && existsSync(path));
  return warnings.concat(
    unsent.map(
      (path) =>
        `A task looked for ${path}, which is on the driver's disk but was not sent to Lambda. ` +
        'Send it with sc.addFile(path), and read it from sideFile(name).',
    ),
  );
}

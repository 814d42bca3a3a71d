import { basename, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { distPath, packageRoot } from '../../../core/package-root.js';
import type { Site } from '../../plan/site.js';

const DRIVER_FOLDERS = [distPath('driver') + sep, join(packageRoot, 'driver') + sep];
const FRAME = /^\s+at (?:async )?(?:(.*?) \()?(.+?):(\d+):\d+\)?$/;
const FRAMES_NEEDED = 24;

let given: Site | undefined;

/** The user's call that is under way: the outermost method of Mayfly's on the stack, and the line that called it. */
export function callSite(): Site {
  if (given) return given;
  let operation = 'An operation';
  for (const line of currentStack().split('\n')) {
    const [, name = '', place, row] = FRAME.exec(line) ?? [];
    if (place === undefined || place.startsWith('node:')) continue;
    const file = place.startsWith('file:') ? fileURLToPath(place) : place;
    if (!DRIVER_FOLDERS.some((folder) => file.startsWith(folder)))
      return { operation, location: `${basename(file)}:${row}` };
    operation = /([\w$]+)(?: \[as .*)?$/.exec(name)?.[1] ?? operation;
  }
  return { operation, location: '' };
}

/** Attributes whatever `build` makes to a call that has already returned or awaited. `build` must not await. */
export function atSite<T>(site: Site, build: () => T): T {
  const outer = given;
  given = site;
  try {
    return build();
  } finally {
    given = outer;
  }
}

function currentStack(): string {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = FRAMES_NEEDED;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return String(stack);
}

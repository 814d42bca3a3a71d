import { basename, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Lru } from '../../../core/lru.js';
import { distPath, packageRoot } from '../../../core/package-root.js';
import type { Site } from '../../plan/site.js';

const DRIVER_FOLDERS = [distPath('driver') + sep, join(packageRoot, 'driver') + sep];
const FRAME = /^\s+at (?:async )?(?:(.*?) \()?(.+?):(\d+):\d+\)?$/;
const FEW_FRAMES = 8;
const FRAMES_NEEDED = 24;

/** A frame of Mayfly's has a name, and one of the user's has a location. */
interface Frame {
  readonly name?: string;
  readonly location?: string;
}

const frames = new Lru<string, Frame>(1000);
let given: Site | undefined;

/** The user's call that is under way: the outermost method of Mayfly's on the stack, and the line that called it. */
export function callSite(): Site {
  if (given) return given;
  // Most calls are a few frames from the user's, and writing out a frame takes time.
  const near = siteIn(currentStack(FEW_FRAMES));
  return near.location === '' ? siteIn(currentStack(FRAMES_NEEDED)) : near;
}

function siteIn(stack: string): Site {
  let operation = 'An operation';
  for (const line of stack.split('\n')) {
    const { name, location } = frames.obtain(line, () => parseFrame(line));
    if (location !== undefined) return { operation, location };
    operation = name ?? operation;
  }
  return { operation, location: '' };
}

function parseFrame(line: string): Frame {
  const [, name = '', place, row] = FRAME.exec(line) ?? [];
  if (place === undefined || place.startsWith('node:')) return {};
  const file = place.startsWith('file:') ? fileURLToPath(place) : place;
  if (!DRIVER_FOLDERS.some((folder) => file.startsWith(folder))) return { location: `${basename(file)}:${row}` };
  return { name: /([\w$]+)(?: \[as .*)?$/.exec(name)?.[1] };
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

function currentStack(depth: number): string {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = depth;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return String(stack);
}

// Finds the files of the program's own that a piece of its code names.
import { existsSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join, normalize, resolve, sep } from 'node:path';
import type { AnyNode } from 'acorn';
import { pathArgumentsIn, UNKNOWN } from '../../analyze/path-expressions.js';
import type { FileNeed } from '../bundle-need.js';

/** For each folder that holds code of the program, the top folder of its project. */
const projects = new Map<string, string>();

/** Notes that a file is part of the program. Paths outside the projects of such files are taken to be the worker's. */
export function noteProgramFile(file: string): void {
  const start = dirname(file);
  if (projects.has(start)) return;
  projects.set(start, start);
  for (let folder = start; !isShared(folder); folder = dirname(folder)) {
    if (['package.json', '.git'].some((name) => existsSync(join(folder, name)))) projects.set(start, folder);
  }
}

/** Whether a folder holds much that belongs to no one project. */
function isShared(folder: string): boolean {
  return folder === dirname(folder) || [homedir(), tmpdir(), '/tmp'].includes(folder);
}

/** @param textOf Gives the source text of a node. */
export function filesNamedIn(
  program: AnyNode,
  textOf: (node: AnyNode) => string,
  valueOf: (name: string) => unknown,
): FileNeed[] {
  return pathArgumentsIn(program, valueOf).flatMap(({ path, isRead, call }): FileNeed[] => {
    const isComputed = path.includes(UNKNOWN);
    if (!isRead && (isComputed || !isAbsolute(path))) return [];
    const known = normalize(isComputed ? dirname(`${path.split(UNKNOWN)[0]}_`) : path);
    const isInside = (project: string): boolean =>
      isShared(project) ? !isComputed && dirname(known) === project : (known + sep).startsWith(project + sep);
    if (isAbsolute(known) && ![...projects.values()].some(isInside)) return [];
    // A computed path counts only if its known start leads into a folder of the driver's.
    if (isComputed && ((known === '.' && !path.startsWith('.')) || !existsSync(resolve(known)))) return [];
    const use = isComputed ? 'computed' : isRead ? 'read' : 'passed';
    return [{ kind: 'file', path: known, use, code: textOf(call).replace(/\s+/g, ' ').slice(0, 200) }];
  });
}

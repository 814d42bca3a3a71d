import { basename } from 'node:path';
import { digest } from '../digest.js';
import { packageOf, pathInside } from './package-layout.js';

/** A path on the driver that the program's code gives to a function. */
export interface FileNeed {
  readonly kind: 'file';
  readonly path: string;
  /** The code reads it, only passes it on, or reads something in this folder by a name that it computes. */
  readonly use: 'read' | 'passed' | 'computed';
  /** The text of the call. */
  readonly code: string;
}

export type BundleNeed = ModuleNeed | FileNeed;

/**
 * One value that captured code needs a bundle to expose:
 * - `export`: a named export of an ES module.
 * - `exports`: the `module.exports` of a CommonJS module.
 * - `variable`: a top-level variable of a package's file, exported or not.
 * - `cell`: the same, behind a getter and a setter, because shipped code assigns it.
 * - `import`, `require`: a function that loads a module, to replace such a call in shipped code.
 */
export type ModuleNeed =
  | { readonly kind: 'export'; readonly file: string; readonly name: string }
  | { readonly kind: 'exports'; readonly file: string }
  | { readonly kind: 'variable' | 'cell'; readonly file: string; readonly name: string }
  | { readonly kind: 'import' | 'require'; readonly specifier: string; readonly from: string };

/**
 * The key under which a bundle exposes a need. For a package's file it leaves out where `node_modules` is, and keeps
 * only the path below it, which tells nested copies of a package apart.
 */
export function bundleKeyOf(need: BundleNeed): string {
  if (need.kind === 'file') return `file ${need.use} ${need.path}`;
  if ('specifier' in need) return `${need.kind}(${basename(need.specifier)}) ${digest(need.specifier, need.from)}`;
  const owner = packageOf(need.file)!;
  const nesting = owner.folder.slice(owner.folder.indexOf('node_modules') + 'node_modules/'.length);
  const file = `${nesting}@${owner.manifest.version}/${pathInside(owner, need.file)}`;
  return need.kind === 'exports' ? file : `${file} ${need.kind} ${need.name}`;
}

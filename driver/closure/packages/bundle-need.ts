import { basename } from 'node:path';
import { digest } from '../digest.js';
import { packageOf, pathInside } from './package-layout.js';

/** One thing that a bundle must offer. */
export type BundleNeed =
  | { readonly kind: 'export'; readonly file: string; readonly name: string }
  | { readonly kind: 'exports'; readonly file: string }
  | { readonly kind: 'variable' | 'cell'; readonly file: string; readonly name: string }
  | { readonly kind: 'import' | 'require'; readonly specifier: string; readonly from: string };

/** Names a need within a bundle. It says nothing of where packages are installed, unless they nest. */
export function bundleKeyOf(need: BundleNeed): string {
  if ('specifier' in need) return `${need.kind}(${basename(need.specifier)}) ${digest(need.specifier, need.from)}`;
  const owner = packageOf(need.file)!;
  const nesting = owner.folder.slice(owner.folder.indexOf('node_modules') + 'node_modules/'.length);
  const file = `${nesting}@${owner.manifest.version}/${pathInside(owner, need.file)}`;
  return need.kind === 'exports' ? file : `${file} ${need.kind} ${need.name}`;
}

// Node guesses a CommonJS module's named exports from its text, and misses those of packages such as papaparse and
// lodash. Their types declare those exports and compilers accept them, so a job's named imports are rewritten to look
// on `module.exports` too.
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ImportDeclaration } from 'acorn';
import { parse } from '../analyze/ast.js';
import { applyEdits, type Edit } from '../analyze/source-text.js';
import { readIfPresent } from '../inspect/scripts.js';
import { packageOf } from '../packages/package-layout.js';

const HELPERS = `
  const __mayflyNamespace = (found) =>
    Object.keys(found.default ?? {}).every((name) => name in found)
      ? found
      : Object.defineProperty({ ...found.default, ...found }, Symbol.toStringTag, { value: 'Module' });
  const __mayflyExport = (found, name, from) => {
    if (name in found) return found[name];
    if (name in Object(found.default)) return found.default[name];
    throw new SyntaxError('The package ' + from + ' has no export named ' + name + '.');
  };`.replaceAll(/\n\s*/g, ' ');

/** Rewrites the imports of CommonJS packages. No line moves, so the source map of the module still holds. */
export function importCommonJsByName(code: string, packageFiles: ReadonlySet<string>): string {
  const files = new Set([...packageFiles].filter(isCommonJs));
  if (files.size === 0) return code;
  const { body } = parse(code, { sourceType: 'module' });
  const edits: Edit[] = [];
  let declarations = HELPERS;
  for (const node of body) {
    if (node.type !== 'ImportDeclaration' || node.specifiers.every(({ type }) => type === 'ImportDefaultSpecifier'))
      continue;
    const url = node.source.value as string;
    if (!url.startsWith('file:') || !files.has(fileURLToPath(url))) continue;
    const { start, end } = node;
    const found = `__mayflyModule${edits.length}`;
    const lineBreaks = code.slice(start, end).replaceAll(/[^\n]/g, '');
    edits.push({ start, end, text: `import * as ${found} from ${node.source.raw};${lineBreaks}` });
    declarations += declare(node, found, packageOf(fileURLToPath(url))!.name);
  }
  // Imports are hoisted, so the constants that replace them must come before any of the job's code. They go right after
  // the first statement, which is the compiler's banner.
  return applyEdits(code, [{ start: body[0].end, end: body[0].end, text: declarations }, ...edits]);
}

function declare({ specifiers }: ImportDeclaration, found: string, from: string): string {
  const valueOf = (specifier: (typeof specifiers)[number]): string => {
    if (specifier.type === 'ImportDefaultSpecifier') return `${found}.default`;
    if (specifier.type === 'ImportNamespaceSpecifier') return `__mayflyNamespace(${found})`;
    const name = specifier.imported.type === 'Identifier' ? specifier.imported.name : specifier.imported.value;
    return `__mayflyExport(${found}, ${JSON.stringify(name)}, ${JSON.stringify(from)})`;
  };
  return specifiers.map((specifier) => `const ${specifier.local.name} = ${valueOf(specifier)};`).join('');
}

function isCommonJs(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.cjs');
  for (let folder = dirname(file); folder.startsWith(packageOf(file)!.folder); folder = dirname(folder)) {
    const manifest = readIfPresent(join(folder, 'package.json'));
    if (!manifest) continue;
    if ((JSON.parse(manifest) as { type?: string }).type === 'module') return false;
    break;
  }
  // Node takes a file with this syntax for an ES module, whose exports must stay live.
  return !/^export\b[\s{*]/m.test(readIfPresent(file) ?? '');
}

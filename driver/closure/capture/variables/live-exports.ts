// An import of `export let total` is the same variable as in the exporting module, but V8 lists it in the importer's
// scope as if it were another. These functions match the two up from the modules' source text.

import { readIfPresent } from '../../inspect/scripts.js';
import type { AnyFunction } from '../../reflection.js';
import { provenanceOf } from '../by-name/provenance.js';
import type { VariableUse } from './same-variable.js';

function sourceAround({ node }: VariableUse): string {
  return readIfPresent(provenanceOf(node.value as AnyFunction).file ?? '');
}

function wordOf(name: string): string {
  return `(?<![\\w$])${name.replaceAll('$', '\\$')}(?![\\w$])`;
}

/** The name under which a variable is exported, if it is. */
export function exportedName(variable: VariableUse): string | undefined {
  const { node, level } = variable;
  const outer = node.parts!.scopes.slice(level).filter(({ description }) => !/^(Script|Global)$/.test(description));
  // A test runner wraps a module in a function with a block.
  if (outer[0]?.description !== 'Module' && !outer.every(({ description }) => /^(Closure|Block)$/.test(description)))
    return undefined;
  const source = sourceAround(variable);
  const word = wordOf(variable.name);
  if (new RegExp(`\\bexport\\s+(let|var)\\s+([^;\\n]*,\\s*)?${word}`).test(source)) return variable.name;
  const listed = new RegExp(`\\bexport\\s*\\{(?:[^}]*,)?\\s*${word}(?:\\s+as\\s+([\\w$]+))?`).exec(source);
  return listed ? (listed[1] ?? variable.name) : undefined;
}

/** Whether a variable of another module is an import of `exported`. */
export function importsName(variable: VariableUse, exported: string): boolean {
  const clause =
    variable.name === exported ? wordOf(exported) : `${wordOf(exported)}\\s+as\\s+${wordOf(variable.name)}`;
  return new RegExp(`\\bimport\\b[^;{]*\\{(?:[^}]*,)?\\s*${clause}\\s*[,}]`).test(sourceAround(variable));
}

import type { FactorySource } from '../../../core/closure/format.js';
import { SET_PRIVATE_STATICS } from '../analyze/class-syntax.js';
import type { FreeVariable, FunctionSyntax } from '../analyze/function-syntax.js';
import { applyEdits, inOrder, lineStartsOf, type Edit } from '../analyze/source-text.js';
import { digest } from '../digest.js';
import { CELL_KEY } from '../markers.js';

export interface FactoryCode extends FactorySource {
  readonly source: string;
  readonly edits: readonly Edit[];
}

/** Wraps a function's text in a factory, as `FactorySource` describes. The text starts on the second line. */
export function factoryCode(
  syntax: FunctionSyntax,
  variables: readonly string[],
  edits: readonly Edit[],
  strict: boolean,
): FactoryCode {
  const hasPrivateStatics = Boolean(syntax.class?.privateStatics.length);
  const declared = hasPrivateStatics ? [...variables, SET_PRIVATE_STATICS] : variables;
  const assignments = variables.map((name, i) => `${name} = arguments[${i}];`);
  if (hasPrivateStatics) assignments.push(`${SET_PRIVATE_STATICS}([...arguments].slice(${variables.length}));`);
  const [open, close] = syntax.form === 'method' ? ['{', '}'] : ['', ''];
  const text = [
    `${strict ? '"use strict"; ' : ''}${declared.length > 0 ? `var ${declared.join(', ')}; ` : ''}return [${open}`,
    applyEdits(syntax.source, edits),
    `${close}, function () { ${assignments.join(' ')} }];`,
  ].join('\n');
  return { id: digest(text), text, source: syntax.source, edits };
}

/** Makes every mention of a variable go through its cell. */
export function cellEdits({ name, mentions }: FreeVariable): Edit[] {
  const read = `${name}.${CELL_KEY}`;
  // A call must not get the cell as its `this`. The usual `(0, f)` avoids that, but after a line with no semicolon it
  // would be parsed as a call of that line. `valueOf()` returns the function itself.
  const forms = { plain: read, shorthand: `${name}: ${read}`, callee: `${read}?.valueOf()` };
  return mentions.map(({ start, end, role }) => ({ start, end, text: forms[role] }));
}

/** Maps a one-based line and column of the factory to an offset in the function's original text. */
export function sourceOffsetOf(code: FactoryCode, line: number, column: number): number {
  const starts = lineStartsOf(code.text);
  let offset = starts[line - 1] + column - 1 - starts[1];
  for (const { start, end, text } of inOrder(code.edits)) {
    if (offset < start) break;
    if (offset < start + text.length) return start;
    offset += end - start - text.length;
  }
  return offset;
}

// Records come back to the driver as data, and an instance with #private members can only be made by its class. So
// `mayfly run` gives the job's classes the same edits that they get in a worker.
import { parentsIn, parse } from '../analyze/ast.js';
import { privateAccessEdits } from '../analyze/private-access.js';
import { applyEdits } from '../analyze/source-text.js';

/** No line moves, so the source map of the module still holds. */
export function exposePrivateFields(code: string): string {
  if (!/(?<!\/\/)#[\p{ID_Start}$_]/u.test(code) || !/\bclass\b/.test(code)) return code;
  const edits = [...parentsIn(parse(code, { sourceType: 'module' })).keys()].flatMap((node) =>
    node.type === 'ClassDeclaration' || node.type === 'ClassExpression' ? privateAccessEdits(node, code, 0) : [],
  );
  return applyEdits(code, edits);
}

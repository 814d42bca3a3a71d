// V8 does not show a debugger the `this` of an arrow function, but it does show captured variables. So `mayfly run`
// stores `this` in a variable, and rewrites the job's arrows to use that.
import type { AnyNode } from 'acorn';
import { parentsIn, parse, thisOwnerOf } from '../analyze/ast.js';
import { applyEdits, type Edit } from '../analyze/source-text.js';
import { ARROW_THIS } from '../markers.js';

/** Rewrites `this` inside arrows. No line moves, so the source map of the module still holds. */
export function exposeArrowThis(code: string): string {
  if (!/\bthis\b/.test(code) || !code.includes('=>')) return code;
  const parents = parentsIn(parse(code, { sourceType: 'module' }));
  const edits: Edit[] = [];
  const declarations = new Map<AnyNode, Edit[]>();
  for (const node of parents.keys()) {
    if (node.type !== 'ThisExpression') continue;
    const { owner, inArrow } = thisOwnerOf(node, parents);
    const declaration = owner && inArrow ? declarationIn(owner, parents) : [];
    // An arrow among the parameters, or ahead of `super()`, cannot see the variable.
    if (declaration.length === 0 || node.start < declaration[0].start) continue;
    declarations.set(owner!, declaration);
    edits.push({ start: node.start, end: node.end, text: ARROW_THIS });
  }
  return applyEdits(code, [...edits, ...[...declarations.values()].flat()]);
}

/** The edits that declare the variable in `owner`. There are none if there is no place for it. */
function declarationIn(owner: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): Edit[] {
  const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
  const declare = (at: number): Edit[] => [insert(at, `const ${ARROW_THIS} = this;`)];
  if (owner.type === 'PropertyDefinition') {
    return [insert(owner.value!.start, `((${ARROW_THIS}) => (`), insert(owner.value!.end, '))(this)')];
  }
  if (owner.type === 'StaticBlock') return declare(owner.body[0].start);
  if (owner.type !== 'FunctionExpression' && owner.type !== 'FunctionDeclaration') return [];
  const member = parents.get(owner)!;
  if (member.type === 'MethodDefinition' && member.kind === 'constructor') {
    const declared = parents.get(parents.get(member)!)!;
    if ('superClass' in declared && declared.superClass) {
      const call = owner.body.body.find(
        (it) =>
          it.type === 'ExpressionStatement' &&
          it.expression.type === 'CallExpression' &&
          it.expression.callee.type === 'Super',
      );
      return call ? declare(call.end) : [];
    }
  }
  const directive = owner.body.body.findLast((it) => it.type === 'ExpressionStatement' && it.directive !== undefined);
  return declare(directive?.end ?? owner.body.start + 1);
}

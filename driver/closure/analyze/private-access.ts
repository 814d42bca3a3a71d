import type { AnyNode, Class, FunctionExpression } from 'acorn';
import { PRIVATE_HOOKS } from '../../../core/closure/private-fields.js';
import type { Edit } from './source-text.js';

// The class still works where the global is missing, as when its text is sent to a browser.
const HOOKS = `globalThis.${PRIVATE_HOOKS}`;
const IS_BLANK = `${HOOKS}?.blank`;
const WITHOUT_EFFECTS = new Set(['Literal', 'ArrowFunctionExpression', 'FunctionExpression']);

/** The private names that a class gives its instances: all of them, and those that are fields. */
export function privateNamesOf({ body }: Class): { members: string[]; fields: string[] } {
  const members: string[] = [];
  const fields: string[] = [];
  for (const member of body.body) {
    if (member.type === 'StaticBlock' || member.static || member.key.type !== 'PrivateIdentifier') continue;
    members.push(`#${member.key.name}`);
    if (member.type === 'PropertyDefinition') fields.push(`#${member.key.name}`);
  }
  return { members, fields };
}

/**
 * The edits that open a class with private members to `core/closure/private-fields.ts`. No line moves. `shift` is where
 * `source` starts in the text that was parsed.
 */
export function privateAccessEdits(node: Class, source: string, shift: number): Edit[] {
  const { members, fields } = privateNamesOf(node);
  if (members.length === 0) return [];
  const textOf = ({ start, end }: AnyNode): string => source.slice(start - shift, end - shift);
  const insert = (at: number, text: string): Edit => ({ start: at - shift, end: at - shift, text });
  const isDerived = Boolean(node.superClass);
  const list = `[${fields.map((name) => `it.${name}`).join(', ')}]`;
  const access =
    `{ owner: this, isDerived: ${isDerived}, names: ${JSON.stringify(fields)}, ` +
    `read: (it) => ${list}, write(it, values) { ${list} = values; } }`;
  const edits = [insert(node.body.start + 1, `static { ${HOOKS}?.classes.set(this.prototype, ${access}); }`)];
  // A class that `mayfly run` has edited lacks only the static block, since shipping removes those.
  const [first] = node.body.body;
  if (first.type === 'StaticBlock' && textOf(first).includes(HOOKS)) return edits;

  for (const member of node.body.body) {
    if (member.type === 'PropertyDefinition') {
      if (member.static || !member.value || WITHOUT_EFFECTS.has(member.value.type)) continue;
      edits.push(insert(member.value.start, `${IS_BLANK} ? void 0 : (`), insert(member.value.end, ')'));
    } else if (member.type === 'MethodDefinition' && member.kind === 'constructor') {
      // The constructor moves into an arrow, since even its parameters may have effects or need arguments.
      const { value } = member;
      const skip = `if (${IS_BLANK}) { ${isDerived ? 'super(); ' : ''}return; }`;
      const open = insert(value.start, `(${placeholdersFor(value)}) { ${skip} return (`);
      // An arrow must be on the line of its closing parenthesis.
      const afterParameters = value.params.at(-1)?.end ?? value.start;
      const gap = source.slice(afterParameters - shift, value.body.start - shift);
      const close = gap.replace(/\/\*[^]*?\*\/|\/\/.*/g, (comment) => ' '.repeat(comment.length)).indexOf(')');
      edits.push(open, insert(afterParameters + close + 1, ' =>'), insert(value.end, ')(...arguments); }'));
    }
  }
  return edits;
}

/** Parameters that keep the constructor's `length`. */
function placeholdersFor({ params }: FunctionExpression): string {
  const optional = params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
  return Array.from({ length: optional < 0 ? params.length : optional }, (_, i) => `${PRIVATE_HOOKS}${i}`).join(', ');
}

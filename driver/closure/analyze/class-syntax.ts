import type { AnyNode, ClassExpression } from 'acorn';
import { FACTORY_PARAMETER } from '../../../core/closure/format.js';
import { privateAccessEdits, privateNamesOf } from './private-access.js';
import type { Edit } from './source-text.js';
import { staticKey } from './usage.js';

/**
 * A member with a computed name, and how to recover that name without evaluating it again. For a method, look on the
 * class for the function with this text. For a field, read the variable and properties in its brackets.
 */
export type ComputedMember =
  | { readonly method: string; readonly isStatic: boolean }
  | { readonly path: readonly string[] | undefined; readonly at: number };

/**
 * What a class's text says about defining it again on a worker. Code that ran when the class was first defined must not
 * run twice, so `edits` remove it: the parent class and computed names are passed in, and static fields are set from
 * the captured values.
 */
export interface ClassSyntax {
  readonly edits: readonly Edit[];
  readonly extendsSomething: boolean;
  readonly computed: readonly ComputedMember[];
  /** The text of each method and accessor, as `toString` gives it, by the member's name; `undefined` if computed. */
  readonly methods: readonly { readonly key: string | undefined; readonly text: string; readonly isStatic: boolean }[];
  readonly privateStatics: readonly string[];
  /** One of the private members that instances have, if they have any. */
  readonly privateMember: string | undefined;
  readonly privateFields: readonly string[];
}

/**
 * Only code inside a class can set its private static fields. So the class gets a static block that stores a setter for
 * them in this variable.
 */
export const SET_PRIVATE_STATICS = `${FACTORY_PARAMETER}Statics`;

/** `shift` is where `source` starts in the text that was parsed. */
export function classSyntaxOf(node: ClassExpression, source: string, shift: number): ClassSyntax {
  const edits = privateAccessEdits(node, source, shift);
  const computed: ComputedMember[] = [];
  const methods: ClassSyntax['methods'][number][] = [];
  const privateStatics: string[] = [];
  const replace = ({ start, end }: AnyNode, text: string): void => {
    edits.push({ start: start - shift, end: end - shift, text });
  };

  if (node.superClass) replace(node.superClass, ` ${FACTORY_PARAMETER}.parent`);
  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') {
      replace(member, ';');
      continue;
    }
    const privateName = member.key.type === 'PrivateIdentifier' ? `#${member.key.name}` : undefined;
    if (member.type === 'PropertyDefinition' && member.static) {
      if (privateName) privateStatics.push(privateName);
      replace(member, privateName ? `static ${privateName};` : ';');
      continue;
    }
    const key = staticKey(member.key, member.computed);
    const whole = source.slice(member.start - shift, member.end - shift);
    const text = member.static ? whole.replace(/^static(?:\s|\/\*[^]*?\*\/|\/\/.*)*/, '') : whole;
    if (member.type === 'MethodDefinition' && !privateName) methods.push({ key, text, isStatic: member.static });
    if (key !== undefined || privateName) continue;
    replace(member.key, `${FACTORY_PARAMETER}.keys[${computed.length}]`);
    computed.push(
      member.type === 'MethodDefinition'
        ? { method: text, isStatic: member.static }
        : { path: pathOf(member.key), at: member.key.start - shift },
    );
  }
  if (privateStatics.length > 0) {
    const targets = privateStatics.map((name) => `this.${name}`).join(', ');
    const end = source.length - 1;
    edits.push({
      start: end,
      end,
      text: `;static { ${SET_PRIVATE_STATICS} = (values) => { [${targets}] = values; }; }`,
    });
  }
  const { members, fields: privateFields } = privateNamesOf(node);
  const extendsSomething = Boolean(node.superClass);
  return { edits, extendsSomething, computed, methods, privateStatics, privateMember: members[0], privateFields };
}

/** `['a', 'b', 'c']` for the expression `a.b.c`, and undefined for anything more complex. */
function pathOf(node: AnyNode): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  if (node.type !== 'MemberExpression') return undefined;
  const head = pathOf(node.object);
  const key = staticKey(node.property, node.computed);
  return head && key !== undefined ? [...head, key] : undefined;
}

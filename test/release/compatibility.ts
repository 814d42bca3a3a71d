// Compares two texts from `printDeclarations`. The later may add names, members, overloads, optional parameters,
// options and alternatives. Any other difference counts as a break, even one that the compiler might let pass.
import ts from 'typescript';

/** Who makes a value of the type: the program, Mayfly, or (for a type that stands alone) either. */
type Maker = 'program' | 'mayfly' | 'either';

/** Programs implement these, so they can gain no required member. Nor can a type whose members are all optional. */
const IMPLEMENTED = ['Accumulation', 'Partitioner'];

const parse = (text: string) => ts.createSourceFile('api.d.ts', text, ts.ScriptTarget.Latest, true).statements;
const declared = (node: ts.Node) => (ts.isVariableStatement(node) ? node.declarationList.declarations[0] : node);
const nameOf = (node: ts.Node) => (declared(node) as ts.NamedDeclaration).name?.getText() ?? '';
const isOptional = (node: ts.Node) => (node as ts.ParameterDeclaration).questionToken !== undefined;
const bare = (node: ts.Node): ts.Node => (ts.isParenthesizedTypeNode(node) ? bare(node.type) : node);
const alternatives = (node: ts.Node) => (ts.isUnionTypeNode(node) ? [...node.types] : [node]);

function childrenOf(node: ts.Node): ts.Node[] {
  const children: ts.Node[] = [];
  node.forEachChild((child) => void children.push(child));
  return children;
}

function allKept(before: readonly ts.Node[] = [], after: readonly ts.Node[] = [], maker: Maker): boolean {
  return before.length === after.length && before.every((node, i) => isKept(node, after[i], maker));
}

function isKept(released: ts.Node, current: ts.Node, maker: Maker): boolean {
  const [before, after] = [bare(released), bare(current)];
  if (ts.isUnionTypeNode(before) || ts.isUnionTypeNode(after)) {
    const [old, now] = [alternatives(before), alternatives(after)];
    const added = now.filter((node) => !old.some((other) => isKept(other, node, maker)));
    const mayBeAdded = (node: ts.Node) =>
      maker === 'program' ||
      node.getText().startsWith('"') ||
      (maker === 'either' && !/^(undefined|null)$/.test(node.getText()));
    return old.every((node) => now.some((other) => isKept(node, other, maker))) && added.every(mayBeAdded);
  }
  if (before.kind !== after.kind) return false;
  if (ts.isTypeLiteralNode(before)) return memberBreaks(before, after as typeof before, maker).length === 0;
  if (ts.isFunctionLike(before)) return isSignatureKept(before, after as typeof before, maker);
  if (ts.isTypeOperatorNode(before) && before.operator !== (after as typeof before).operator) return false;
  const children = childrenOf(before);
  return children.length > 0 ? allKept(children, childrenOf(after), maker) : before.getText() === after.getText();
}

function isSignatureKept(before: ts.SignatureDeclaration, after: ts.SignatureDeclaration, maker: Maker): boolean {
  const [caller, callee]: Maker[] = maker === 'program' ? ['mayfly', 'program'] : ['program', 'mayfly'];
  const isParameterKept = (old: ts.ParameterDeclaration, now?: ts.ParameterDeclaration) =>
    now !== undefined &&
    nameOf(old) === nameOf(now) &&
    !old.dotDotDotToken === !now.dotDotDotToken &&
    (isOptional(old) === isOptional(now) || isOptional(now) === (caller === 'program')) &&
    isKept(old.type!, now.type!, caller);
  const added = after.parameters.slice(before.parameters.length);
  return (
    nameOf(before) === nameOf(after) &&
    allKept(before.typeParameters, after.typeParameters, caller) &&
    before.parameters.every((parameter, i) => isParameterKept(parameter, after.parameters[i])) &&
    added.every((parameter) => caller === 'mayfly' || isOptional(parameter) || parameter.dotDotDotToken) &&
    isKept(before.type!, after.type!, callee)
  );
}

type HasMembers = ts.InterfaceDeclaration | ts.TypeLiteralNode;

/** Overloads must keep their order, since the first that fits a call decides its type. */
function memberBreaks(before: HasMembers, after: HasMembers, maker: Maker): string[] {
  const breaks: string[] = [];
  let next = 0;
  for (const member of before.members) {
    const found = after.members.findIndex((other, i) => i >= next && isKept(member, other, maker));
    if (found < 0) breaks.push(`lost ${member.getText()}`);
    else next = found + 1;
  }
  if (maker !== 'program') return breaks;
  const known = before.members.map(nameOf);
  const demanded = after.members.filter((member) => !isOptional(member) && !known.includes(nameOf(member)));
  return [...breaks, ...demanded.map((member) => `now needs ${member.getText()}`)];
}

function statementBreaks(before: ts.Node, after: ts.Node, isClass: boolean): string[] {
  if (ts.isVariableDeclaration(before)) {
    return memberBreaks(
      before.type as ts.TypeLiteralNode,
      (after as typeof before).type as ts.TypeLiteralNode,
      'mayfly',
    );
  }
  if (!ts.isInterfaceDeclaration(before)) return isKept(before, after, 'either') ? [] : [`was ${before.getText()}`];
  const now = after as typeof before;
  const isHeadKept =
    allKept(before.typeParameters, now.typeParameters, 'program') &&
    allKept(before.heritageClauses, now.heritageClauses, 'mayfly');
  const isInput = IMPLEMENTED.includes(nameOf(before)) || before.members.every(isOptional);
  return [
    ...(isHeadKept ? [] : ['has other type parameters or another base']),
    ...memberBreaks(before, now, isClass ? 'mayfly' : isInput ? 'program' : 'either'),
  ];
}

export function namesIn(text: string): string[] {
  return [...new Set(parse(text).map(nameOf))];
}

/** One line for each thing in `released` that `current` no longer offers. */
export function breaksBetween(released: string, current: string): string[] {
  const [old, now] = [parse(released), parse(current)];
  const values = old.filter(ts.isVariableStatement).map(nameOf);
  return old.flatMap((before) => {
    const name = nameOf(before);
    const after = now.find((other) => other.kind === before.kind && nameOf(other) === name);
    const breaks = after ? statementBreaks(declared(before), declared(after), values.includes(name)) : ['is gone'];
    return breaks.map((text) => `${name} ${text}`);
  });
}

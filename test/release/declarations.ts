// Prints what an entry point publishes as one file of declarations, which says nothing of how the source is arranged:
// classes are flattened, types that are not exported are written out in place, parameters are named by position, and
// private and @internal members are left out.
import ts from 'typescript';
import { inRepository } from './recorded.js';

const { TypeFlags, ObjectFlags, SymbolFlags, ElementFlags, ModifierFlags } = ts;

function isHidden(node: ts.Declaration): boolean {
  const comments = node.getSourceFile().text.slice(node.pos, node.getStart());
  const name = ts.getNameOfDeclaration(node);
  return (
    comments.includes('@internal') ||
    (name !== undefined && ts.isPrivateIdentifier(name)) ||
    (ts.getCombinedModifierFlags(node) & ModifierFlags.NonPublicAccessibilityModifier) !== 0
  );
}

const isForeign = (node: ts.Node) => node.getSourceFile().fileName.includes('/node_modules/');
const isFromDependency = (symbol?: ts.Symbol) => symbol?.declarations?.some(isForeign) ?? false;
const angled = (items: readonly string[]) => (items.length > 0 ? `<${items.join(', ')}>` : '');

export function programOf(entries: string[]): ts.Program {
  const options = {
    strict: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    paths: { 'aws-cdk-lib': [inRepository('node_modules/aws-cdk-lib/core/index.d.ts')] },
  };
  // Reading all of CDK and the AWS SDK would take most of the time, and no published type needs them.
  const fileExists = (path: string) => !path.includes('/@aws-sdk/') && ts.sys.fileExists(path);
  return ts.createProgram(entries, options, { ...ts.createCompilerHost(options), fileExists });
}

/** The symbol behind each name that the file exports. */
export function exportsOf(program: ts.Program, entry: string): Map<string, ts.Symbol> {
  const checker = program.getTypeChecker();
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!);
  const resolve = (symbol: ts.Symbol) => (symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  return new Map(symbols.sort(byName).map((symbol) => [symbol.name, resolve(symbol)]));
}

/** The members that Mayfly declares and publishes, inherited ones included. */
export function publicMembers(checker: ts.TypeChecker, type: ts.Type): ts.Symbol[] {
  return checker
    .getPropertiesOfType(type)
    .filter((member) => member.name !== 'prototype' && !isFromDependency(member))
    .filter(({ declarations }) => !declarations?.length || !declarations.every(isHidden))
    .sort(byName);
}

function byName(a: ts.Symbol, b: ts.Symbol): number {
  return a.name < b.name ? -1 : 1;
}

/** Only `names` count as exported, so that exporting one more type changes nothing in the text. */
export function printDeclarations(program: ts.Program, entry: string, names?: readonly string[]): string {
  const checker = program.getTypeChecker();
  const exported = [...exportsOf(program, entry)].filter(([name]) => names?.includes(name) ?? true);
  const nameOf = new Map(exported.map(([name, symbol]) => [symbol, name]));
  const knownAs = (symbol?: ts.Symbol) => symbol && (isFromDependency(symbol) ? symbol.name : nameOf.get(symbol));
  /** The type parameters in scope, each of which is named for its position. */
  const scope: ts.Symbol[] = [];
  /** The types that are being written out, to cut off those that contain themselves. */
  const open: ts.Type[] = [];

  function within<T>(parameters: readonly ts.Type[] = [], body: (list: string) => T): T {
    scope.push(...parameters.map(({ symbol }) => symbol));
    const list = parameters.map((parameter) => {
      const node = parameter.symbol.declarations!.find(ts.isTypeParameterDeclaration)!;
      const modifiers = node.modifiers?.map((modifier) => `${modifier.getText()} `).join('') ?? '';
      const constraint = node.constraint ? ` extends ${print(constraintOf(parameter, node.constraint))}` : '';
      const fallback = parameter.getDefault();
      return `${modifiers}${print(parameter)}${constraint}${fallback ? ` = ${print(fallback)}` : ''}`;
    });
    const result = body(angled(list));
    scope.length -= parameters.length;
    return result;
  }

  /** An inherited method's constraint names the base class's type parameter until the checker has resolved it. */
  function constraintOf(parameter: ts.Type, node: ts.TypeNode): ts.Type {
    parameter.getConstraint();
    return (parameter as { constraint?: ts.Type }).constraint ?? checker.getTypeFromTypeNode(node);
  }

  const printNode = (node: ts.TypeNode) => print(checker.getTypeFromTypeNode(node));

  function print(type: ts.Type): string {
    const alias = knownAs(type.aliasSymbol);
    return alias ? alias + angled(type.aliasTypeArguments?.map(print) ?? []) : expand(type);
  }

  /** The `?` of an optional member or parameter stands for its `undefined`. */
  function printOptional(type: ts.Type, isOptional: boolean): string {
    if (!isOptional || !type.isUnion()) return print(type);
    return printUnion(type.types.filter(({ flags }) => !(flags & TypeFlags.Undefined)));
  }

  function printUnion(types: readonly ts.Type[]): string {
    const texts = types.map(print);
    const isBoolean = texts.includes('true') && texts.includes('false');
    return [...new Set(texts.map((text) => (isBoolean && /^(true|false)$/.test(text) ? 'boolean' : text)))]
      .sort()
      .join(' | ');
  }

  function operand(type: ts.Type): string {
    const text = print(type);
    const needsBrackets = type.isUnionOrIntersection() || /^(readonly |keyof )/.test(text);
    return needsBrackets && !/^\w+$/.test(text) ? `(${text})` : text;
  }

  function expand(type: ts.Type): string {
    if (open.includes(type)) return 'Itself';
    open.push(type);
    const text = structureOf(type);
    open.pop();
    return text;
  }

  function structureOf(type: ts.Type): string {
    if (type.flags & TypeFlags.EnumLike) return checker.getBaseTypeOfLiteralType(type).symbol.name;
    if (type.isUnion()) return printUnion(type.types);
    if (type.isIntersection()) {
      const isPlain = type.types.every((part) => part.flags & TypeFlags.Object && !knownAs(part.symbol));
      return isPlain ? `{ ${members(type).join(' ')} }` : type.types.map(operand).sort().join(' & ');
    }
    // A mapped type's key can show outside its scope, and must still be a name that parses.
    if (type.flags & TypeFlags.TypeParameter) return `T${scope.lastIndexOf(type.symbol)}`.replace('-1', 'Key');
    if (type.flags & TypeFlags.Index) return `keyof ${operand((type as ts.IndexType).type)}`;
    if (type.flags & TypeFlags.IndexedAccess) {
      const { objectType, indexType } = type as ts.IndexedAccessType;
      return `${operand(objectType)}[${print(indexType)}]`;
    }
    if (type.flags & TypeFlags.Substitution) {
      const { baseType, constraint } = type as ts.SubstitutionType;
      return constraint.flags & TypeFlags.Unknown ? `NoInfer<${print(baseType)}>` : print(baseType);
    }
    if (type.flags & TypeFlags.TemplateLiteral) {
      const { texts, types } = type as ts.TemplateLiteralType;
      return `\`${texts[0]}${types.map((part, i) => `\${${print(part)}}${texts[i + 1]}`).join('')}\``;
    }
    if (type.flags & TypeFlags.Conditional) return applied(type, () => conditional(type as ts.ConditionalType));
    if (!(type.flags & TypeFlags.Object)) return checker.typeToString(type);

    const { objectFlags, target } = type as ts.TypeReference;
    const parameters = objectFlags & ObjectFlags.Reference ? checker.getTypeArguments(type as ts.TypeReference) : [];
    if (checker.isTupleType(type)) return tuple(target as ts.TupleType, parameters);
    if (checker.isArrayType(type)) {
      return `${type.symbol.name === 'Array' ? '' : 'readonly '}${operand(parameters[0])}[]`;
    }
    const name = objectFlags & (ObjectFlags.ClassOrInterface | ObjectFlags.Reference) && knownAs(type.symbol);
    if (name) return name + angled(parameters.slice(0, target?.typeParameters?.length ?? 0).map(print));
    const node = type.symbol?.declarations?.[0];
    const isGeneric = type.aliasTypeArguments?.some(({ flags }) => flags & TypeFlags.TypeParameter);
    if (node && ts.isMappedTypeNode(node) && isGeneric) return applied(type, () => mapped(node));
    return `{ ${members(type).join(' ')} }`;
  }

  /** A generic type that cannot be worked out yet, as its definition and then its arguments. */
  function applied(type: ts.Type, definition: () => string): string {
    const own = type.aliasSymbol?.declarations?.find(ts.isTypeAliasDeclaration)?.typeParameters ?? [];
    const body = within(own.map(checker.getTypeAtLocation), definition);
    return `Apply${angled([body, ...(type.aliasTypeArguments?.map(print) ?? [])])}`;
  }

  function conditional({ root: { node, inferTypeParameters } }: ts.ConditionalType): string {
    return within(inferTypeParameters, () => {
      const [checked, against, yes, no] = [node.checkType, node.extendsType, node.trueType, node.falseType];
      return `${printNode(checked)} extends ${printNode(against)} ? ${printNode(yes)} : ${printNode(no)}`;
    });
  }

  function mapped({ readonlyToken, typeParameter, questionToken, type }: ts.MappedTypeNode): string {
    const key = checker.getDeclaredTypeOfSymbol(checker.getSymbolAtLocation(typeParameter.name)!);
    const keys = printNode(typeParameter.constraint!);
    const readonly = readonlyToken ? `${readonlyToken.getText().replace('readonly', '')}readonly ` : '';
    const optional = questionToken ? `${questionToken.getText().replace('?', '')}?` : '';
    return within([key], () => `{ ${readonly}[${print(key)} in ${keys}]${optional}: ${printNode(type!)} }`);
  }

  function tuple({ elementFlags, readonly }: ts.TupleType, items: readonly ts.Type[]): string {
    const texts = elementFlags.map((flags, i) => {
      if (flags & ElementFlags.Rest) return `...${operand(items[i])}[]`;
      if (flags & ElementFlags.Variadic) return `...${print(items[i])}`;
      return flags & ElementFlags.Optional ? `${operand(items[i])}?` : print(items[i]);
    });
    return `${readonly ? 'readonly ' : ''}[${texts.join(', ')}]`;
  }

  function signatures(type: ts.Type, kind: ts.SignatureKind, lead: string): string[] {
    const published = checker
      .getSignaturesOfType(type, kind)
      .filter(({ declaration }) => declaration && !isHidden(declaration));
    return published.map((signature) =>
      within(signature.typeParameters, (list) => {
        const parameters = signature.parameters.map((symbol, i) => {
          const node = symbol.valueDeclaration as ts.ParameterDeclaration;
          const isOptional = checker.isOptionalParameter(node) && !node.dotDotDotToken;
          const text = printOptional(checker.getTypeOfSymbol(symbol), isOptional);
          return `${node.dotDotDotToken ? '...' : ''}p${i}${isOptional ? '?' : ''}: ${text}`;
        });
        if (signature.thisParameter)
          parameters.unshift(`this: ${print(checker.getTypeOfSymbol(signature.thisParameter))}`);
        const guard = checker.getTypePredicateOfSignature(signature);
        const result = guard ? `p${guard.parameterIndex} is ${print(guard.type!)}` : print(signature.getReturnType());
        return `${lead}${list}(${parameters.join(', ')}): ${result};`;
      }),
    );
  }

  function members(type: ts.Type): string[] {
    const named = publicMembers(checker, type).flatMap((member) => {
      const memberType = checker.getTypeOfSymbol(member);
      const name = /^\w+$/.test(member.name) ? member.name : JSON.stringify(checker.symbolToString(member));
      if (member.flags & SymbolFlags.Method) return signatures(memberType, ts.SignatureKind.Call, name);
      const isOptional = (member.flags & SymbolFlags.Optional) !== 0;
      return `${name}${isOptional ? '?' : ''}: ${printOptional(memberType, isOptional)};`;
    });
    return [
      ...signatures(type, ts.SignatureKind.Call, ''),
      ...signatures(type, ts.SignatureKind.Construct, 'new '),
      ...checker.getIndexInfosOfType(type).map((index) => `[key: ${print(index.keyType)}]: ${print(index.type)};`),
      ...named,
    ];
  }

  /** The nearest bases that belong to dependencies, whose members are not listed. */
  function foreignBases(type: ts.Type): string[] {
    const bases = ((type as ts.TypeReference).target ?? type).getBaseTypes() ?? [];
    return bases
      .filter((base) => !base.aliasSymbol)
      .flatMap((base) => (isFromDependency(base.symbol) ? [base.symbol.name] : foreignBases(base)));
  }

  const block = (lines: string[]) => `{\n${lines.map((line) => `  ${line}\n`).join('')}}`;

  function* declare(name: string, symbol: ts.Symbol): Generator<string> {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface)) {
      const bases = foreignBases(type).join(', ');
      const head = (list: string) => `interface ${name}${list} ${bases && `extends ${bases} `}`;
      yield within((type as ts.InterfaceType).typeParameters, (list) => head(list) + block(members(type)));
    } else if (symbol.flags & SymbolFlags.TypeAlias) {
      const parameters = symbol.declarations!.find(ts.isTypeAliasDeclaration)!.typeParameters ?? [];
      const isForeignAlias = isFromDependency(type.aliasSymbol);
      const body = () => (isForeignAlias ? print(type) : expand(type));
      yield within(parameters.map(checker.getTypeAtLocation), (list) => `type ${name}${list} = ${body()};`);
    }
    if (symbol.flags & SymbolFlags.Value)
      yield `declare const ${name}: ${block(members(checker.getTypeOfSymbol(symbol)))};`;
  }

  return `${exported.flatMap(([name, symbol]) => [...declare(name, symbol)]).join('\n')}\n`;
}

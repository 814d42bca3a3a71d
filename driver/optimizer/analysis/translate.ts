// Turns the code of filters, and of the steps before them, into expressions over a table's columns. Only code that has
// no effects can be translated, so a row for which the expression is falsy can be left out with nothing else changing.
import type { AnyNode, CallExpression, MemberExpression, NewExpression, Statement } from 'acorn';
import * as expressions from '../../../core/table/expression.js';
import type { BinaryOperator, Expression, UnaryOperator } from '../../../core/table/expression.js';
import { staticKey } from '../../closure/analyze/usage.js';
import type { Known, KnownFunction } from '../../closure/index.js';
import {
  functionNamedBy,
  isSetOnce,
  treeOf,
  withoutNaming,
  type FunctionNode,
  type Variable,
} from './function-tree.js';
import * as terms from './terms.js';
import { expressionOf, memberOf, refuse, Untranslatable, type Term } from './terms.js';
import { globalNamed, nameOf, type Value } from './values.js';

const { BINARY_OPERATORS, PURE_METHODS, UNARY_OPERATORS, constantOf } = expressions;

const MOST_STEPS = 3000;
const MOST_NESTED_CALLS = 16;
/** Other forms are read in the tasks' time zone, which need not be the driver's. */
const ABSOLUTE_TIME = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/;

/** Any other name may not be defined, and then merely mentioning it throws. */
const GLOBALS = new Set(['undefined', 'NaN', 'Infinity', 'Boolean', 'Date']);

export interface Scope {
  readonly shipped: KnownFunction;
  readonly parent: Scope | undefined;
  readonly values: Map<Variable, Term>;
  /** What `this` is, if that is known. */
  readonly receiver?: Term;
}

export class Translator {
  /** What has been evaluated so far, apart from the result. If any of it throws, so does the code. */
  evaluated: Expression[] = [];
  private readonly changeable: ReadonlySet<Value>;
  private stepsLeft = MOST_STEPS;
  private depth = 0;

  constructor(changeable: ReadonlySet<Value>) {
    this.changeable = changeable;
  }

  /** The expression for code that may or may not run. From the first thing that cannot be translated, it is unknown. */
  branch(run: () => Term): Expression {
    const { evaluated, depth } = this;
    this.evaluated = [];
    try {
      const result = expressionOf(run());
      return terms.after(this.evaluated, result);
    } catch (error) {
      if (error instanceof Untranslatable) return { kind: 'unknown' };
      throw error;
    } finally {
      Object.assign(this, { evaluated, depth });
    }
  }

  call(fn: Term, args: readonly Term[], receiver?: Term): Term {
    for (const arg of args) this.note(arg);
    if (fn.kind === 'known' && nameOf(fn.known) === 'Boolean') return terms.not(terms.not(expressionOf(args[0])));
    if (fn.kind === 'known' && fn.known.kind === 'function') {
      const scope = { shipped: fn.known, parent: undefined, values: new Map() };
      return this.call({ kind: 'closure', node: treeOf(fn.known.source).root, scope }, args, receiver);
    }
    if (fn.kind !== 'closure' || fn.node.async || fn.node.generator || ++this.depth > MOST_NESTED_CALLS) refuse();
    const { params, body } = fn.node;
    if (fn.node.type === 'ArrowFunctionExpression') receiver = fn.scope.receiver;
    const scope: Scope = { shipped: fn.scope.shipped, parent: fn.scope, values: new Map(), receiver };
    params.forEach((parameter, i) => this.bind(parameter, args[i] ?? constantOf(undefined), scope));
    const result = body.type === 'BlockStatement' ? this.run(body.body, scope) : this.evaluate(body, scope);
    this.depth--;
    return result;
  }

  captured(known: Known): Term {
    if (known.kind === 'opaque' || this.changeable.has(known)) refuse();
    return known.kind === 'constant' ? constantOf(known.value) : { kind: 'known', known };
  }

  /** Records that a term is evaluated, whether or not its value is used. */
  note(term: Term): Term {
    if (terms.isExpression(term)) this.evaluated.push(term);
    return term;
  }

  private run([statement, ...rest]: readonly Statement[], scope: Scope): Term {
    if (this.stepsLeft-- <= 0) refuse();
    switch (statement?.type) {
      case undefined:
        return constantOf(undefined);
      case 'ReturnStatement':
        return statement.argument ? this.evaluate(statement.argument, scope) : constantOf(undefined);
      case 'BlockStatement':
        return this.run([...statement.body, ...rest], scope);
      case 'IfStatement': {
        const test = expressionOf(this.evaluate(statement.test, scope));
        // The statements that follow are translated once for each branch, so each needs variables of its own.
        const onward = (first: Statement | null | undefined): Expression =>
          this.branch(() => this.run(first ? [first, ...rest] : rest, { ...scope, values: new Map(scope.values) }));
        return terms.conditional(test, onward(statement.consequent), onward(statement.alternate));
      }
      case 'VariableDeclaration':
        if (statement.kind.endsWith('using')) refuse();
        for (const { id, init } of statement.declarations) this.bind(id, this.evaluate(init ?? refuse(), scope), scope);
        return this.run(rest, scope);
      case 'ExpressionStatement':
        this.note(this.evaluate(statement.expression, scope));
        return this.run(rest, scope);
      default:
        return ['FunctionDeclaration', 'EmptyStatement'].includes(statement!.type) ? this.run(rest, scope) : refuse();
    }
  }

  private bind(pattern: AnyNode, term: Term, scope: Scope): void {
    this.note(term);
    if (pattern.type === 'Identifier') {
      const variable = treeOf(scope.shipped.source).variables.get(pattern);
      if (variable && isSetOnce(variable)) scope.values.set(variable, term);
    } else if (pattern.type === 'AssignmentPattern') {
      this.bind(pattern.left, this.withDefault(term, pattern.right, scope), scope);
    } else if (pattern.type === 'ObjectPattern' && pattern.properties.length > 0) {
      for (const property of pattern.properties) {
        if (property.type !== 'Property') refuse();
        this.bind(property.value, this.member(term, this.keyOf(property.key, property.computed, scope)), scope);
      }
    } else if (pattern.type === 'ArrayPattern' && term.kind === 'record' && term.isArray) {
      pattern.elements.forEach((element, i) => element && this.bind(element, memberOf(term, String(i)), scope));
    } else refuse();
  }

  private withDefault(term: Term, fallback: AnyNode, scope: Scope): Term {
    if (!terms.isExpression(term)) return term.kind === 'known' && term.known.kind === 'named' ? refuse() : term;
    if (term.kind === 'constant') return term.type === 'undefined' ? this.evaluate(fallback, scope) : term;
    const isMissing = terms.binary('===', term, constantOf(undefined));
    return terms.conditional(
      isMissing,
      this.branch(() => this.evaluate(fallback, scope)),
      term,
    );
  }

  private keyOf(key: AnyNode, computed: boolean, scope: Scope): string {
    const name = staticKey(key, computed);
    if (name !== undefined) return name;
    const term = computed ? this.evaluate(key, scope) : undefined;
    return term?.kind === 'constant' && term.type === 'string' ? term.text : refuse();
  }

  private member(object: Term, name: string): Term {
    if (object.kind !== 'known') return memberOf(object, name);
    return object.known.kind === 'members' ? this.captured(object.known.members.get(name) ?? refuse()) : refuse();
  }

  private lookUp(node: AnyNode & { name: string }, scope: Scope): Term {
    const { variables, root } = treeOf(scope.shipped.source);
    const variable = variables.get(node);
    if (!variable) {
      const known = scope.shipped.variables.get(node.name);
      return this.captured(known ?? (GLOBALS.has(node.name) ? globalNamed(node.name) : refuse()));
    }
    for (let at: Scope | undefined = scope; at; at = at.parent) {
      if (at.values.has(variable)) return at.values.get(variable)!;
    }
    const named = functionNamedBy(variable);
    return named && named !== root && !scope.parent?.parent ? { kind: 'closure', node: named, scope } : refuse();
  }

  private evaluate(node: AnyNode, scope: Scope): Term {
    const plain = (child: AnyNode): Expression => expressionOf(this.evaluate(child, scope));
    const optional = (child: AnyNode): Expression => this.branch(() => this.evaluate(child, scope));
    if (this.stepsLeft-- <= 0) refuse();
    switch (node.type) {
      case 'Identifier':
        return this.lookUp(node, scope);
      case 'ThisExpression':
        return scope.receiver ?? refuse();
      case 'Literal':
        if (!node.regex) return constantOf(node.value as string);
        return { kind: 'known', known: { kind: 'regexp', source: node.regex.pattern, flags: node.regex.flags } };
      case 'TemplateLiteral':
        return node.expressions.length === 0 ? constantOf(node.quasis[0].value.cooked) : refuse();
      case 'ArrowFunctionExpression':
        return { kind: 'closure', node: node as FunctionNode, scope };
      case 'ChainExpression':
        return this.evaluateChain(node.expression, scope, (term) => term);
      case 'MemberExpression':
      case 'CallExpression':
        return withoutNaming(node) === node
          ? this.evaluateChain(node, scope, (term) => term)
          : this.evaluate(withoutNaming(node), scope);
      case 'NewExpression':
        return this.evaluateDate(node, scope);
      case 'SequenceExpression':
        return node.expressions.map((child) => this.note(this.evaluate(child, scope))).at(-1)!;
      case 'UnaryExpression':
        if (node.operator === 'void' && node.argument.type === 'Literal') return constantOf(undefined);
        if (!UNARY_OPERATORS.includes(node.operator as UnaryOperator)) refuse();
        return terms.unary(node.operator as UnaryOperator, plain(node.argument));
      case 'BinaryExpression':
      case 'LogicalExpression': {
        if (!BINARY_OPERATORS.includes(node.operator as BinaryOperator)) refuse();
        const left = plain(node.left);
        const right = node.type === 'LogicalExpression' ? optional(node.right) : plain(node.right);
        return terms.binary(node.operator as BinaryOperator, left, right);
      }
      case 'ConditionalExpression':
        return terms.conditional(plain(node.test), optional(node.consequent), optional(node.alternate));
      case 'ArrayExpression':
        return terms.arrayOf(node.elements.map((element) => this.note(this.evaluate(element ?? refuse(), scope))));
      case 'ObjectExpression': {
        const fields = new Map<string, Term>();
        let spread: Term | undefined;
        for (const property of node.properties) {
          if (property.type === 'Property' && property.kind === 'init') {
            const name = this.keyOf(property.key, property.computed, scope);
            fields.set(name === '__proto__' ? refuse() : name, this.note(this.evaluate(property.value, scope)));
          } else if (property.type === 'SpreadElement' && property === node.properties[0]) {
            spread = this.evaluate(property.argument, scope);
            if (spread.kind !== 'row' && (spread.kind !== 'record' || spread.isArray)) refuse();
          } else refuse();
        }
        return { kind: 'record', isArray: false, fields, spread };
      }
      default:
        return refuse();
    }
  }

  /** Evaluates a chain of members and calls, and then `next`, which a `?.` that meets null skips with the rest. */
  private evaluateChain(node: AnyNode, scope: Scope, next: (term: Term) => Term): Term {
    if (node.type === 'MemberExpression') {
      return this.onObject(node, scope, (object, name) => next(this.member(object, name)));
    }
    if (node.type !== 'CallExpression' || withoutNaming(node) !== node) return next(this.evaluate(node, scope));
    if (node.optional) refuse();
    const args = (): Term[] => node.arguments.map((arg) => this.evaluate(arg, scope));
    if (node.callee.type !== 'MemberExpression') {
      return this.evaluateChain(node.callee, scope, (fn) => next(this.call(fn, args())));
    }
    return this.onObject(node.callee, scope, (object, name) => next(this.callMethod(object, name, args())));
  }

  private onObject(node: MemberExpression, scope: Scope, use: (object: Term, name: string) => Term): Term {
    return this.evaluateChain(node.object, scope, (object) => {
      const onward = (): Term => use(object, this.keyOf(node.property, node.computed, scope));
      if (!node.optional || !terms.isExpression(object)) return onward();
      const isNull = terms.binary('==', object, constantOf(null));
      return terms.conditional(isNull, constantOf(undefined), this.branch(onward));
    });
  }

  private callMethod(object: Term, method: string, args: readonly Term[]): Term {
    if (terms.isExpression(object)) {
      return PURE_METHODS.has(method) ? terms.call(object, method, args.map(expressionOf)) : refuse();
    }
    const known = object.kind === 'known' ? object.known : undefined;
    if (known?.kind === 'members') return this.call(this.member(object, method), args, object);
    if (known && nameOf(known) === 'Date') return constantOf(timeOf(method, args));
    const operand = args.length === 1 ? expressionOf(args[0]) : refuse();
    if (known?.kind === 'regexp' && method === 'test' && !/[gy]/.test(known.flags)) {
      return { kind: 'matches', operand, source: known.source, flags: known.flags };
    }
    if (known?.kind === 'collection' && method === (known.isSet ? 'has' : 'includes')) {
      return { kind: 'oneOf', operand, values: known.values.map(constantOf) };
    }
    return method === 'includes' ? { kind: 'oneOf', operand, values: terms.constantsIn(object) } : refuse();
  }

  private evaluateDate({ callee, arguments: args }: CallExpression | NewExpression, scope: Scope): Term {
    const [made, argument, extra] = [callee, ...args].map((child) => this.evaluate(child, scope));
    if (made.kind !== 'known' || nameOf(made.known) !== 'Date' || argument?.kind !== 'constant' || extra) refuse();
    return constantOf(new Date(argument.type === 'number' ? Number(argument.text) : timeOf('parse', [argument])));
  }
}

/** `Date.UTC` or `Date.parse` of constants. */
function timeOf(method: string, args: readonly Term[]): number {
  const values = args.map((arg) => (arg.kind === 'constant' ? expressions.valueOfConstant(arg) : refuse()));
  const [first] = values;
  if (method === 'parse' && typeof first === 'string' && ABSOLUTE_TIME.test(first)) return Date.parse(first);
  const isUtc = method === 'UTC' && values.every((value) => typeof value === 'number');
  return isUtc ? Date.UTC(...(values as [number])) : refuse();
}

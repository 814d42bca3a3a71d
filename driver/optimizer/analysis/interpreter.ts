// Finds what a function does with its arguments, by running it once on shapes in place of values. Every branch and
// loop body is taken once, and helpers are entered. Whatever is stored, or handed to code that cannot be entered,
// escapes: all of it is needed. So the order of statements does not matter, and unknown syntax is always safe.
import type { AnyNode, CallExpression, MemberExpression, NewExpression, ObjectExpression } from 'acorn';
import { staticKey } from '../../closure/analyze/usage.js';
import type { KnownFunction } from '../../closure/index.js';
import { functionNamedBy, isSetOnce, ownerOf, treeOf, withoutNaming, type FunctionNode } from './function-tree.js';
import { ARRAY_METHODS, callMethod, callNamed } from './known-calls.js';
import { either, list, OPAQUE, PRIMITIVE, tuple, type Shape, type Step } from './shapes.js';
import { childrenOf, globalNamed, isCallable, Values, type Closure, type Frame, type Value } from './values.js';

const MOST_STEPS = 50_000;
const MOST_NESTED_CALLS = 24;
/** The operators that see a Date as its time. `+` and `==` see it as text. */
const NUMERIC = /^([<>]=?|[-*/%])$/;

/** Thrown for a function that takes too long to analyse, or that has a class or a `with` in it. */
export class Unanalysable extends Error {}

export class Interpreter {
  readonly values: Values;
  private readonly describeSite: () => string;
  private readonly active: FunctionNode[] = [];
  private readonly literals: Map<AnyNode, Value>;
  private readonly closures = new WeakMap<Frame, Map<AnyNode, Closure>>();
  private stepsLeft = MOST_STEPS;

  /** `changeable` and `literals` are filled in, and are kept from one pass over a function to the next. */
  constructor(changeable: Set<Value>, literals: Map<AnyNode, Value>, describeSite: () => string) {
    this.values = new Values(changeable, (fn) => this.callUnseen(fn));
    this.values.reason = () => `${describeSite()} uses whole rows`;
    this.literals = literals;
    this.describeSite = describeSite;
  }

  readonly call = (fn: Value, args: readonly Value[], receiver: Value = OPAQUE): Value => {
    const { values } = this;
    const known = fn.kind === 'named' ? callNamed(values, fn, args, this.call) : undefined;
    if (known) return known;
    const closure = isCallable(fn) ? closureOf(fn) : undefined;
    if (closure && !this.active.includes(closure.node)) return this.enter(closure, args, receiver, PRIMITIVE);
    for (const value of [fn, receiver, ...args]) values.escape(value);
    values.mayAlter = true;
    return OPAQUE;
  };

  private callUnseen(fn: Closure | KnownFunction): void {
    this.values.escape(this.enter(closureOf(fn), [], OPAQUE, OPAQUE));
  }

  /** `missing` stands for the arguments that are not given. */
  private enter({ node, frame: parent }: Closure, args: readonly Value[], receiver: Value, missing: Shape): Value {
    const { values } = this;
    const { reason } = values;
    if (this.active.push(node) > MOST_NESTED_CALLS) throw new Unanalysable();
    // A promise's shape is that of its value, and a generator's is that of an array.
    values.mayAlter ||= node.async || node.generator;
    const isArrow = node.type === 'ArrowFunctionExpression';
    const frame = frameOf(parent.shipped, node, parent, isArrow ? parent.receiver : receiver);
    // Outside strict mode, assigning to `arguments` changes the parameters too.
    if (frame.tree.variadic.has(node)) args = args.map((arg) => values.escape(arg));
    node.params.forEach((parameter, i) => {
      if (parameter.type !== 'RestElement') this.bind(parameter, args[i] ?? missing, frame);
      else this.bind(parameter.argument, list(values.either(missing, ...args.slice(i))), frame);
    });
    const isBlock = node.body.type === 'BlockStatement';
    const value = this.evaluate(node.body, frame);
    this.active.pop();
    values.reason = reason;
    if (!node.generator) return isBlock ? either([PRIMITIVE, ...frame.results]) : value;
    frame.results.forEach((result) => values.escape(result));
    return list(either(frame.yields));
  }

  /** Gives the variables of a pattern their values. What is assigned to anything else escapes. */
  private bind(pattern: AnyNode, value: Value, frame: Frame): void {
    const { values } = this;
    this.moveTo(pattern, frame);
    if (pattern.type === 'Identifier') {
      const variable = frame.tree.variables.get(pattern);
      const isTracked = variable && isSetOnce(variable) && variable.identifiers[0] === (pattern as unknown);
      // A `var` may be read where its declaration was passed over, so it is not known to hold a constant.
      const isVar = (variable?.defs[0]?.parent as { kind?: string } | undefined)?.kind === 'var';
      if (isTracked) frame.values.set(variable, isVar ? values.settle(value) : value);
      if (!isTracked || frame.readEarly.has(variable)) values.escape(value);
    } else if (pattern.type === 'AssignmentPattern') {
      values.use(value, 'touch');
      const isGiven = value.kind === 'constant' && value.value !== undefined;
      this.bind(pattern.left, isGiven ? value : values.either(value, this.evaluate(pattern.right, frame)), frame);
    } else if (pattern.type === 'ObjectPattern') {
      values.use(value, 'touch');
      for (const property of pattern.properties) {
        if (property.type === 'RestElement') this.bind(property.argument, objectOf([values.settle(value)]), frame);
        else this.bind(property.value, this.read(value, this.stepsOf(property.key, property.computed, frame)), frame);
      }
    } else if (pattern.type === 'ArrayPattern') {
      values.use(value, 'touch');
      pattern.elements.forEach((element, i) => {
        if (element?.type === 'RestElement') this.bind(element.argument, list(this.itemOf(value)), frame);
        else if (element) this.bind(element, values.member(value, String(i)), frame);
      });
    } else {
      values.escape(value);
      this.change(pattern as MemberExpression, frame, value);
    }
  }

  /** Notes that a member is assigned or deleted. */
  private change({ object, property, computed }: MemberExpression, frame: Frame, value?: Value): void {
    const target = this.evaluate(object, frame);
    const steps = this.stepsOf(property, computed, frame);
    // A new method can reach all of the target through `this`, and a Date that has one cannot be shared among rows.
    const isMethod = steps.some((step) => step === null || step in Date.prototype || ARRAY_METHODS.has(step));
    if (isMethod || (value && isCallable(value))) this.values.escape(target);
    this.values.mayAlter = true;
    this.values.use(target, 'touch');
    this.values.settle(target);
  }

  private lookUp(node: AnyNode & { name: string }, frame: Frame): Value {
    const variable = frame.tree.variables.get(node);
    if (!variable) return frame.shipped.variables.get(node.name) ?? globalNamed(node.name);
    let owner = frame;
    while (owner.node !== ownerOf(variable) && owner.parent) owner = owner.parent;
    const named = functionNamedBy(variable);
    // A shipped function's own name may be a variable around it, which now holds something else.
    if (named === frame.tree.root) return frame.shipped.variables.get(node.name) ?? frame.shipped;
    if (named) return this.closureAt(named, owner);
    if (!owner.values.has(variable)) owner.readEarly.add(variable);
    return owner.values.get(variable) ?? OPAQUE;
  }

  private closureAt(node: FunctionNode, frame: Frame): Closure {
    const made = this.closures.get(frame) ?? new Map<AnyNode, Closure>();
    this.closures.set(frame, made);
    return made.get(node) ?? made.set(node, { kind: 'closure', node, frame }).get(node)!;
  }

  private moveTo(node: AnyNode, { shipped, tree }: Frame): void {
    if (this.stepsLeft-- === 0) throw new Unanalysable();
    this.values.reason = () => {
      const place = shipped.locate(node.start - tree.shift);
      return place ? `a whole row is used at ${place}` : `${this.describeSite()} uses whole rows`;
    };
  }

  /** Runs an expression or a statement. */
  private evaluate(node: AnyNode, frame: Frame): Value {
    const { values } = this;
    const run = (child: AnyNode | null | undefined): Value => {
      const value = child ? this.evaluate(child, frame) : PRIMITIVE;
      this.moveTo(node, frame);
      return value;
    };
    const test = (child: AnyNode | null | undefined): Value => {
      const value = run(child);
      values.use(value, 'touch');
      return value;
    };
    this.moveTo(node, frame);
    switch (node.type) {
      case 'Identifier':
        return this.lookUp(node, frame);
      case 'ThisExpression':
        return frame.receiver;
      case 'Literal':
        return node.regex ? OPAQUE : { kind: 'constant', value: node.value as string };
      case 'TemplateLiteral':
        node.expressions.forEach((child) => values.coerce(run(child)));
        return PRIMITIVE;
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        return this.closureAt(node, frame);
      case 'FunctionDeclaration': {
        // One in a block may be visible outside it, under a name that looks like a global.
        const variable = frame.tree.variables.get(node.id!)!;
        const isSeen = isSetOnce(variable) && variable.scope === variable.scope.variableScope;
        return isSeen ? PRIMITIVE : values.escape(this.closureAt(node, frame));
      }
      case 'MemberExpression':
        return this.read(run(node.object), this.stepsOf(node.property, node.computed, frame));
      case 'ChainExpression':
      case 'ExpressionStatement':
        return run(node.expression);
      case 'AwaitExpression':
        return test(node.argument);
      case 'SequenceExpression':
        return node.expressions.map(run).at(-1)!;
      case 'CallExpression':
      case 'NewExpression':
        return withoutNaming(node) === node ? this.evaluateCall(node, frame) : run(withoutNaming(node));
      case 'ObjectExpression':
        return this.evaluateObject(node, frame);
      case 'ArrayExpression': {
        const { elements } = node;
        if (elements.length > 0 && elements.every((it) => it?.type === 'Literal' && !it.regex)) {
          const constants = elements.map((it) => (it as { value: string }).value);
          if (!this.literals.has(node))
            this.literals.set(node, { kind: 'collection', isSet: false, values: constants });
          return this.literals.get(node)!;
        }
        const items = elements.map((it) => (it?.type === 'SpreadElement' ? this.itemOf(run(it.argument)) : run(it)));
        const settled = items.map((item) => values.settle(item));
        if (items.some(isCallable)) return values.escape(tuple(...settled));
        return elements.some((it) => it?.type === 'SpreadElement') ? list(either(settled)) : tuple(...settled);
      }
      case 'LogicalExpression':
        return values.either(test(node.left), run(node.right));
      case 'ConditionalExpression': {
        const verdict = test(node.test);
        if (verdict.kind === 'constant') return run(verdict.value ? node.consequent : node.alternate);
        return values.either(run(node.consequent), run(node.alternate));
      }
      case 'UnaryExpression': {
        const argument = node.argument.type === 'ChainExpression' ? node.argument.expression : node.argument;
        if (node.operator === 'delete' && argument.type === 'MemberExpression') this.change(argument, frame);
        else if (['!', 'typeof', 'void'].includes(node.operator)) test(argument);
        else values.coerce(run(argument), 'number');
        return PRIMITIVE;
      }
      case 'BinaryExpression': {
        const [left, right] = [run(node.left), run(node.right)];
        if (NUMERIC.test(node.operator)) return [left, right].map((it) => values.coerce(it, 'number'))[0];
        [left, right].forEach((it) => values.use(it, 'touch'));
        const isNullish = (it: Value): boolean => it.kind === 'constant' && (it.value ?? null) === null;
        if (node.operator === 'in') values.use(this.read(right, values.stepsOf(left)), 'touch');
        else if (node.operator === 'instanceof') [left, right].forEach((it) => values.escape(it));
        else if (!/^[!=]==?$/.test(node.operator) || ![left, right].some(isNullish)) {
          [left, right].forEach((it) => values.coerce(it));
        }
        return PRIMITIVE;
      }
      case 'UpdateExpression':
        this.bind(node.argument, values.coerce(run(node.argument)), frame);
        return PRIMITIVE;
      case 'AssignmentExpression': {
        if (node.operator !== '=') values.escape(run(node.left));
        const value = run(node.right);
        this.bind(node.left, value, frame);
        return values.escape(value);
      }
      case 'YieldExpression':
        frame.yields.push(node.delegate ? this.itemOf(run(node.argument)) : values.settle(run(node.argument)));
        return OPAQUE;
      case 'ReturnStatement':
        frame.results.push(values.settle(run(node.argument)));
        return PRIMITIVE;
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) this.bind(id, run(init), frame);
        return PRIMITIVE;
      case 'IfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
      case 'ForStatement':
      case 'BlockStatement':
        childrenOf(node).forEach((child) => (child === (node as { test?: unknown }).test ? test(child) : run(child)));
        return PRIMITIVE;
      case 'ForOfStatement':
      case 'ForInStatement': {
        const source = run(node.right);
        const item = node.type === 'ForOfStatement' ? values.member(source, null) : values.escape(source);
        values.use(item, 'touch');
        this.bind(node.left.type === 'VariableDeclaration' ? node.left.declarations[0].id : node.left, item, frame);
        return run(node.body);
      }
      case 'CatchClause':
        if (node.param) this.bind(node.param, OPAQUE, frame);
        return run(node.body);
      case 'TaggedTemplateExpression':
        values.mayAlter = true;
        if (node.tag.type === 'MemberExpression') values.escape(run(node.tag.object));
        [node.tag, ...node.quasi.expressions].forEach((child) => values.escape(run(child)));
        return OPAQUE;
      case 'ClassBody':
      case 'WithStatement':
        throw new Unanalysable();
      default:
        for (const child of childrenOf(node)) values.escape(run(child));
        return OPAQUE;
    }
  }

  private evaluateCall(node: CallExpression | NewExpression, frame: Frame): Value {
    const { values } = this;
    const callee = node.callee.type === 'ChainExpression' ? node.callee.expression : node.callee;
    const isMethod = node.type === 'CallExpression' && callee.type === 'MemberExpression';
    const receiver = isMethod ? this.evaluate(callee.object, frame) : OPAQUE;
    const steps = isMethod ? this.stepsOf(callee.property, callee.computed, frame) : [];
    const plain = isMethod ? undefined : this.evaluate(callee, frame);
    const isSpread = node.arguments.some(({ type }) => type === 'SpreadElement');
    const args = node.arguments.map((arg) => this.evaluate(arg, frame));
    this.moveTo(node, frame);
    const [name] = steps;
    const isNamed = steps.length === 1 && name !== null;
    const known = isNamed && !isSpread ? callMethod(values, receiver, name, args, this.call) : undefined;
    if (known) return known;
    // A look-up in a Map, a Set or a broadcast of one takes its key whole, and adds nothing to it.
    if (isNamed && receiver.kind === 'opaque' && (name === 'has' || name === 'get')) {
      args.forEach((arg) => values.escape(arg));
      return OPAQUE;
    }
    const isHolder = isNamed && (receiver.kind === 'members' || receiver.kind === 'named');
    const fn = plain ?? (isHolder ? values.member(receiver, name) : OPAQUE);
    const isUnseen = isSpread || (node.type === 'NewExpression' && fn.kind !== 'named');
    const result = this.call(isUnseen ? values.escape(fn) : fn, args, receiver);
    return node.type === 'NewExpression' ? values.escape(result) : result;
  }

  private evaluateObject({ properties }: ObjectExpression, frame: Frame): Value {
    const { values } = this;
    const fields = new Map<string, Shape>();
    const spreads: Shape[] = [];
    let isPlain = true;
    for (const property of properties) {
      if (property.type === 'SpreadElement') {
        const spread = values.settle(this.evaluate(property.argument, frame));
        values.use(spread, 'touch');
        spreads.push(spread);
        for (const [name, field] of fields) fields.set(name, values.either(field, values.member(spread, name)));
        continue;
      }
      const [name, other] = this.stepsOf(property.key, property.computed, frame);
      const value = this.evaluate(property.value, frame);
      // A method can reach every field through `this`.
      isPlain &&= !isCallable(value) && name !== '__proto__';
      const field = values.settle(value);
      if (name !== null && other === undefined) fields.set(name, field);
      else spreads.push(values.escape(field));
    }
    const object = objectOf(spreads, fields);
    return isPlain ? object : values.escape(object);
  }

  private stepsOf(key: AnyNode, computed: boolean, frame: Frame): readonly Step[] {
    const name = staticKey(key, computed);
    if (name !== undefined || !computed) return [name ?? null];
    const { reason } = this.values;
    const value = this.evaluate(key, frame);
    this.values.reason = reason;
    return this.values.stepsOf(value);
  }

  private read(object: Value, steps: readonly Step[]): Value {
    const members = steps.map((step) => this.values.member(object, step));
    // This is the line to name if such a key is why every column is read.
    if (steps[0] === null) this.values.use(members[0], 'touch');
    // A key that is not known may be "length", or the name of a method.
    if (steps[0] === null && members[0].kind === 'oneOf') return OPAQUE;
    return members.length === 1 ? members[0] : this.values.either(...members);
  }

  /** Iterating over a value looks at its items, even if they are not used. */
  private itemOf(value: Value): Shape {
    const item = this.values.settle(this.values.member(value, null));
    this.values.use(item, 'touch');
    return item;
  }
}

function objectOf(spreads: readonly Shape[], fields: ReadonlyMap<string, Shape> = new Map()): Shape {
  return { kind: 'object', fields, spreads };
}

function closureOf(fn: Closure | KnownFunction): Closure {
  if (fn.kind === 'closure') return fn;
  return { kind: 'closure', node: treeOf(fn.source).root, frame: frameOf(fn, undefined, undefined, OPAQUE) };
}

function frameOf(shipped: KnownFunction, node: Frame['node'], parent: Frame['parent'], receiver: Value): Frame {
  const tree = treeOf(shipped.source);
  return { shipped, tree, node, parent, receiver, values: new Map(), readEarly: new Set(), results: [], yields: [] };
}

// Finds the statements of a module that may set up a package, a client or a class.
import type { AnyNode, CallExpression } from 'acorn';
import { callsIn, loadedBy, nameOf, unwrap } from './expressions.js';
import type { Link, ProgramModule } from './program-module.js';
import { WHOLE_MODULE } from './program-module.js';
import { CONFIGURES, CONNECTS, HAS_EFFECTS, ONLY_REPORTS, RUNS_SQL } from './verbs.js';

export interface SetUpStatement {
  readonly module: ProgramModule;
  /** The statement, or the declarator. */
  readonly node: AnyNode;
  /** The part of it to evaluate. */
  readonly expression: AnyNode;
  readonly kind: 'import' | 'assignment' | 'call' | 'connection' | 'sql' | 'decorator';
  /** Expressions for the things that it may change. */
  readonly subjects: readonly AnyNode[];
  /** For an import, what it loads. */
  readonly link?: Link;
  /** Whether it is surely set-up, so that a job is refused if it cannot be repeated. Any other is then left out. */
  readonly isCertain: boolean;
  /** What it calls or assigns, as in `dayjs.extend`. */
  readonly head: string;
}

type Finding = Omit<SetUpStatement, 'module' | 'node'>;

const DECORATE = /^_+(ts_)?decorate(Class)?\d*$/;
const CHANGES_FIRST_ARGUMENT = /^(Object|Reflect)\.(assign|set|definePropert(y|ies))$/;

const known = new WeakMap<ProgramModule, SetUpStatement[]>();

export function statementsOf(module: ProgramModule): readonly SetUpStatement[] {
  if (!known.has(module)) {
    const nodes = [...module.parents.keys()];
    known.set(
      module,
      nodes.flatMap((node) => examine(module, node).map((finding) => ({ ...finding, module, node }))),
    );
  }
  return known.get(module)!;
}

function examine(module: ProgramModule, node: AnyNode): Finding[] {
  if (node.type === 'ImportDeclaration') {
    const finding = importing(node, { specifier: node.source.value as string, byImport: true });
    return [{ ...finding, isCertain: node.specifiers.length === 0 }];
  }
  if (node.type === 'ExpressionStatement') return examineExpression(module, node.expression);
  const parent = module.parents.get(node)!;
  if (parent.type === 'ArrowFunctionExpression' && parent.body === node) return examineExpression(module, node);
  if (node.type !== 'VariableDeclarator' || !node.init) return [];
  const loaded = loadedBy(unwrap(node.init));
  if (loaded) return [{ ...importing(node.init, loaded), isCertain: false }];
  // As in `const t = await i18next.init(…)`. More often such a call only computes its result, so none is certain.
  const [first] = callsIn(node.init);
  if (
    first?.callee.type !== 'MemberExpression' ||
    !/^(use|extend|init|set|setup|config|configure)$/.test(nameOf(first.callee))
  )
    return [];
  const findings = examineExpression(module, node.init).filter(({ isCertain }) => isCertain);
  return findings.map((finding) => ({ ...finding, isCertain: false }));
}

function examineExpression(module: ProgramModule, expression: AnyNode): Finding[] {
  const node = unwrap(expression);
  const loaded = loadedBy(node);
  if (loaded) return [importing(node, loaded)];
  switch (node.type) {
    case 'SequenceExpression':
      return node.expressions.flatMap((part) => examineExpression(module, part));
    case 'LogicalExpression':
      return examineExpression(module, node.right).map((finding) => ({ ...finding, expression }));
    case 'UnaryExpression':
    case 'UpdateExpression':
      return node.type === 'UpdateExpression' || node.operator === 'delete'
        ? [assigning(module, node, node.argument)]
        : [];
    case 'AssignmentExpression': {
      const inner = examineExpression(module, node.right).filter(({ kind }) => kind === 'decorator');
      const isExport = /^(module\.)?exports(\.[\w$]+)?$/.test(module.textOf(node.left));
      return inner.length > 0 || isExport ? inner : [assigning(module, node, node.left)];
    }
    case 'CallExpression':
      return examineCall(module, node, expression.type === 'AwaitExpression');
    default:
      return [];
  }
}

function importing(expression: AnyNode, loaded: Omit<Link, 'name'>): Finding {
  const link = { ...loaded, name: WHOLE_MODULE };
  return { expression, kind: 'import', subjects: [], link, isCertain: true, head: loaded.specifier };
}

function assigning(module: ProgramModule, expression: AnyNode, left: AnyNode): Finding {
  return { expression, kind: 'assignment', subjects: [left], isCertain: true, head: module.textOf(left) };
}

function examineCall(module: ProgramModule, last: CallExpression, isAwaited: boolean): Finding[] {
  const chain = callsIn(last);
  // What follows `then` is the rest of the program, not part of the set-up.
  const continuation = chain.findIndex(({ callee }) => /^(then|catch|finally)$/.test(nameOf(callee)));
  const calls = continuation < 0 ? chain : chain.slice(0, continuation);
  if (calls.length === 0) return [];
  const [{ callee, arguments: args }] = calls;
  const names = calls.map((call) => nameOf(call.callee));
  const head = module.textOf(unwrap(callee));
  const common = { expression: calls.at(-1)!, head };
  if (DECORATE.test(names[0])) return [{ ...common, kind: 'decorator', subjects: args.slice(1, 2), isCertain: true }];
  if (CHANGES_FIRST_ARGUMENT.test(head))
    return [{ ...common, kind: 'assignment', subjects: args.slice(0, 1), isCertain: true }];
  if (names.some((name) => HAS_EFFECTS.test(name) || ONLY_REPORTS.test(name))) return [];

  // As in `[utc, timezone].forEach(dayjs.extend)`.
  const [callback] = calls.at(-1)!.arguments;
  if (names.at(-1) === 'forEach' && callback?.type === 'MemberExpression' && CONFIGURES.test(nameOf(callback))) {
    return [{ ...common, head: module.textOf(callback), kind: 'call', subjects: [callback], isCertain: true }];
  }

  const connects = names.some((name) => CONNECTS.test(name));
  const configures = connects || CONFIGURES.test(names[0]);
  // Awaiting anything else is how a program talks to the world, as is a `Sync` method. An awaited setter writes to a server.
  if (
    (isAwaited || continuation >= 0 || names[0].endsWith('Sync')) &&
    !connects &&
    (!configures || /^(set|add|push)$/.test(names[0]))
  )
    return [];
  // A plugin may be a function that is given what it extends, as in `addFormats(ajv)`.
  const isPlainCall = calls.length === 1 && (callee.type !== 'MemberExpression' || names[0] === 'default');
  const subjects = [callee, ...(isPlainCall ? args.slice(0, 1) : [])];
  // `_.set(object, …)` changes its argument, unlike `Decimal.set(options)`.
  const isUtility = /^(set|extend|defaults|add)$/.test(names[0]) && args.length > 1 && args[0].type !== 'Literal';
  const kind = connects ? 'connection' : RUNS_SQL.test(names[0]) ? 'sql' : 'call';
  return [{ ...common, kind, subjects, isCertain: configures && !isUtility && !/^(load|open)/.test(names[0]) }];
}

// Cuts out of a module the text that repeats one statement or declaration, and nothing else that is near it.
import type { AnyNode } from 'acorn';
import { forEachOf } from './call-shapes.js';
import { evaluatedNodes, isFunction, nameOf, unwrap } from './expressions.js';
import type { History } from './history.js';
import type { ProgramModule, Variable } from './program-module.js';
import type { SetUpStatement } from './statements.js';
import { CONFIGURES, CONNECTS, CREATES, HAS_EFFECTS } from './verbs.js';

export interface Excerpt {
  readonly module: ProgramModule;
  readonly node: AnyNode;
}

/** A step's body: excerpts of the program, with text of our own between them. */
export type StepText = readonly (string | Excerpt)[];

/** Why a statement cannot be run again in a worker. The message continues "because". */
export class Unrepeatable extends Error {}

const VARIES =
  /^(Date\.now|Math\.random|performance\.now|process\.hrtime|(\w+\.)?(random(UUID|Bytes|Int)|nanoid|uuid(v4)?|v4))$/;

export interface StatementText {
  readonly text: StepText;
  /** The loop that it repeats whole, or else the statement's expression. */
  readonly outermost: AnyNode;
  /** Whether the program was ready for it to throw. */
  readonly isCaught: boolean;
}

/** The statement inside the conditions and loops that decided whether it ran. The step returns the statement's value. */
export function textOfStatement({ module, node, expression }: SetUpStatement, history: History): StatementText {
  let text: StepText = ['return ', { module, node: expression }, ';'];
  let outermost = expression;
  let isCaught = false;
  const body = history.bodyAround(module, node);
  const onlyIf = (test: AnyNode, holds: boolean, guarded: AnyNode): void => {
    if (runsOnce(module, test, guarded)) return;
    text = [`if (${holds ? '' : '!'}(`, { module, node: test }, ')) {', ...text, '}'];
  };
  for (let child = node, at = module.parents.get(node); at && at !== body; child = at, at = module.parents.get(at)) {
    // While the program is inside, the condition held, and only this round of a loop matters.
    if (history.isRunning(module, child)) break;
    const loop = isFunction(at) ? forEachOf(module, at) : /^(For|While|DoWhile)/.test(at.type) ? at : undefined;
    if (loop) {
      text = [{ module, node: loop }, ';'];
      outermost = loop;
    } else if (at.type === 'IfStatement') {
      onlyIf(at.test, child === at.consequent, at);
    } else if (at.type === 'BlockStatement' && !history.isRunning(module, at)) {
      for (const earlier of at.body.slice(0, at.body.indexOf(child as never))) {
        if (earlier.type === 'IfStatement' && returns(earlier.consequent)) onlyIf(earlier.test, false, at);
      }
    } else if (at.type === 'SwitchCase' || at.type === 'CatchClause') {
      throw new Unrepeatable(`it is inside a ${at.type === 'SwitchCase' ? 'switch' : 'catch'}`);
    }
    isCaught ||= at.type === 'TryStatement' && !!at.handler;
  }
  return { text, outermost, isCaught };
}

function returns(node: AnyNode): boolean {
  return node.type === 'ReturnStatement' || (node.type === 'BlockStatement' && node.body.some(returns));
}

/** Whether a test is of a flag that the guarded code sets, as in `if (!done) { done = true; … }`. It held the first time. */
function runsOnce(module: ProgramModule, test: AnyNode, guarded: AnyNode): boolean {
  const tested = new Set(evaluatedNodes(test).map((node) => module.textOf(node)));
  return evaluatedNodes(guarded).some(
    (node) => node.type === 'AssignmentExpression' && tested.has(module.textOf(node.left)),
  );
}

/** A declaration of the variable. It also declares any others in the same pattern. */
export function textOfDefinition(variable: Variable, history: History): StepText {
  const { module, name, kind, definition } = variable;
  const excerpt = { module, node: definition };
  if (kind === 'exported') return [`const ${EXPORTED} = `, excerpt, ';'];
  if (kind === 'parameter') {
    const call = history.onlyCallFor(module, definition);
    if (!call) throw new Unrepeatable(`it uses the parameter \`${name}\``);
    const args = call.node.arguments.slice(call.index, definition.type === 'RestElement' ? undefined : call.index + 1);
    return ['let [', excerpt, '] = [', ...args.flatMap((node) => [{ module: call.module, node }, ',']), '];'];
  }
  if (definition.type !== 'VariableDeclarator') return [excerpt];
  if (/^For/.test(module.parents.get(module.parents.get(definition)!)!.type)) {
    throw new Unrepeatable(`it uses \`${name}\`, which changes in a loop`);
  }
  return ['let ', excerpt, ';'];
}

/** What `textOfDefinition` calls an exported expression. */
export const EXPORTED = '__mayflyExported';

/**
 * Throws if running the text again would have an effect, or would not give what it gave on the driver.
 * @param mayAwait Whether it may await anything, as the declaration of a client may.
 */
export function checkRepeatable(text: StepText, mayAwait: boolean): void {
  for (const { module, node: root } of text.filter((part) => typeof part !== 'string')) {
    // The callback of a loop runs at once, unlike other functions.
    const args: AnyNode[] = root.type === 'CallExpression' ? root.arguments : [];
    const callbacks = args.filter(isFunction).filter((fn) => forEachOf(module, fn));
    for (const node of [root, ...callbacks.map(({ body }) => body)].flatMap(evaluatedNodes)) {
      const problem = problemWith(module, node, mayAwait);
      if (problem)
        throw new Unrepeatable(
          `it depends on \`${module.textOf(node).split('\n')[0].slice(0, 60)}\`, which ${problem}`,
        );
    }
  }
}

function problemWith(module: ProgramModule, node: AnyNode, mayAwait: boolean): string | undefined {
  switch (node.type) {
    case 'ThisExpression':
      return module.functionAround(node) && 'belongs to one call';
    case 'YieldExpression':
      return 'belongs to one call';
    case 'NewExpression':
      return nameOf(node.callee) === 'Date' && node.arguments.length === 0 ? 'is different each time' : undefined;
    case 'CallExpression':
      if (VARIES.test(module.textOf(unwrap(node.callee)))) return 'is different each time';
      return HAS_EFFECTS.test(nameOf(node.callee)) ? 'may have effects' : undefined;
    case 'AwaitExpression': {
      const awaited = unwrap(node);
      const name = awaited.type === 'CallExpression' ? nameOf(awaited.callee) : '';
      const isSetUp =
        awaited.type === 'ImportExpression' || /^read/.test(name) || CONNECTS.test(name) || CONFIGURES.test(name);
      return mayAwait || isSetUp || (CREATES.test(name) && !/^get/.test(name)) ? undefined : 'may have effects';
    }
    default:
      return undefined;
  }
}

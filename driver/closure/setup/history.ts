// Works out which statements have run so far, and in what order, from the program's text and the call stack.
import type { AnyNode, CallExpression, NewExpression } from 'acorn';
import { lineStartsOf } from '../analyze/source-text.js';
import { compiledJobOf, fileOf, functionsThatRan, type CalledFunction } from '../inspect/scripts.js';
import { calleeFor, defines, forEachOf, memberFor } from './call-shapes.js';
import { contains, isFunction, nameOf, unwrap } from './expressions.js';
import type { ProgramModule, Variable } from './program-module.js';
import { importedAs, type Program, type Target } from './program.js';

/** Sorts statements by when they ran, number by number. */
export type Order = readonly number[];

export interface Frame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** The frames of the stack, as the running code has them and as source maps turn them into the original's. */
export interface Stack {
  readonly running: readonly Frame[];
  readonly original: readonly Frame[];
}

interface CallSite {
  readonly module: ProgramModule;
  readonly node: CallExpression | NewExpression;
}

const FRAMES_NEEDED = 100;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/gm;
/** A function whose call was not found is taken to have run after the top level of every file. */
const LATE = 1e9;

export function currentStack(): Stack {
  const { stackTraceLimit, prepareStackTrace } = Error;
  const framesIn = (text: unknown): Frame[] =>
    Array.from(String(text).matchAll(FRAME)).flatMap(([, place, line, column]) => {
      const file = fileOf(place.split('?')[0]);
      return file === undefined ? [] : { file, line: Number(line), column: Number(column) };
    });
  try {
    Error.stackTraceLimit = FRAMES_NEEDED;
    const original = framesIn(new Error().stack);
    Error.prepareStackTrace = (_, sites) =>
      sites.map((site) => `  at ${site.getFileName()}:${site.getLineNumber()}:${site.getColumnNumber()}`).join('\n');
    return { original, running: framesIn(new Error().stack) };
  } finally {
    Object.assign(Error, { stackTraceLimit, prepareStackTrace });
  }
}

/** What has run at the moment of one capture. */
export class History {
  readonly #program: Program;
  readonly #stack: Stack;
  readonly #offsets = new Map<ProgramModule, number[]>();
  readonly #calls = new Map<AnyNode, CallSite[]>();
  #ran: ReadonlyMap<string, readonly CalledFunction[]> | undefined;

  constructor(program: Program, stack: Stack) {
    this.#program = program;
    this.#stack = stack;
  }

  /**
   * When a node ran, or undefined if it has not. The conditions around it within its function are not considered.
   * @param askV8 Whether to ask V8 about a function that is neither on the stack nor called by name. That is slow.
   */
  orderOf(module: ProgramModule, node: AnyNode, askV8 = false): Order | undefined {
    const fn = this.bodyAround(module, node);
    // A frame in a nested function shows how far the function around it has got, but says nothing of the top level.
    const inside = this.#offsetsIn(module).filter((offset) => !fn || contains(fn, offset));
    const own = inside.find((offset) => this.#functionAt(module, offset) === fn);
    const reached = own ?? (fn && inside[0]) ?? Infinity;
    if (node.start > reached && node.type !== 'ImportDeclaration' && node.type !== 'FunctionDeclaration')
      return undefined;
    if (!fn)
      return [
        [...this.#program.files.texts.keys()].indexOf(module.file),
        node.type === 'ImportDeclaration' ? -1 : node.start,
        node.start,
      ];
    const call = this.callsOf(module, fn).at(-1);
    if (call) return [...this.orderOf(call.module, call.node)!, node.start];
    const asCallback = this.#orderAsCallback(module, fn);
    if (asCallback) return [...asCallback, node.start];
    return inside.length > 0 || this.#isHook(module, fn) || (askV8 && this.#ranByV8(module, fn))
      ? [LATE, node.start]
      : undefined;
  }

  /** Like `functionAround`, but a callback of `forEach` counts as the body of a loop. */
  bodyAround(module: ProgramModule, node: AnyNode): AnyNode | undefined {
    const fn = module.functionAround(node);
    return fn && forEachOf(module, fn) ? this.bodyAround(module, fn) : fn;
  }

  /** Whether the program is inside this node right now. */
  isRunning(module: ProgramModule, node: AnyNode): boolean {
    return this.#offsetsIn(module).some((offset) => contains(node, offset));
  }

  /** The expression that a variable starts as. For a parameter, that is known if its function was called once. */
  readonly initialValueOf = ({
    module,
    kind,
    definition,
    references,
  }: Variable): { module: ProgramModule; node: AnyNode } | undefined => {
    if (kind === 'exported') return { module, node: definition };
    if (kind === 'declared') {
      if (definition.type !== 'VariableDeclarator') return undefined;
      const node = definition.init ?? (references.find((it) => it.isWrite())?.writeExpr as AnyNode | undefined);
      return node && { module, node };
    }
    const call = this.onlyCallFor(module, definition);
    const node = call?.node.arguments[call.index];
    return node && { module: call.module, node };
  };

  /** The one call of a parameter's function, and the parameter's position. */
  onlyCallFor(module: ProgramModule, parameter: AnyNode): (CallSite & { readonly index: number }) | undefined {
    const fn = module.parents.get(parameter)!;
    const calls = this.callsOf(module, fn);
    return calls.length === 1 && isFunction(fn)
      ? { ...calls[0], index: fn.params.indexOf(parameter as never) }
      : undefined;
  }

  /** The calls of a function that have run, among those that name it or call it on the spot. */
  callsOf(module: ProgramModule, fn: AnyNode): CallSite[] {
    if (!this.#calls.has(fn)) {
      // A function that calls itself finds this empty list.
      this.#calls.set(fn, []);
      this.#calls.set(
        fn,
        this.#callSitesOf(module, fn).filter((call) => this.orderOf(call.module, call.node)),
      );
    }
    return this.#calls.get(fn)!;
  }

  #callSitesOf(module: ProgramModule, fn: AnyNode): CallSite[] {
    const parent = module.parents.get(fn)!;
    if (parent.type === 'CallExpression' && parent.callee === fn) return [{ module, node: parent }];
    const member = memberFor(module, fn);
    const named = member?.holder ?? calleeFor(module, fn);
    const isNamed = ({ definition }: Variable): boolean => defines(definition, named);
    const exported = [...module.exports.values()].filter((it) => 'definition' in it && isNamed(it));
    if (exported.length === 0 && !module.variables.some(isNamed)) return [];
    const modules =
      exported.length === 0
        ? [module]
        : new Set([module, ...this.#program.modulesMentioning([importedAs(module.file)])]);
    return [...modules].flatMap((caller) =>
      [...caller.parents.keys()].flatMap((node) => {
        if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return [];
        const callee = unwrap(node.callee);
        const isMemberCall = callee.type === 'MemberExpression' && nameOf(callee) === member?.name;
        if (member && !isMemberCall) return [];
        const target = isMemberCall
          ? this.#classOrValueOf(caller, callee.object)
          : this.#program.targetOf(caller, callee);
        return target?.kind === 'variable' && isNamed(target.variable) ? { module: caller, node } : [];
      }),
    );
  }

  /** What an expression names or, if that is evidently an instance, its class. */
  #classOrValueOf(module: ProgramModule, expression: AnyNode): Target | undefined {
    const node = unwrap(expression);
    if (node.type === 'NewExpression') return this.#program.targetOf(module, unwrap(node.callee));
    const target = this.#program.targetOf(module, node);
    const { definition, module: home } = target?.kind === 'variable' ? target.variable : {};
    const init = definition?.type === 'VariableDeclarator' && definition.init ? unwrap(definition.init) : undefined;
    return init?.type === 'NewExpression' ? this.#classOrValueOf(home!, init) : target;
  }

  /** When a function ran that was given to an awaited `then`, or to a function of the program's that calls it. */
  #orderAsCallback(module: ProgramModule, fn: AnyNode): Order | undefined {
    const call = module.parents.get(fn)!;
    if (call.type !== 'CallExpression' || this.isRunning(module, call)) return undefined;
    const index = call.arguments.indexOf(fn as never);
    if (/^(then|finally)$/.test(nameOf(call.callee)))
      return index === 0 && module.parents.get(call)!.type === 'AwaitExpression'
        ? this.orderOf(module, call)
        : undefined;
    const target = this.#program.targetOf(module, unwrap(call.callee));
    if (target?.kind !== 'variable') return undefined;
    const { module: home, definition } = target.variable;
    const isCalled = home.variables.some(({ kind, definition: parameter, references }) => {
      const helper = kind === 'parameter' ? home.parents.get(parameter)! : undefined;
      if (!helper || !isFunction(helper) || helper.params[index] !== parameter || !defines(definition, helper))
        return false;
      return references.some(({ identifier }) => {
        const use = home.parents.get(identifier as AnyNode)!;
        return use.type === 'CallExpression' && use.callee === identifier && home.functionAround(use) === helper;
      });
    });
    return isCalled ? this.orderOf(module, call) : undefined;
  }

  /** A test runner has called its hooks by the time that a test runs. */
  #isHook(module: ProgramModule, fn: AnyNode): boolean {
    const parent = module.parents.get(fn)!;
    return (
      parent.type === 'CallExpression' &&
      /^before(All|Each)?$/.test(nameOf(parent.callee)) &&
      !!this.orderOf(module, parent)
    );
  }

  #ranByV8(module: ProgramModule, fn: AnyNode): boolean {
    const callee = calleeFor(module, fn);
    const parent = module.parents.get(callee)!;
    const holder = parent as { id?: AnyNode; key?: AnyNode; left?: AnyNode };
    const id = (callee as { id?: AnyNode }).id ?? holder.key ?? holder.id ?? holder.left;
    const name = id && nameOf(id);
    const running = compiledJobOf(module.file)?.runningCode;
    // Places agree only where the running code is the text that was read or has its lines, unlike a test runner's.
    const [lineOfRunning, lineOfRead] = [running ?? '', module.source.code].map(lineFinder);
    const isAtPlace = ({ start, end }: CalledFunction): boolean =>
      running === undefined
        ? end === fn.end
        : lineOfRunning(end) === lineOfRead(fn.end) && lineOfRunning(start) === lineOfRead(fn.start);
    const ran = (this.#ran ??= functionsThatRan()).get(module.file) ?? [];
    return ran.some((called) => (name && called.name === name) || isAtPlace(called));
  }

  /** Where the stack's frames are in a module, innermost first. */
  #offsetsIn(module: ProgramModule): number[] {
    if (!this.#offsets.has(module)) {
      const [original, running] = [this.#stack.original, this.#stack.running].map((frames) =>
        frames.filter(({ file }) => file === module.file),
      );
      const frames = original.length > 0 && !compiledJobOf(module.file) ? original : running;
      this.#offsets.set(
        module,
        frames.map(({ line, column }) => module.source.offsetOf(line, column)).filter(Number.isFinite),
      );
    }
    return this.#offsets.get(module)!;
  }

  #functionAt(module: ProgramModule, offset: number): AnyNode | undefined {
    // Parents come before their children, so the last node that holds the offset is the innermost.
    const innermost = [...module.parents.keys()].findLast((node) => contains(node, offset));
    return innermost && this.bodyAround(module, innermost);
  }
}

function lineFinder(code: string): (offset: number) => number {
  const starts = lineStartsOf(code);
  return (offset) => starts.findLastIndex((start) => start <= offset);
}

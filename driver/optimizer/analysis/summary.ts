import type { AnyNode } from 'acorn';
import type { Captured, Known, Outline } from '../../closure/index.js';
import { describeSite, type Site } from '../../plan/site.js';
import { Interpreter, Unanalysable } from './interpreter.js';
import { NeedRecorder, OPAQUE, part, type Flow } from './shapes.js';
import type { Value } from './values.js';

/** What is known of a shipped function, or of a shipped object of functions such as a `Fold`. */
export interface Summary {
  /** By the member's name, or under '' for a function that was shipped alone. */
  readonly flows: ReadonlyMap<string, Flow>;
  /** The captured objects that the code may change. Undefined if that is not known. */
  readonly changeable: ReadonlySet<Value> | undefined;
}

/** No operator passes its function more, but for a partition function of many RDDs, which then counts as unknown. */
const ARGUMENTS = [part(0), part(1), part(2), part(3)];
const UNKNOWN: Summary = { flows: new Map(), changeable: undefined };

const summaries = new WeakMap<Outline, Summary>();

export function summaryOf({ outline }: Captured, site: Site): Summary {
  if (outline === undefined) return UNKNOWN;
  if (!summaries.has(outline)) summaries.set(outline, summarize(outline, site));
  return summaries.get(outline)!;
}

/** The flow of a function that takes `inputs` arguments. Of an unknown function, all of them are needed. */
export function flowOf(code: Captured, site: Site, inputs: number, member = ''): Flow {
  const known = inputs <= ARGUMENTS.length ? summaryOf(code, site).flows.get(member) : undefined;
  if (known) return known;
  const needs = new NeedRecorder();
  const reason = (): string => `what the function of ${describeSite(site)} reads is not known`;
  for (let input = 0; input < inputs; input++) needs.use(part(input), 'whole', reason);
  return { result: OPAQUE, needs, mayAlter: true };
}

function summarize({ root, exposed }: Outline, site: Site): Summary {
  const functions: Iterable<[string, Known]> = root.kind === 'members' ? root.members : [['', root]];
  const changeable = new Set<Value>();
  const literals = new Map<AnyNode, Value>();
  const start = (): Interpreter => new Interpreter(changeable, literals, () => describeSite(site));
  try {
    // A pass may have trusted a value before it found that the value can change. Then it is repeated.
    for (;;) {
      const { values } = start();
      for (const value of exposed) values.escape(value);
      const { size } = changeable;
      const flows = new Map<string, Flow>();
      for (const [name, fn] of functions) {
        const { call, values } = start();
        const result = values.settle(call(fn, ARGUMENTS));
        flows.set(name, { result, needs: values.needs, mayAlter: values.mayAlter });
      }
      if (changeable.size === size) return { flows, changeable };
    }
  } catch (error) {
    if (error instanceof Unanalysable) return UNKNOWN;
    throw error;
  }
}

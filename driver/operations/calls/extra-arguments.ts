// Many methods have namesakes in Spark or on arrays that take more arguments. JavaScript would ignore those, and
// `mayfly run` checks no types, so the job would quietly do something other than what was asked.
import type { FunctionExpression } from 'acorn';
import { show } from '../../../core/errors.js';
import { parse } from '../../closure/analyze/ast.js';
import { badCall } from './checks.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

type ByMethod<T, V> = { readonly [Name in Exclude<keyof T, keyof typeof Object.prototype>]?: V };

export interface ArgumentRules<T> {
  /** What to do in place of passing more arguments. */
  readonly advice?: ByMethod<T, string>;
  /** How many arguments a method accepts, where that is more than it declares because they cannot change its result. */
  readonly accepts?: ByMethod<T, number>;
}

/** Makes every method of a class refuse arguments beyond its parameters. An async method rejects, and others throw. */
export function refuseExtraArguments<T extends object>(prototype: T, rules: ArgumentRules<T>): void {
  const advice = new Map(Object.entries(rules.advice ?? {}) as [string, string][]);
  const accepts = new Map(Object.entries(rules.accepts ?? {}) as [string, number][]);
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const method = Object.getOwnPropertyDescriptor(prototype, name)!.value as Method | undefined;
    if (name === 'constructor' || typeof method !== 'function') continue;
    let most = accepts.get(name);
    const checked: Method = function (...args) {
      const given = args.findLastIndex((argument) => argument !== undefined) + 1;
      // `length` leaves out the parameters from the first that has a default.
      if (given <= method.length || given <= (most ??= parameterCount(method)) || isCollectionCallback(args))
        return method.apply(this, args);
      const takes = ['no arguments', 'one argument'][most] ?? `at most ${most} arguments`;
      const wayOut = advice.get(name) ?? `Remove ${show(args[given - 1])}, which it cannot use.`;
      const error = badCall(`takes ${takes}, and got ${given}. ${wayOut}`);
      if (Symbol.toStringTag in method && method[Symbol.toStringTag] === 'AsyncFunction') return Promise.reject(error);
      throw error;
    };
    // Call sites take the name of the operation from the stack.
    Object.defineProperties(checked, { name: { value: name }, length: { value: method.length } });
    Object.defineProperty(prototype, name, { value: checked });
  }
}

function parameterCount(method: Method): number {
  const [statement] = parse(`({ ${String(method)} })`).body;
  const { expression } = statement as unknown as { expression: { properties: [{ value: FunctionExpression }] } };
  const { params } = expression.properties[0].value;
  return params.at(-1)?.type === 'RestElement' ? Infinity : params.length;
}

/** Whether these are the item, key and collection that `map` or `forEach` passes, as in `paths.map(read)`. */
function isCollectionCallback(args: readonly unknown[]): boolean {
  if (args.length !== 3) return false;
  const [item, key, collection] = args;
  if (Array.isArray(collection)) return typeof key === 'number' && Object.is(collection[key], item);
  return (collection instanceof Map || collection instanceof Set) && collection.has(key);
}

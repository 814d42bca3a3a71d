import { types } from 'node:util';
import { MayflyError, show } from '../../../core/errors.js';
import { toJson } from '../../../core/to-json.js';
import { RDD } from '../../api/rdd.js';
import { Accumulator, Broadcast } from '../../operations/shared-variables.js';

const LINE_WIDTH = 100;

/** JSON that is easy to read: what fits on a line stays on one, and anything longer has an item to a line. */
export function formatResult(result: unknown): string {
  if (result instanceof RDD) throw badResult(`is ${show(result)}`, 'Return an action, such as collect() or take(10).');
  // An error is always replaced by the same object, so that a cycle through it is still noticed.
  const errors = new Map<Error, object>();
  const convert = (value: object, key: string): unknown => {
    if (!types.isNativeError(value)) return contentOf(value, key);
    const { name, message, cause } = value;
    if (!errors.has(value)) errors.set(value, Object.assign({ name, message, cause }, value));
    return errors.get(value);
  };
  return layOut(JSON.parse(toJson(result, String, convert)), '');
}

/** Unwraps or refuses objects whose content is not in their fields, most of which JSON would show as `{}`. */
function contentOf(value: object, key: string): unknown {
  const place = (what: string): string => (key === '' ? `is ${what}` : `has ${what} at ${show(key)}`);
  if (value instanceof Accumulator || value instanceof Broadcast) return value.value;
  if (types.isPromise(value)) throw badResult(place('a promise'), 'Await it, or use Promise.all for several.');
  if (Symbol.asyncIterator in value)
    throw badResult(place('an async iterable'), 'Collect it into an array with for await.');
  const isIterator = Symbol.iterator in value && 'next' in value && typeof value.next === 'function';
  return isIterator ? [...(value as Iterable<unknown>)] : value;
}

function badResult(problem: string, remedy: string): MayflyError {
  return new MayflyError('BAD_INPUT', `What the job returned ${problem}, which cannot be printed. ${remedy}`);
}

function layOut(value: unknown, indent: string): string {
  const compact = JSON.stringify(value);
  if (typeof value !== 'object' || value === null || indent.length + compact.length <= LINE_WIDTH) return compact;
  const inner = `${indent}  `;
  const items = Array.isArray(value)
    ? value.map((item) => layOut(item, inner))
    : Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}: ${layOut(item, inner)}`);
  return `${compact[0]}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${compact.at(-1)}`;
}

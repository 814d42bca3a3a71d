import { MayflyError, show } from '../errors.js';
import { blame, classOf, partsOf } from './record-path.js';

export const MAX_RECORD_DEPTH = 1000;

export function promiseAsRecord(where: string): MayflyError {
  return new MayflyError('BAD_RECORD', `${where} a promise. Use mapAsync to run an async function on each record.`);
}

export function notAPair(operation: string, record: unknown): MayflyError {
  const message = `${operation} needs [key, value] pairs, and got ${show(record)}.`;
  return new MayflyError('BAD_RECORD', `${message} Make pairs first, with map or keyBy.`);
}

/** The key of a record that must be a pair. */
export function keyOf<K>(pair: readonly [K, unknown], operation: string): K {
  if (!Array.isArray(pair) || pair.length !== 2) throw notAPair(operation, pair);
  return pair[0];
}

/** What is wrong with a record, if it is the symbol that a reader yields in place of a malformed one. */
export function whyMalformed(record: unknown): string | undefined {
  return typeof record === 'symbol' ? record.description : undefined;
}

export function unencodable(value: unknown, why?: string): MayflyError {
  if (value instanceof Promise) return blame(promiseAsRecord('A record is, or holds,'), value);
  const className = why === undefined && typeof value === 'object' && value !== null && classOf(value);
  const problem = className
    ? `An instance of ${className} cannot leave a task, since its content is not in its fields`
    : `${show(value)} ${why ?? 'is not a kind of value that can leave a task'}`;
  return blame(new MayflyError('BAD_RECORD', `${problem}. Map it to plain data first.`), value);
}

/** Refuses an object with symbol-keyed, non-enumerable or accessor properties, which encoding would lose. */
export function assertOnlyFields(object: object): void {
  for (const key of Reflect.ownKeys(object)) {
    const { enumerable, get, set } = Object.getOwnPropertyDescriptor(object, key)!;
    const what = typeof key === 'symbol' ? 'symbol-keyed' : !enumerable ? 'non-enumerable' : (get ?? set) && 'accessor';
    if (what) throw unencodable(object, `would lose its ${what} property ${String(key)} on leaving the task`);
  }
}

/** Refuses values that contain themselves, which columns would expand without end, and those nested too deeply. */
export function assertAcyclic(value: unknown, ancestors: Set<object> = new Set()): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  if (ancestors.has(value)) throw unencodable(value, 'contains itself, which a record may not');
  if (ancestors.size > MAX_RECORD_DEPTH) throw unencodable(value, `lies over ${MAX_RECORD_DEPTH} levels deep`);
  ancestors.add(value);
  for (const child of partsOf(value)) assertAcyclic(child, ancestors);
  ancestors.delete(value);
}

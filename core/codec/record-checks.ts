import { MayflyError, show } from '../errors.js';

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

export function unencodable(value: unknown, why = 'is not a kind of value that can leave a task'): MayflyError {
  if (value instanceof Promise) return promiseAsRecord('A record is, or holds,');
  return new MayflyError('BAD_RECORD', `${show(value)} ${why}. Map it to plain data first.`);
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
  const children = value instanceof Map || value instanceof Set ? value : Object.values(value);
  for (const child of children) assertAcyclic(child, ancestors);
  ancestors.delete(value);
}

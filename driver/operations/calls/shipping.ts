import type { Captured } from '../../closure/index.js';
import type { Engine } from '../../engine/engine.js';
import { describeSite } from '../../plan/site.js';
import { callSite } from './call-site.js';

const HINT_BYTES = 1 << 20;
const warned = new WeakMap<Engine, Set<string>>();

/** Snapshots a function or value for the call that is under way. */
export function ship(engine: Engine, value: unknown): Captured {
  const origin = describeSite(callSite());
  const captured = engine.shipper.capture(value, origin);
  if (captured.bytes.length >= HINT_BYTES) {
    const message =
      `${origin} captures ${(captured.bytes.length / 2 ** 20).toFixed(1)} MB, and each task makes its own copy. ` +
      'Use sc.broadcast for large values that tasks only read.';
    warnOnce(engine, origin, message);
  }
  return captured;
}

/**
 * Snapshots a function that is called with one record, and warns if it seems to expect an index or a second record.
 * Only anonymous functions get the warning: a named one, such as `parseInt`, may just have optional parameters.
 */
export function shipRecordFunction(engine: Engine, fn: unknown): Captured {
  if (typeof fn === 'function' && fn.length > 1 && fn.name === '') {
    const message =
      `${describeSite(callSite())} passes its function one argument, so the second parameter is undefined. ` +
      'For an index, use zipWithIndex. To take a pair apart, write ([key, value]) =>. ' +
      'A comparator goes last: sortBy((record) => record, true, undefined, compare).';
    warnOnce(engine, message, message);
  }
  return ship(engine, fn);
}

function warnOnce(engine: Engine, topic: string, message: string): void {
  const topics = warned.get(engine) ?? new Set();
  if (topics.has(topic)) return;
  warned.set(engine, topics.add(topic));
  engine.events.emit({ type: 'warning', message });
}

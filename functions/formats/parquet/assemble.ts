// Puts nested values together from the levels of their leaves.
import { isUtf8 } from 'node:buffer';
import { unreadable } from '../../../core/parquet/input-errors.js';
import { leavesOf, type LeafReading, type Reading } from '../../../core/parquet/reading.js';
import { copyOf } from './computed-columns.js';
import type { LeafCursor } from './leaf-cursor.js';
import { setField } from './set-field.js';
import { variantReaderOf } from './variant-shredding.js';

/** Gives the value at its leaves' cursors, and moves them past it. */
export type Assemble = () => unknown;

export function assemblerOf(reading: Reading, all: ReadonlyMap<LeafReading, LeafCursor>, where: string): Assemble {
  const cursors = leavesOf(reading).map((leaf) => all.get(leaf)!);
  const [first] = cursors;
  const inner = (part: Reading): Assemble => assemblerOf(part, all, where);
  // A null or an empty list has one entry in each leaf below it.
  const pass = <T>(value: T): T => {
    for (const cursor of cursors) cursor.next();
    return value;
  };
  switch (reading.kind) {
    case 'leaf':
      return () => first.take();
    case 'constant':
      return () => copyOf(reading.value);
    case 'index':
      throw new TypeError('An index is never nested.');
    case 'variant': {
      const [stored, read] = [inner(reading.stored), variantReaderOf(reading.stored, reading.exact, where)];
      return () => read(stored());
    }
    case 'struct': {
      const { level, guide, repetition } = reading;
      const names = reading.fields.map(([name]) => name);
      const fields = reading.fields.map(([, field]) => inner(field));
      return () => {
        if (first.definition < level) return pass(null);
        const struct = {};
        for (let i = 0; i < fields.length; i++) setField(struct, names[i], fields[i]());
        if (guide === undefined) return struct;
        do first.next();
        while (first.repetition > repetition);
        return struct;
      };
    }
    case 'list': {
      const { level, repeated } = reading;
      const item = inner(reading.item);
      return () => {
        if (first.definition < repeated.definition) return pass(first.definition < level ? null : []);
        const items = [item()];
        while (first.repetition === repeated.repetition) items.push(item());
        return items;
      };
    }
    case 'map': {
      const { level, repeated } = reading;
      const [key, value] = [inner(reading.key), inner(reading.value)];
      return () => {
        if (first.definition < repeated.definition) return pass(first.definition < level ? null : {});
        const map = {};
        do setField(map, keyOf(key(), where), value());
        while (first.repetition === repeated.repetition);
        return map;
      };
    }
  }
}

/** A map's key as a property name, so that distinct keys stay distinct whatever the time zone. */
function keyOf(key: unknown, where: string): string {
  if (typeof key !== 'object' || key === null) return String(key);
  if (key instanceof Date) return key.toISOString();
  if (!(key instanceof Uint8Array)) throw unreadable(where, 'is a map whose keys are nested values');
  if (!isUtf8(key)) throw unreadable(where, 'has a map key of bytes that are not text');
  return Buffer.from(key).toString();
}

import { types } from 'node:util';
import { warn } from '../worker/warnings.js';

/** This many records in a row are compared with each other. The gap between such runs doubles. */
const RUN = 8;
const FIRST_GAP = 64;
const MAX_GAP = 1 << 29;
const MAX_OBJECTS_PER_RECORD = 16;
const MAX_FIELDS = 64;

/**
 * Warns of a function that gives one object as several records, and changes it in between. Records wait in batches, so
 * all of them would show its last state. Only a sample is looked at, whose size is logarithmic in the records.
 */
export class ReuseWatch {
  private readonly operation: string;
  private readonly contents = new Map<object, unknown[]>();
  private seen = 0;
  private gap = FIRST_GAP;

  /** `operation` names the functions that make the records. */
  constructor(operation: string) {
    this.operation = operation;
  }

  /** Looks at a record, or at a key and its value. Returns how many records later it should next be called. */
  see(first: unknown, second?: unknown): number {
    const objects = [first, second].filter(isObject);
    for (let i = 0; i < objects.length && i < MAX_OBJECTS_PER_RECORD; i++) {
      const now = contentOf(objects[i]);
      const before = this.contents.get(objects[i]) ?? now;
      if (before.length !== now.length || before.some((item, at) => !Object.is(item, now[at]))) return this.report();
      this.contents.set(objects[i], now);
      objects.push(...now.filter(isObject));
    }
    if (++this.seen % RUN !== 0) return 1;
    this.contents.clear();
    return (this.gap = Math.min(this.gap * 2, MAX_GAP));
  }

  private report(): number {
    warn(
      `The function of ${this.operation} gave one object in several records, and changed it in between. Records move ` +
        'in batches, so earlier ones may show the later values. Make a new object for each record, as in { ...row }.',
    );
    this.contents.clear();
    return MAX_GAP;
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !types.isProxy(value);
}

/** Some of what an object holds, read without calling any getter. */
function contentOf(object: object): unknown[] {
  if (types.isDate(object)) return [Date.prototype.getTime.call(object)];
  if (types.isMap(object) || types.isSet(object)) return [object.size];
  const valueOf = (name: string | number): unknown => Object.getOwnPropertyDescriptor(object, name)?.value;
  if (!Array.isArray(object) && !types.isTypedArray(object))
    return Object.keys(object).slice(0, MAX_FIELDS).map(valueOf);
  const content: unknown[] = [object.length];
  for (let i = 0; i < object.length && i < MAX_FIELDS; i++) content.push(valueOf(i));
  return content;
}

// Compares a reader that is given a projection with one that is not.
import { expect } from 'vitest';
import { isStruct, type ReadFormat } from '../../core/protocol/file-settings.js';
import { fieldOf, type Projection } from '../../core/table/projection.js';
import { read, type Cutting } from './in-memory.js';

/** Multiplies the number of cases, for a longer run by hand. */
export const EFFORT = Number(process.env.MAYFLY_TEST_EFFORT ?? 1);

/** Seeded choices. Files of thousands of records are too slow to make with fast-check. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1);
  }

  below(limit: number): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) | 0;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** Inserts, replaces or deletes at one place. */
  damage(text: string, insertions: readonly string[]): string {
    const at = this.below(text.length + 1);
    return text.slice(0, at) + (this.oneIn(3) ? '' : this.pick(insertions)) + text.slice(at + this.below(2));
  }
}

/** All that a job with this projection could tell about a value, as text. */
export function observed(value: unknown, projection: Projection): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value instanceof Date) return `date ${value.getTime()}`;
  if (!Array.isArray(value) && !isStruct(value))
    return `${typeof value} ${Object.is(value, -0) ? '-0' : String(value)}`;
  const keys = Object.keys(value).filter((key) => fieldOf(projection, key));
  if (projection !== 'all' && !projection.items) keys.sort();
  const fields = keys.map((key) => `${JSON.stringify(key)}: ${observed(value[key], fieldOf(projection, key)!)}`);
  const kind = Array.isArray(value) ? value.length : Object.getPrototypeOf(value) === Object.prototype;
  return `${kind} {${fields.join()}}`;
}

/** Expects the same records, marks and error. Returns the projected records. */
export async function expectSameReading(
  content: string | Buffer,
  format: ReadFormat,
  projection: Projection,
  cutting: Cutting = {},
): Promise<unknown[]> {
  const outcome = (as: ReadFormat) => read(content, as, cutting).catch((error) => [String(error)]);
  const whole = (await outcome(format)).map((record) => observed(record, projection));
  const records = await outcome({ ...format, projection });
  const projected = records.map((record) => observed(record, projection));
  const at = whole.findIndex((text, i) => text !== projected[i]);
  expect(projected[at], JSON.stringify({ format, projection, cutting, at })).toBe(whole[at]);
  expect(projected.length).toBe(whole.length);
  return records;
}

export function fields(...names: (string | [string, Projection])[]): Projection {
  return { fields: names.map((name) => (typeof name === 'string' ? [name, 'all'] : name)) };
}

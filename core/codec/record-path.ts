// Says where in a record a value lies that cannot be encoded. Columns do not know, so the records are searched afterwards.
import { MayflyError, show } from '../errors.js';
import { contentsOf, formOf } from './forms.js';

const LONGEST_PATH = 120;
const culprits = new WeakMap<Error, unknown>();

/** Notes which value an error is about. */
export function blame<E>(error: E, value: unknown): E {
  if (error instanceof MayflyError && !culprits.has(error)) culprits.set(error, value);
  return error;
}

/** The values that an object holds. */
export function partsOf(value: object): Iterable<unknown> {
  return value instanceof Map || value instanceof Set ? value : Object.values(fieldsOf(value));
}

function fieldsOf(value: object): object {
  const form = formOf(value, Object.getPrototypeOf(value) as object | null);
  return form === undefined ? value : contentsOf(value, form);
}

/** Adds to an error the path to the value that it blames, and the nearest class on that path. */
export function withPath(error: unknown, records: readonly unknown[]): unknown {
  if (!(error instanceof MayflyError) || !culprits.has(error)) return error;
  const culprit = culprits.get(error);
  const places = new Map<unknown, { path: string; className?: string }>(records.map((it) => [it, { path: '' }]));
  for (const [value, { path, className }] of places) {
    if (places.has(culprit)) break;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    const holder = value instanceof Map || value instanceof Set ? [...value] : fieldsOf(value);
    for (const [step, part] of Object.entries(holder)) {
      if (Object(part) !== part && part !== culprit) continue;
      if (!places.has(part)) places.set(part, { path: path + stepOf(step), className: classOf(value) ?? className });
    }
  }
  const place = places.get(culprit);
  if (!place?.path) return error;
  const path = place.path.length > LONGEST_PATH ? `${place.path.slice(0, LONGEST_PATH)}…` : place.path;
  const within = place.className ? `, in an instance of ${place.className}` : '';
  return new MayflyError(error.code, `${error.message} It is at record${path}${within}.`);
}

function stepOf(step: string): string {
  if (/^\d+$/.test(step)) return `[${step}]`;
  return /^#*[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${show(step)}]`;
}

/** The name of an object's class, unless it is a plain object or a collection. */
export function classOf(value: object): string | undefined {
  const { constructor } = value as { constructor?: unknown };
  const name = typeof constructor === 'function' ? constructor.name : '';
  return ['', 'Object', 'Array', 'Map', 'Set'].includes(name) ? undefined : name;
}

import { MayflyError, show } from '../errors.js';
import { warnOnce } from '../warn-once.js';
import { keyFieldsOf, primitiveOf } from './instances.js';
import { classNameOf, Kind, kindOf } from './kind.js';

export type Comparator<T> = (a: T, b: T) => number;

/**
 * The default order, total over all keys: undefined, null, booleans, numbers and bigints (NaN last), strings, dates,
 * bytes, arrays, objects. An object with `valueOf` or `Symbol.toPrimitive` sorts as its primitive value, as with `<`.
 * Apart from those, it is zero exactly where `keysEqual` holds.
 */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
  const kind = kindOf(a);
  const otherKind = kindOf(b);
  if (kind === Kind.Object || otherKind === Kind.Object) {
    const x = kind === Kind.Object ? primitiveOf(a as object) : a;
    const y = otherKind === Kind.Object ? primitiveOf(b as object) : b;
    if (typeof x === 'string' && typeof y === 'string') checkTextOrder(x, y, (x === a ? b : a) as object);
    if (!Object.is(x, a) || !Object.is(y, b)) return compareKeys(x, y);
  }
  if (isNumeric(kind) && isNumeric(otherKind)) return compareNumbers(a as number, b as number) || kind - otherKind;
  if (kind !== otherKind) return kind - otherKind;
  switch (kind) {
    case Kind.Array:
      return compareArrays(a as unknown[], b as unknown[]);
    case Kind.Object:
      return compareObjects(a as object, b as object);
    case Kind.Date:
      return compareNumbers((a as Date).getTime(), (b as Date).getTime());
    case Kind.Bytes:
      return Buffer.compare(a as Uint8Array, b as Uint8Array);
    case Kind.Boolean:
      return Number(a) - Number(b);
    default:
      return 0;
  }
}

function isNumeric(kind: Kind): boolean {
  return kind === Kind.Number || kind === Kind.BigInt;
}

function compareNumbers(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}

function compareArrays(a: unknown[], b: unknown[]): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const order = compareKeys(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** The `valueOf` of a decimal is a string, so `<` puts 10 before 9. That is seldom what the program meant. */
function checkTextOrder(x: string, y: string, key: object): void {
  const [low, high] = x < y ? [x, y] : [y, x];
  if (!(Number(low) > Number(high))) return;
  warnOnce(
    Object.getPrototypeOf(key) as object,
    () =>
      `Instances of ${key.constructor.name} are ordered as text, as \`<\` orders them, because their valueOf() gives ` +
      `a string: ${low} comes before ${high}. To order them as numbers, pass a comparator such as (a, b) => a.cmp(b).`,
  );
}

function compareObjects(first: object, second: object): number {
  const a = keyFieldsOf(first);
  const b = keyFieldsOf(second);
  const names = Object.keys(a).sort();
  const order = compareKeys(classNameOf(first), classNameOf(second)) || compareArrays(names, Object.keys(b).sort());
  if (order !== 0) return order;
  for (const name of names) {
    const fieldOrder = compareKeys(a[name], b[name]);
    if (fieldOrder !== 0) return fieldOrder;
  }
  return 0;
}

/**
 * The default order, or the user's comparator if there is one. The user's is wrapped to throw if it returns a boolean
 * (as `a > b` does), NaN or any other non-number, which `Array.prototype.sort` would accept and sort wrongly.
 */
export function orderOf<T>(compare: Comparator<T> | undefined, operation: string): Comparator<T> {
  if (compare === undefined) return compareKeys;
  return (a, b) => {
    const order = compare(a, b);
    if (typeof order === 'number' && order === order) return order;
    // A correct comparator such as `(a, b) => a - b` gives NaN for two equal infinities.
    if (a === b) return 0;
    throw new MayflyError(
      'BAD_ARGUMENT',
      `The comparator of ${operation} returned ${show(order)} for ${show(a)} and ${show(b)}. ` +
        'It must return a negative number, zero or a positive number.',
    );
  };
}

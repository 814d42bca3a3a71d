// The built-in functions whose use of their arguments is known. Any other call needs all that it is given.
import { PURE_METHODS } from '../../../core/table/expression.js';
import { either, list, OPAQUE, PRIMITIVE, shapesIn, type Shape } from './shapes.js';
import { isShape, nameOf, type Value, type Values } from './values.js';

export type Call = (fn: Value, args: readonly Value[]) => Value;

/** The methods that leave a captured Date, array, Set or pattern as it is. */
const READS_ONLY = /^(has|includes|indexOf|join|test|valueOf|get[A-Z]\w+|to[A-Z]?\w*String)$/;

/** The methods of a Date that give a primitive, and that no other value of a table has. */
const READS_DATE = /^(get(Time|(UTC)?(FullYear|Month|Date|Day|Hours|Minutes|Seconds))|to(ISO|UTC|Date)String)$/;

/** The result of calling a global or one of Mayfly's functions, or undefined if it is not known. */
export function callNamed(values: Values, fn: Value, args: readonly Value[], call: Call): Value | undefined {
  const [first = PRIMITIVE, ...rest] = args;
  switch (nameOf(fn)) {
    case 'Array.isArray':
    case 'Boolean':
    case 'whyMalformed':
      values.use(first, 'touch');
      return PRIMITIVE;
    case 'Array.from':
      return callMethod(values, first, rest.length > 0 ? 'map' : 'slice', rest, call);
    case 'keyOf':
      values.use(first, 'pair');
      return values.member(first, '0');
    case 'Object.hasOwn':
      for (const step of values.stepsOf(rest[0] ?? OPAQUE)) values.use(values.member(first, step), 'touch');
      return PRIMITIVE;
    case 'Date':
      args.forEach((arg) => values.coerce(arg, 'number'));
      return OPAQUE;
  }
  if (!/^(Math\.\w+|Number(\.\w+)?|String|parse(Int|Float)|is(NaN|Finite))$/.test(nameOf(fn) ?? '')) return undefined;
  args.forEach((arg) => values.coerce(arg, /^(Math\.\w+|Number)$/.test(nameOf(fn)!) ? 'number' : 'whole'));
  return PRIMITIVE;
}

/** The result of calling a method of an array or of a captured constant, or undefined if it is not known. */
export function callMethod(
  values: Values,
  receiver: Value,
  name: string,
  args: readonly Value[],
  call: Call,
): Value | undefined {
  if (['constant', 'collection', 'regexp'].includes(receiver.kind) && READS_ONLY.test(name)) {
    // `valueOf` of anything but a constant is the object itself.
    if (values.changeable.has(receiver) || (name === 'valueOf' && receiver.kind !== 'constant')) return undefined;
    args.forEach((arg) => values.coerce(arg));
    return PRIMITIVE;
  }
  if (isShape(receiver) && args.length === 0 && READS_DATE.test(name)) {
    values.coerce(receiver, 'readDate');
    return OPAQUE;
  }
  if (isShape(receiver) && PURE_METHODS.has(name) && !ARRAY_METHODS.has(name)) {
    for (const value of [receiver, ...args]) values.escape(value);
    return OPAQUE;
  }
  if (!ARRAY_METHODS.has(name) || !mayBeArray(receiver) || args.length > (/^(reduce|slice)/.test(name) ? 2 : 1)) {
    return undefined;
  }
  const item = values.member(receiver, null);
  const [callback = OPAQUE, initial] = args;
  values.use(item, 'touch');
  if (name === 'sort' || name === 'reverse') values.use(receiver, 'reorder');
  const each = (): Value => call(callback, [item, PRIMITIVE, receiver]);
  // A part of an input may be no array but an object with a method of this name, which may do anything with what the
  // callback returns. It already holds its own items whole, but nothing else is safe with it.
  const returned = (): Shape => {
    const result = values.settle(each());
    if (holdsPart(receiver)) escapeOtherParts(values, result, receiver);
    return result;
  };
  const items = (): Shape => list(values.settle(item));
  switch (name) {
    case 'map':
      return list(returned());
    case 'flatMap': {
      const result = returned();
      const inner = values.settle(values.member(result, null));
      values.use(inner, 'touch');
      return list(result.kind === 'tuple' || result.kind === 'list' ? inner : either([result, inner]));
    }
    case 'forEach':
    case 'some':
    case 'every':
    case 'findIndex':
    case 'filter':
    case 'find':
    case 'findLast':
      values.use(returned(), 'touch');
      return name === 'filter' ? items() : /^find(Last)?$/.test(name) ? values.either(item, PRIMITIVE) : PRIMITIVE;
    case 'reduce':
    case 'reduceRight':
      values.escape(initial ?? item);
      return values.escape(call(callback, [OPAQUE, item, PRIMITIVE, receiver]));
    case 'sort':
    case 'toSorted':
      values.coerce(args.length > 0 ? call(callback, [item, item]) : item);
      return items();
    default:
      args.forEach((arg) => values.coerce(arg));
      return name === 'at' ? values.either(item, PRIMITIVE) : items();
  }
}

export const ARRAY_METHODS: ReadonlySet<string> = new Set([
  ...['map', 'flatMap', 'forEach', 'some', 'every', 'findIndex', 'filter', 'find', 'findLast'],
  ...['reduce', 'reduceRight', 'sort', 'toSorted', 'reverse', 'toReversed', 'slice', 'at'],
]);

function mayBeArray(value: Value): boolean {
  if (value.kind === 'either')
    return value.options.every((option) => option.kind === 'primitive' || mayBeArray(option));
  return ['part', 'tuple', 'list', 'collection'].includes(value.kind);
}

/** The result of such a method is again called a list, so a list of parts counts too. */
function holdsPart(value: Value): boolean {
  return isShape(value) && (value.kind === 'part' || shapesIn(value).some(holdsPart));
}

function escapeOtherParts(values: Values, result: Shape, receiver: Value): void {
  const partsOf = (shape: Shape): Shape[] => (shape.kind === 'part' ? [shape] : shapesIn(shape).flatMap(partsOf));
  const textOf = (shape: Shape): string => (shape.kind === 'part' ? JSON.stringify([shape.input, ...shape.path]) : '');
  const prefixes = partsOf(receiver as Shape).map((own) => textOf(own).slice(0, -1));
  for (const found of partsOf(result)) {
    if (!prefixes.some((prefix) => [',', ']'].some((end) => textOf(found).startsWith(prefix + end))))
      values.escape(found);
  }
}

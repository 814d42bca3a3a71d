// The vocabulary of pruning. A shape says how a value is put together from parts of some inputs, and a need says what
// must be kept of an input. Shapes flow from the scans towards the action, and needs flow back through them.
import { isIndex } from '../../../core/table/projection.js';

/** A field's name, or an array's index as text. Null is any item of an array, or any field of an object. */
export type Step = string | null;

export type Shape =
  | { readonly kind: 'part'; readonly input: number; readonly path: readonly Step[] }
  /** A plain object. `spreads` may add fields, other than those that are in `fields`. */
  | { readonly kind: 'object'; readonly fields: ReadonlyMap<string, Shape>; readonly spreads: readonly Shape[] }
  | { readonly kind: 'tuple'; readonly items: readonly Shape[] }
  | { readonly kind: 'list'; readonly item: Shape }
  | { readonly kind: 'either'; readonly options: readonly Shape[] }
  | { readonly kind: 'primitive' }
  /** Anything else. Whatever it holds of the inputs was needed whole when it was made. */
  | { readonly kind: 'opaque' };

/**
 * `touch` looks only at the value itself: its type, or whether it is null. `pair` is a check that shows the whole value
 * if it is no pair. `reorder` may move an array's items, so that what is read at one index may come from any.
 * `number` converts the value to a number, and `readDate` calls a method that changes no Date. Those two take all of a
 * value that is no Date.
 */
export type Use = 'touch' | 'whole' | 'pair' | 'reorder' | 'number' | 'readDate';

/** Completes "every column is read, because …". It is a function since finding a line is slow and seldom wanted. */
export type Reason = () => string;

export interface Need {
  readonly path: readonly Step[];
  readonly use: Use;
  readonly reason: Reason;
}

export const PRIMITIVE = { kind: 'primitive' } as const;
export const OPAQUE = { kind: 'opaque' } as const;

/** Deeper parts are needed whole, which keeps a long lineage from making ever longer paths. */
const LONGEST_PATH = 12;
/** With more needs than this, all of a value is needed. Each step that chooses between fields can multiply them. */
const MOST_NEEDS = 5000;

export const part = (input: number, ...path: Step[]): Shape => ({ kind: 'part', input, path });
export const tuple = (...items: Shape[]): Shape => ({ kind: 'tuple', items });
export const list = (item: Shape): Shape => ({ kind: 'list', item });

export function either(shapes: readonly Shape[]): Shape {
  const flat = shapes.flatMap((shape) => (shape.kind === 'either' ? shape.options : [shape]));
  const byKey = new Map(flat.map((shape) => [shape.kind === 'part' ? JSON.stringify(shape) : shape, shape]));
  const options = [...byKey.values()];
  return options.length === 1 ? options[0] : options.length === 0 ? PRIMITIVE : { kind: 'either', options };
}

/** The shapes directly inside one. */
export function shapesIn(shape: Shape): readonly Shape[] {
  if (shape.kind === 'object') return [...shape.fields.values(), ...shape.spreads];
  if (shape.kind === 'list') return [shape.item];
  return shape.kind === 'tuple' ? shape.items : shape.kind === 'either' ? shape.options : [];
}

/** A set of needs of one value. */
export class Needs implements Iterable<Need> {
  private readonly byKey = new Map<string, Need>();

  /** Grows whenever more is needed. */
  get size(): number {
    return this.byKey.has('whole[]') ? Infinity : this.byKey.size;
  }

  add(need: Need): void {
    if (this.byKey.has('whole[]')) return;
    if (this.size >= MOST_NEEDS) need = { ...need, path: [], use: 'whole' };
    if (need.path.length > LONGEST_PATH) need = { ...need, path: need.path.slice(0, LONGEST_PATH), use: 'whole' };
    const key = need.use + JSON.stringify(need.path);
    if (key === 'whole[]') this.byKey.clear();
    if (!this.byKey.has(key)) this.byKey.set(key, need);
  }

  /** The need that takes all of the value at `path`, if there is one. */
  wholeAt(path: readonly Step[]): Need | undefined {
    return (
      this.byKey.get(`whole${JSON.stringify(path)}`) ?? (path.length > 0 ? this.wholeAt(path.slice(0, -1)) : undefined)
    );
  }

  [Symbol.iterator](): Iterator<Need> {
    return this.byKey.values();
  }
}

/** Works out what the inputs must keep, as it is told what is done with values that were made from them. */
export class NeedRecorder {
  private readonly inputs: Needs[] = [];

  of(input: number): Needs {
    return (this.inputs[input] ??= new Needs());
  }

  /** Records a need of a value with this shape. */
  add(shape: Shape, { path, use, reason }: Need): void {
    this.use(
      path.reduce((at, step) => this.member(at, step, reason), shape),
      use,
      reason,
    );
  }

  use(shape: Shape, use: Use, reason: Reason): void {
    if (shape.kind === 'part') return this.of(shape.input).add({ path: shape.path, use, reason });
    if (shape.kind === 'either') return shape.options.forEach((option) => this.use(option, use, reason));
    if (use === 'touch' || (use === 'reorder' && shape.kind === 'list')) return;
    if (use === 'pair' && shape.kind === 'tuple' && shape.items.length === 2) return;
    // A shape may hold another many times over.
    const inside = new Set<Shape>([shape]);
    for (const inner of inside) {
      if (inner.kind === 'part') this.use(inner, 'whole', reason);
      for (const child of shapesIn(inner)) inside.add(child);
    }
  }

  /** The shape of one member of a value. The member itself is needed only if something then uses it. */
  member(shape: Shape, step: Step, reason: Reason): Shape {
    const isItem = step === null || isIndex(step);
    switch (shape.kind) {
      case 'part':
        this.use(shape, 'touch', reason);
        return { ...shape, path: [...shape.path, step] };
      case 'either':
        return either(shape.options.map((option) => this.member(option, step, reason)));
      case 'object':
        if (step === null) break;
        return shape.fields.get(step) ?? either(shape.spreads.map((spread) => this.member(spread, step, reason)));
      case 'tuple':
      case 'list':
        if (step === 'length') return PRIMITIVE;
        if (!isItem) break;
        if (shape.kind === 'list') return shape.item;
        return step === null ? either(shape.items) : (shape.items[Number(step)] ?? PRIMITIVE);
      case 'primitive':
        return isItem || step === 'length' ? PRIMITIVE : OPAQUE;
    }
    this.use(shape, 'whole', reason);
    return OPAQUE;
  }
}

/** What an operator or a function does with its inputs. */
export interface Flow {
  readonly result: Shape;
  /** What it needs of each input, whatever becomes of its result. */
  readonly needs: NeedRecorder;
  /** Whether records may now hold something that their shape does not show, such as a function that was assigned. */
  readonly mayAlter: boolean;
}

/** Records what a flow needs of the values that it is given, if `wanted` is needed of its result. */
export function passBack(flow: Flow, wanted: Iterable<Need>, given: readonly Shape[], recorder: NeedRecorder): void {
  const own = new NeedRecorder();
  for (const need of wanted) own.add(flow.result, need);
  given.forEach((shape, input) => {
    for (const need of [...flow.needs.of(input), ...own.of(input)]) recorder.add(shape, need);
  });
}

const MOST_SHAPES = 2000;

/**
 * The shape of a flow's result, given those of its inputs. Where it would grow too large, it is opaque.
 * @param recorder Is told of what that takes from the inputs, if needs will later be passed back through the shape.
 */
export function passForward({ result }: Flow, given: readonly Shape[], recorder?: NeedRecorder): Shape {
  const into = recorder ?? new NeedRecorder();
  const reason = (): string => 'the records are too intricate to follow';
  let room = MOST_SHAPES;
  const substitute = (shape: Shape, isGiven = false): Shape => {
    if (room-- <= 0) {
      for (const input of given) recorder?.use(input, 'whole', reason);
      return OPAQUE;
    }
    const inner = (child: Shape): Shape => substitute(child, isGiven);
    switch (shape.kind) {
      case 'part': {
        if (isGiven) return shape;
        const found = shape.path.reduce((at, step) => into.member(at, step, reason), given[shape.input] ?? OPAQUE);
        return substitute(found, true);
      }
      case 'object': {
        const fields = new Map(Array.from(shape.fields, ([name, field]) => [name, inner(field)]));
        const spreads = shape.spreads.map(inner);
        const [first] = spreads;
        if (spreads.length !== 1 || first.kind !== 'object') return { kind: 'object', fields, spreads };
        // A chain of steps that each spread the last one's record would otherwise nest ever deeper.
        return { ...first, fields: new Map([...first.fields, ...fields]) };
      }
      case 'tuple':
        return tuple(...shape.items.map(inner));
      case 'list':
        return list(inner(shape.item));
      case 'either':
        return either(shape.options.map(inner));
      default:
        return shape;
    }
  };
  return substitute(result);
}

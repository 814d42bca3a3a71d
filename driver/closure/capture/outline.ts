// What the optimizer is told of a snapshot: the source of its functions, and those of their captured values that are
// small and simple. The values are copied now, since the program may change them before an action runs.
import { basename } from 'node:path';
import { types } from 'node:util';
import { Flag, Op, type Reference } from '../../../core/closure/format.js';
import type { ConstantValue } from '../../../core/table/expression.js';
import { positionIn } from '../inspect/source-position.js';
import { isMayflyFile } from '../packages/package-layout.js';
import { isObject, prototypeOf } from '../reflection.js';
import { NamedValue, PROPERTY_WIDTH, type GraphNode, type ObjectGraph } from './graph.js';
import type { FunctionParts } from './variables/function-parts.js';

export type Known =
  | { readonly kind: 'constant'; readonly value: ConstantValue }
  /** An array or a Set of primitives. */
  | { readonly kind: 'collection'; readonly isSet: boolean; readonly values: readonly ConstantValue[] }
  | { readonly kind: 'regexp'; readonly source: string; readonly flags: string }
  /** A plain object or a module's exports. */
  | { readonly kind: 'members'; readonly members: Map<string, Known> }
  | KnownFunction
  | { readonly kind: 'named'; readonly reference: Reference }
  | { readonly kind: 'opaque' };

export interface KnownFunction {
  readonly kind: 'function';
  readonly source: string;
  /** A free variable that is not here is a global. */
  readonly variables: Map<string, Known>;
  /** Such as "job.ts:12", for an offset into the source. Undefined for Mayfly's own functions. */
  locate(offset: number): string | undefined;
}

export interface Outline {
  readonly root: Known;
  /** The values that code outside the outline can reach, and so may change or call. */
  readonly exposed: readonly Known[];
}

export const OPAQUE = { kind: 'opaque' } as const;

const MOST_VALUES = 1000;
const MOST_MEMBERS = 100;
/** Of functions, and separately of other objects, so that a large table of data cannot crowd out the helpers. */
const MOST_OBJECTS = 200;

/** `ofClasses` are the graphs of the classes that the value uses, whose state other functions share. */
export function outlineOf(value: unknown, graph: ObjectGraph, ofClasses: readonly ObjectGraph[]): Outline {
  const outlines = new Map<unknown, Known>();
  const exposed: Known[] = [];
  const room = { functions: MOST_OBJECTS, objects: MOST_OBJECTS };

  const outline = (value: unknown): Known => {
    if (!isObject(value)) return typeof value === 'symbol' ? OPAQUE : { kind: 'constant', value: value as string };
    const node = graph.byValue.get(value);
    if (!node) return value instanceof NamedValue ? { kind: 'named', reference: value.reference } : OPAQUE;
    if (node.named) return { kind: 'named', reference: node.named.reference };
    if (outlines.has(value)) return outlines.get(value)!;
    if (room[node.parts ? 'functions' : 'objects']-- <= 0) return OPAQUE;
    const known = node.parts ? functionOf(node.parts) : dataOf(node);
    if (!known) return OPAQUE;
    outlines.set(value, known);
    if (known.kind === 'members') {
      for (const [key, member] of propertiesOf(node)) known.members.set(key as string, outline(member));
    } else if (known.kind === 'function') {
      for (const { variable, value: held, cell } of node.parts!.bindings) {
        const mayChange = cell !== undefined || variable.usage.assigned;
        known.variables.set(variable.name, mayChange ? OPAQUE : outline(held));
        if (mayChange) exposed.push(outline(held));
      }
      for (const [, member] of propertiesOf(node)) exposed.push(outline(member));
    }
    return known;
  };

  const root = outline(value);
  const expose = (child: unknown): void =>
    void (isObject(child) && outlines.has(child) && exposed.push(outline(child)));
  for (const node of graph.nodes) {
    if (outlines.has(node.value)) continue;
    const bound = node.parts?.bindings.map((binding) => binding.value);
    for (const children of [node.shell, node.properties, node.contents?.values, bound]) children?.forEach(expose);
    node.fills?.flat(2).forEach(expose);
  }
  for (const [, , held] of graph.weakEntries) expose(held);
  for (const { nodes } of ofClasses) for (const node of nodes) expose(node.value);
  return { root, exposed };
}

function functionOf({ syntax: { source, form }, location }: FunctionParts): KnownFunction | undefined {
  if (form === 'class') return undefined;
  const locate = (offset: number): string | undefined => {
    const position = location && positionIn(source, location, offset);
    return position && !isMayflyFile(position.file) ? `${basename(position.file)}:${position.line}` : undefined;
  };
  return { kind: 'function', source, variables: new Map(), locate };
}

function dataOf({ value, shell, properties, contents, fills }: GraphNode): Known | undefined {
  if (fills?.some(([op]) => op !== Op.Integrity)) return undefined;
  if (shell?.[0] === Op.Object) {
    const isData = (flags: unknown, i: number): boolean => i % PROPERTY_WIDTH !== 1 || !(Number(flags) & Flag.Accessor);
    const isPlain = !shell[1] && properties.length <= MOST_MEMBERS * PROPERTY_WIDTH && properties.every(isData);
    return isPlain ? { kind: 'members', members: new Map() } : undefined;
  }
  if (types.isRegExp(value) && properties.length <= PROPERTY_WIDTH) {
    return { kind: 'regexp', source: value.source, flags: value.flags };
  }
  if (properties.length > 0) return undefined;
  if (types.isDate(value)) return { kind: 'constant', value: new Date(value.getTime()) };
  const isSet = contents?.op === Op.Members;
  if (!contents || !(isSet || (contents.op === Op.Elements && Array.isArray(prototypeOf(value))))) return undefined;
  const { values } = contents;
  if (values.length > MOST_VALUES || values.some((item) => isObject(item) || typeof item === 'symbol'))
    return undefined;
  return { kind: 'collection', isSet, values: [...values] as ConstantValue[] };
}

function propertiesOf({ properties }: GraphNode): [key: unknown, value: unknown][] {
  return properties.flatMap((key, i) =>
    i % PROPERTY_WIDTH === 0 ? [[key, properties[i + 2]] as [unknown, unknown]] : [],
  );
}

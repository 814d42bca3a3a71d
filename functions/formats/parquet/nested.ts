// hyparquet builds a map or a struct by assigning to an object, and finds a field by its path joined with dots.
// What is here keeps either from losing data.
import { isUtf8 } from 'node:buffer';
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { isListLike } from 'hyparquet/src/schema.js';
import { show } from '../../../core/errors.js';
import { isFlat, type SchemaNode } from '../../../core/parquet/schema.js';
import { fieldOf, itemsOf, NO_PARTS, type Projection } from '../../../core/table/projection.js';
import { unreadable } from './values.js';

/** Stands for the key `__proto__` until its map is built. No valid string holds half of a surrogate pair. */
const PROTO_KEY = '\udffd';

/** `path` leads from the root to the element. */
export function isMapKey(path: readonly SchemaElement[]): boolean {
  return path.at(-3)?.converted_type === 'MAP' && path.at(-1)!.name === 'key';
}

/** A map's key as a property name, so that distinct keys stay distinct whatever the time zone. */
export function keyOf(key: unknown, where: string): string {
  if (key instanceof Date) return key.toISOString();
  if (key instanceof Uint8Array && !isUtf8(key)) throw unreadable(where, 'has a map key of bytes that are not text');
  const name = String(key);
  return name === '__proto__' ? PROTO_KEY : name;
}

/** A column without the fields that the projection does not read. One leaf always stays, for its nulls and lengths. */
export function prune(node: SchemaNode, projection: Projection): SchemaNode {
  const { element, children } = node;
  if (projection === 'all' || children.length === 0) return node;
  if (isListLike(node)) {
    const [list] = children;
    const items = list.children.map((item) => prune(item, itemsOf(projection)));
    return { ...node, children: [{ ...list, children: items }] };
  }
  // Maps, variants and the older forms of list stay whole.
  if (element.converted_type || element.logical_type || element.repetition_type === 'REPEATED') return node;
  const kept = children.flatMap((child) => {
    const field = fieldOf(projection, child.element.name);
    return field === undefined ? [] : [prune(child, field)];
  });
  return { ...node, children: kept.length > 0 ? kept : [prune(children.find(isFlat) ?? children[0], NO_PARTS)] };
}

/** Refuses a column whose fields or keys would overwrite each other. */
export function checkShape(column: SchemaTree, where: string): void {
  const paths = new Set<string>();
  const visit = ({ element, path, children }: SchemaTree, above: readonly SchemaElement[]): void => {
    const elements = [...above, element];
    if (children.length > 0 && isMapKey(elements)) throw unreadable(where, 'is a map whose keys are nested values');
    if (paths.has(path.join('.')) || (above.length > 0 && element.name === '__proto__'))
      throw unreadable(where, `has a field ${show(path.join('.'))} whose name clashes with another`);
    paths.add(path.join('.'));
    for (const child of children) visit(child, elements);
  };
  visit(column, []);
}

/** hyparquet gives a missing list or struct as undefined, and a missing scalar as null. This may change the value. */
export function finishNested(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value ?? null;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) value[i] = finishNested(value[i]);
  } else if (Object.getPrototypeOf(value) === Object.prototype) {
    const fields = value as Record<string, unknown>;
    for (const name of Object.keys(fields)) fields[name] = finishNested(fields[name]);
    if (!(PROTO_KEY in fields)) return fields;
    return Object.fromEntries(
      Object.entries(fields).map(([name, field]) => [name === PROTO_KEY ? '__proto__' : name, field]),
    );
  }
  return value;
}

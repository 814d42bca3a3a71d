// What the groups of a schema stand for, by the rules that Parquet gives for the lists and maps of older writers too.
import type { SchemaNode } from './schema.js';

/** A column of a file, or a part of one. Its value is null where a leaf's definition level is below `level`. */
export type StoredField = {
  readonly name: string;
  readonly node: SchemaNode;
  readonly level: number;
  readonly isRequired: boolean;
} & (
  | { readonly kind: 'scalar' }
  | { readonly kind: 'struct' | 'variant'; readonly fields: readonly StoredField[] }
  /** `repeated` is the node that occurs once for each item or entry. */
  | { readonly kind: 'list'; readonly repeated: SchemaNode; readonly item: StoredField }
  | { readonly kind: 'map'; readonly repeated: SchemaNode; readonly key: StoredField; readonly value: StoredField }
);

export function fieldsOf(group: SchemaNode): StoredField[] {
  return group.children.map(fieldOf);
}

/** A repeated field that no list or map encloses is itself a list. */
function fieldOf(node: SchemaNode): StoredField {
  const item = oneOf(node);
  if (!isRepeated(node)) return item;
  return { kind: 'list', name: item.name, node, level: node.definition - 1, isRequired: true, repeated: node, item };
}

/** One occurrence of a node. */
function oneOf(node: SchemaNode): StoredField {
  const { element, children } = node;
  const common = {
    name: element.name,
    node,
    level: node.definition,
    isRequired: element.repetition_type !== 'OPTIONAL',
  };
  if (children.length === 0 && element.type !== undefined) return { ...common, kind: 'scalar' };
  const annotation = element.logical_type?.type ?? element.converted_type;
  const [repeated] = children;
  if (children.length === 1 && isRepeated(repeated)) {
    if (annotation === 'LIST') return { ...common, kind: 'list', repeated, item: itemOf(node, repeated) };
    if (annotation === 'MAP' || annotation === 'MAP_KEY_VALUE') {
      const [key, value, extra] = fieldsOf(repeated);
      if (key && !value) return { ...common, kind: 'list', repeated, item: key };
      if (key && !extra) return { ...common, kind: 'map', repeated, key, value };
    }
  }
  return { ...common, kind: annotation === 'VARIANT' ? 'variant' : 'struct', fields: fieldsOf(node) };
}

/** In a list of three levels the repeated group only wraps the item. In one of two levels it is the item. */
function itemOf(list: SchemaNode, repeated: SchemaNode): StoredField {
  const { element, children } = repeated;
  const isItem =
    children.length !== 1 ||
    isRepeated(children[0]) ||
    element.name === 'array' ||
    element.name === `${list.element.name}_tuple`;
  return oneOf(isItem ? repeated : children[0]);
}

function isRepeated({ element }: SchemaNode): boolean {
  return element.repetition_type === 'REPEATED';
}

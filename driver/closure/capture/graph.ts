import type { Op, Reference } from '../../../core/closure/format.js';
import type { ValueUsage } from '../analyze/usage.js';
import type { BundleNeed } from '../packages/bundle-need.js';
import type { FunctionParts } from './variables/function-parts.js';

/** Stands for a value that the worker finds by name. */
export class NamedValue {
  readonly reference: Reference;
  /** What a bundle must expose for the name to resolve. */
  readonly need: BundleNeed | undefined;

  constructor(reference: Reference, need?: BundleNeed) {
    this.reference = reference;
    this.need = need;
  }

  member(key: string): NamedValue {
    return new NamedValue({ ...this.reference, path: [...(this.reference.path ?? []), key] }, this.need);
  }
}

/**
 * How a node was first reached from its parent, for error messages: by a property or index, by a captured variable, or
 * by some other step, given as the text to show.
 */
export type Edge = PropertyKey | { readonly variable: string; readonly at: number } | { readonly step: string };

/** An operation and its operands, as `Op` describes. */
export type Instruction = readonly [op: Op, ...operands: unknown[]];

/** Each property takes this many places in `GraphNode.properties`: key, flags, value or getter, setter. */
export const PROPERTY_WIDTH = 4;

/** One object that travels. Until it is `whole`, it carries only the properties that the code is seen to use. */
export class GraphNode {
  readonly value: object;
  readonly index: number;
  readonly parent: GraphNode | undefined;
  readonly edge: Edge;
  whole = false;
  /** Set when the object turns out to travel by name. */
  named: NamedValue | undefined;
  /** How the worker creates the object, before filling it. */
  shell: Instruction | undefined;
  properties: unknown[] = [];
  /** The elements of an array, the members of a Set, or the keys and values of a Map in turn. */
  contents: { readonly op: Op; readonly values: readonly unknown[] } | undefined;
  /** Further operations on the object, such as setting its prototype or freezing it. */
  fills: Instruction[] | undefined;
  /** While the node is not whole: the usages whose properties it already carries. */
  usages: Set<ValueUsage> | undefined;
  /** Set for a function or class that is shipped as source. */
  parts: FunctionParts | undefined;

  constructor(value: object, index: number, parent: GraphNode | undefined, edge: Edge) {
    this.value = value;
    this.index = index;
    this.parent = parent;
    this.edge = edge;
  }

  fill(...instruction: Instruction): void {
    this.fills ??= [];
    this.fills.push(instruction);
  }
}

/** The objects of one payload: those of a captured value, or those of one class. */
export class ObjectGraph {
  readonly nodes: GraphNode[] = [];
  readonly byValue = new Map<unknown, GraphNode>();
  readonly weakEntries: (readonly [key: GraphNode, collection: object, value: unknown])[] = [];

  add(value: object, parent: GraphNode | undefined, edge: Edge): GraphNode {
    const node = new GraphNode(value, this.nodes.length, parent, edge);
    this.nodes.push(node);
    this.byValue.set(value, node);
    return node;
  }
}

/**
 * Plain data that is shipped as JSON. An ordinary object is still empty while shells are being created, but this one is
 * complete at once, so it can be a constructor's argument.
 */
export class JsonLiteral {
  readonly json: string;

  constructor(data: object) {
    this.json = JSON.stringify(data);
  }
}

import { Flag, Op, Tag, type FactorySource, type GraphHeader, type Reference } from '../../../core/closure/format.js';
import { WireWriter } from '../../../core/closure/wire.js';
import { bundleKeyOf, type BundleNeed } from '../packages/bundle-need.js';
import { isObject } from '../reflection.js';
import { filesNamedBy } from './function-files.js';
import { NamedValue, PROPERTY_WIDTH, type ObjectGraph, type GraphNode } from './graph.js';

/** What encoding a graph needs to know about the rest of its capture. */
export interface CaptureLookup {
  /**
   * The name of a class or of its prototype. It takes precedence over a node that was made for the same object before
   * the walk knew it as a class.
   */
  className(value: object): NamedValue | undefined;
  symbolName(symbol: symbol): NamedValue;
  codeOf(node: GraphNode): FactorySource;
}

/**
 * Property keys are listed once in the header, up to this many, and later ones are written inline. The limit keeps an
 * object that is used as a dictionary from swelling the header.
 */
const MOST_LISTED_KEYS = 4096;

/** Writes one graph in the form that `core/closure/format.ts` describes. */
export class Encoder {
  readonly needs = new Map<string, BundleNeed>();
  readonly #graph: ObjectGraph;
  readonly #lookup: CaptureLookup;
  readonly #out = new WireWriter();
  readonly #code = new Map<string, [index: number, code: FactorySource]>();
  readonly #keys = new Map<string, number>();
  readonly #references = new Map<string, number>();
  readonly #indexOfNamed = new Map<NamedValue, number>();
  readonly #hasShell: Uint8Array;

  constructor(graph: ObjectGraph, lookup: CaptureLookup) {
    this.#graph = graph;
    this.#lookup = lookup;
    this.#hasShell = new Uint8Array(graph.nodes.length);
    for (const node of graph.nodes) {
      if (node.shell?.[0] !== Op.OwnClass && node.shell?.[0] !== Op.OwnPrototype)
        node.named ??= lookup.className(node.value);
    }
  }

  /** Returns the reference to write for a named value, and records in `needs` what a bundle must expose for it. */
  referenceTo({ reference, need }: NamedValue): Reference {
    if (need) this.needs.set(bundleKeyOf(need), need);
    return reference;
  }

  encode(root: unknown): { header: Omit<GraphHeader, 'shared'>; body: Uint8Array } {
    const nodes = this.#graph.nodes.filter((node) => !node.named);
    this.#out.varint(this.#graph.nodes.length);
    for (const node of nodes) this.#shell(node);
    for (const node of nodes) this.#fill(node);
    for (const node of nodes)
      if (node.parts) for (const need of filesNamedBy(node)) this.needs.set(bundleKeyOf(need), need);
    for (const [key, collection, value] of this.#graph.weakEntries) {
      this.#record(Op.WeakEntry, key, [collection, key.value, value]);
    }
    // Three kinds of record must follow all other fills. `ValueEntries` and `ConstructOnce` read finished objects, and
    // `Integrity` forbids further changes. The order is reversed so that inner objects come before their holders.
    const late = nodes.filter(({ contents, fills }) => fills || contents?.op === Op.ValueEntries).reverse();
    for (const node of late) {
      if (node.contents?.op === Op.ValueEntries) this.#record(Op.ValueEntries, node, node.contents.values);
      for (const [op, ...operands] of node.fills ?? [])
        if (op === Op.Integrity || op === Op.ConstructOnce) this.#record(op, node, operands);
    }
    this.#out.byte(Op.End);
    this.#value(root);
    const header = {
      kind: 'graph' as const,
      code: Array.from(this.#code.values(), ([, { id, text }]) => ({ id, text })),
      references: Array.from(this.#references.keys(), (json) => JSON.parse(json) as Reference),
      keys: [...this.#keys.keys()],
    };
    return { header, body: this.#out.written };
  }

  /** Writes a node's shell, after the shells of the objects that are needed to create it. */
  #shell(node: GraphNode): void {
    if (node.named || this.#hasShell[node.index]) return;
    this.#hasShell[node.index] = 1;
    const shell = node.shell!;
    const op = shell[0];
    for (let i = 1; i < shell.length; i++) {
      const operand = isObject(shell[i]) ? this.#graph.byValue.get(shell[i]) : undefined;
      if (operand) this.#shell(operand);
    }
    if (op === Op.Construct || op === Op.Call || op === Op.PerContainer) return this.#record(op, node, shell.slice(1));
    this.#out.tagged(op, node.index);
    if (op === Op.Object) this.#value(shell[1]);
    else if (op === Op.Bytes) this.#out.bytes(new Uint8Array(node.value as ArrayBuffer));
    else if (op === Op.Function) {
      const code = this.#lookup.codeOf(node);
      if (!this.#code.has(code.id)) this.#code.set(code.id, [this.#code.size, code]);
      this.#out.varint(this.#code.get(code.id)![0]);
    }
  }

  #fill(node: GraphNode): void {
    const { parts, contents, properties, fills } = node;
    if (fills)
      for (const [op, ...operands] of fills)
        if (op !== Op.Integrity && op !== Op.ConstructOnce) this.#record(op, node, operands);
    if (parts && node.shell![0] !== Op.Call) {
      const values = [...parts.bindings.map(({ cell, value }) => cell ?? value), ...(parts.privateStatics ?? [])];
      if (values.length > 0) this.#record(Op.Variables, node, values);
    }
    if (contents && contents.op !== Op.ValueEntries) this.#record(contents.op, node, contents.values);
    if (properties.length === 0) return;
    this.#out.tagged(node.whole ? Op.Properties : Op.SomeProperties, node.index);
    this.#out.varint(properties.length / PROPERTY_WIDTH);
    for (let i = 0; i < properties.length; i += PROPERTY_WIDTH) {
      const flags = properties[i + 1] as number;
      this.#key(properties[i] as string | symbol);
      this.#out.byte(flags);
      this.#value(properties[i + 2]);
      if (flags & Flag.Accessor) this.#value(properties[i + 3]);
    }
  }

  #record(op: Op, node: GraphNode, values: readonly unknown[]): void {
    this.#out.tagged(op, node.index);
    this.#out.varint(values.length);
    for (let i = 0; i < values.length; i++) this.#value(values[i]);
  }

  #key(key: string | symbol): void {
    if (typeof key !== 'string') return this.#value(key);
    let index = this.#keys.get(key);
    if (index === undefined && this.#keys.size < MOST_LISTED_KEYS) {
      index = this.#keys.size;
      this.#keys.set(key, index);
    }
    if (index === undefined) this.#out.primitive(key);
    else this.#out.tagged(Tag.Key, index);
  }

  #value(value: unknown): void {
    if (typeof value === 'symbol') return this.#named(this.#lookup.symbolName(value));
    if (!isObject(value)) return this.#out.primitive(value);
    const node = this.#graph.byValue.get(value);
    if (node && !node.named) this.#out.tagged(Tag.Node, node.index);
    else this.#named(node?.named ?? (value as NamedValue));
  }

  #named(named: NamedValue): void {
    let index = this.#indexOfNamed.get(named);
    if (index === undefined) {
      const json = JSON.stringify(this.referenceTo(named));
      if (!this.#references.has(json)) this.#references.set(json, this.#references.size);
      index = this.#references.get(json)!;
      this.#indexOfNamed.set(named, index);
    }
    this.#out.tagged(Tag.Reference, index);
  }
}

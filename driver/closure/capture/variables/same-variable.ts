// Decides whether two functions capture the same variable. The inspector returns copies of scopes, so two counters made
// by separate calls of one factory can look exactly like one shared counter. Cheap tests are tried first, and a heap
// snapshot last.
import { getHeapSnapshot, getHeapStatistics } from 'node:v8';
import { heapIdOf, type Scope } from '../../inspect/inspector.js';
import { ownValue } from '../../reflection.js';
import type { GraphNode } from '../graph.js';
import { Refusal } from '../refusal.js';
import { mayBeMoved } from './moved-methods.js';

/** A variable as one function sees it. */
export interface VariableUse {
  readonly node: GraphNode;
  readonly name: string;
  readonly level: number;
}

/** A snapshot of a larger heap takes too long, and its text may not fit in a string. */
const LARGEST_HEAP = 256 << 20;

/**
 * For each function, the scopes around it, innermost first. A function's scopes never change, so entries stay valid.
 */
const heapScopes = new WeakMap<object, readonly HeapScope[]>();

/** A scope as a heap snapshot shows it. V8 calls it a context. */
interface HeapScope {
  readonly id: number;
  readonly names: ReadonlySet<string>;
}

/**
 * Whether `a` and `b` are one variable. `all` lists the uses that may be compared next, so that if a heap snapshot is
 * needed, one serves for them all.
 */
export function sameVariable(a: VariableUse, b: VariableUse, all: readonly VariableUse[]): boolean {
  if (a.name !== b.name) return false;
  if (a.node.value === b.node.value) return true;
  const [outerA, outerB] = [a, b].map(({ node, level }) => node.parts!.scopes.slice(level));
  if (outerA.length !== outerB.length || outerA[0].description !== outerB[0].description) return false;
  if (/^(Script|Global)$/.test(outerA[0].description)) return true;
  if (a.node.parts!.location?.scriptId !== b.node.parts!.location?.scriptId) return false;
  if (outerA[0].description === 'Module') return true;
  if (!outerA.every((scope, i) => looksAlike(scope, outerB[i]))) return false;
  if (isHeldBy(a, outerA[0]) || isHeldBy(b, outerB[0]) || areMethodsOfOneObject(a.node, b.node)) return true;
  const isKnown = heapScopes.has(a.node.value) && heapScopes.has(b.node.value);
  if (!isKnown && getHeapStatistics().used_heap_size < LARGEST_HEAP) readHeapScopes(all.map(({ node }) => node.value));
  return scopeIdOf(a) === scopeIdOf(b);
}

function looksAlike(a: Scope, b: Scope): boolean {
  if (a.object === b.object) return true;
  const names = Object.keys(a.object);
  return (
    names.length === Object.keys(b.object).length &&
    names.every(
      (name) => Object.hasOwn(b.object, name) && Object.is(ownValue(a.object, name), ownValue(b.object, name)),
    )
  );
}

/**
 * Whether the scope has the function itself in a variable. Each call of a factory makes new functions, so another
 * call's scope would hold a different one, and two scopes that look alike must then be the same.
 */
function isHeldBy({ node }: VariableUse, { object }: Scope): boolean {
  return Object.keys(object).some((name) => ownValue(object, name) === node.value);
}

/**
 * Whether two functions are different methods of one object, as in a factory that returns `{ add, read }`. They are
 * taken to come from one call of it, unless the program moves a method of either name between objects.
 */
function areMethodsOfOneObject(a: GraphNode, b: GraphNode): boolean {
  const isMethod = ({ edge, value }: GraphNode): boolean =>
    typeof edge === 'string' && edge === ownValue(value, 'name');
  if (a.parent !== b.parent || !isMethod(a) || !isMethod(b) || a.edge === b.edge) return false;
  return ![a, b].some(({ edge, parts }) => mayBeMoved(edge as string, parts!.location?.scriptId ?? ''));
}

function scopeIdOf({ node, name }: VariableUse): number {
  const scope = heapScopes.get(node.value)?.find(({ names }) => names.has(name));
  if (scope) return scope.id;
  const problem =
    `may or may not share the variable \`${name}\` with another function, and one of them assigns it. ` +
    `Keep it in an object that both use, such as \`const state = { ${name} }\`.`;
  throw new Refusal(node, problem, node.parts!.syntax.free.find((it) => it.name === name)?.mentions[0].start);
}

interface HeapSnapshot {
  readonly snapshot: { meta: { node_fields: string[]; edge_fields: string[]; edge_types: [string[]] } };
  readonly nodes: number[];
  readonly edges: number[];
  readonly strings: string[];
}

/** Fills `heapScopes` for these functions from a heap snapshot, the only place where V8 reveals a scope's identity. */
function readHeapScopes(functions: readonly object[]): void {
  const stream = getHeapSnapshot({ exposeNumericValues: true });
  const chunks: Buffer[] = [];
  const read = (): Buffer | null => stream.read() as Buffer | null;
  for (let chunk = read(); chunk; chunk = read()) chunks.push(chunk);
  const { snapshot, nodes, edges, strings } = JSON.parse(Buffer.concat(chunks).toString()) as HeapSnapshot;
  const {
    node_fields: fields,
    edge_fields: edgeFields,
    edge_types: [edgeTypes],
  } = snapshot.meta;
  const [idField, countField] = [fields.indexOf('id'), fields.indexOf('edge_count')];
  const firstEdge = new Uint32Array(nodes.length / fields.length + 1);
  const offsets = new Map<number, number>();
  for (let at = 0, i = 0; at < nodes.length; at += fields.length, i++) {
    firstEdge[i + 1] = firstEdge[i] + nodes[at + countField] * edgeFields.length;
    offsets.set(nodes[at + idField], at);
  }
  const edgesOf = (offset: number, type: string): Map<string, number> => {
    const found = new Map<string, number>();
    const i = offset / fields.length;
    for (let at = firstEdge[i]; at < firstEdge[i + 1]; at += edgeFields.length) {
      if (edgeTypes[edges[at]] === type) found.set(strings[edges[at + 1]], edges[at + 2]);
    }
    return found;
  };
  for (const fn of functions) {
    const chain: HeapScope[] = [];
    const start = offsets.get(heapIdOf(fn));
    let at = start === undefined ? undefined : edgesOf(start, 'internal').get('context');
    for (; at !== undefined; at = edgesOf(at, 'internal').get('previous')) {
      chain.push({ id: nodes[at + idField], names: new Set(edgesOf(at, 'context').keys()) });
    }
    heapScopes.set(fn, chain);
  }
}

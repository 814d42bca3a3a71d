import { MayflyError } from '../../../core/errors.js';
import { formatPosition, positionIn, type SourcePosition } from '../inspect/source-position.js';
import { BUNDLED } from '../markers.js';
import { isMayflyFile, packageOf } from '../packages/package-layout.js';
import type { Edge, GraphNode } from './graph.js';

export const CREATE_IN_WORKER = 'Create it inside the function, or once per worker with perContainer(() => ...).';

const UNBUNDLE =
  "This program was bundled. If that is a package's code, leave the package out of the bundle (for esbuild, " +
  '--packages=external), so that workers can load it whole.';

const LONGEST_CHAIN = 12;

/**
 * Thrown during a walk when a value cannot be shipped. `toError` turns it into the user's error, which shows the chain
 * of variables and properties that led to the value.
 */
export class Refusal extends Error {
  readonly node: GraphNode;
  /** Where in the node's own source text the trouble is, if it is a function. */
  readonly offset: number | undefined;

  /** `problem` continues a sentence about the value: "is a promise. Await it first." */
  constructor(node: GraphNode, problem: string, offset?: number) {
    super(problem);
    this.node = node;
    this.offset = offset;
  }

  toError(origin: string): MayflyError {
    const path = this.#path();
    const chain = chainOf(path);
    const subject = chain.length > 0 ? `\`${chain.at(-1)}\`` : 'it';
    const lines = [`Cannot send what was given to ${origin} to the workers: ${subject} ${this.message}`];
    if (chain.length > LONGEST_CHAIN) chain.splice(LONGEST_CHAIN / 2, chain.length - LONGEST_CHAIN, '…');
    if (chain.length > 1) lines.push(`  reached through ${chain.join(' → ')}`);
    const position = this.#position(path);
    if (position) lines.push(`  at ${formatPosition(position)}: ${position.lineText.trim().slice(0, 160)}`);
    if (BUNDLED in process) lines.push(UNBUNDLE);
    return new MayflyError('CANNOT_SHIP', lines.join('\n'));
  }

  /** The value and what is wrong with it, without the way out. */
  get summary(): string {
    return `\`${chainOf(this.#path()).at(-1) ?? 'it'}\` ${this.message.split(/\.(?: |$)/)[0]}`;
  }

  #path(): GraphNode[] {
    const path: GraphNode[] = [];
    for (let at: GraphNode | undefined = this.node; at; at = at.parent) path.unshift(at);
    return path;
  }

  /** The last place in the user's own code on the way to the value. */
  #position(path: readonly GraphNode[]): SourcePosition | undefined {
    const places = path.map((node, i) => {
      const edge = path[i + 1]?.edge;
      return { node, offset: edge === undefined ? this.offset : isVariable(edge) ? edge.at : undefined };
    });
    for (const { node, offset } of places.reverse()) {
      const position = offset === undefined ? undefined : positionOf(node, offset);
      if (position && !isMayflyFile(position.file) && !packageOf(position.file)) return position;
    }
    return undefined;
  }
}

function isVariable(edge: Edge): edge is Extract<Edge, { variable: string }> {
  return typeof edge === 'object' && 'variable' in edge;
}

function positionOf({ parts }: GraphNode, offset: number): SourcePosition | undefined {
  return parts?.location && positionIn(parts.syntax.source, parts.location, offset);
}

/** One expression for each variable on the way, such as `lookup`, `db.pool[0]`. */
function chainOf(path: readonly GraphNode[]): string[] {
  let chain: string[] = [];
  for (const { edge, parent } of path) {
    if (!parent) continue;
    if (!isVariable(edge))
      chain.push(((chain.pop() ?? 'value') + stepOf(edge)).replace(/^(.{60}).{20,}(.{60})$/, '$1…$2'));
    // The variables of Mayfly's own wrappers would mean nothing to the user.
    else if (isMayflyFile(positionOf(parent, 0)?.file ?? '')) chain = [];
    else chain.push(edge.variable.replace(/^thi\$$/, 'this'));
  }
  return chain.map((link) => link.replace(/^__vi\w*_import_\d+__\./, ''));
}

function stepOf(edge: Exclude<Edge, { variable: string }>): string {
  if (typeof edge === 'object') return edge.step;
  if (typeof edge !== 'string') return `[${String(edge)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(edge) ? `.${edge}` : `[${JSON.stringify(edge)}]`;
}

/** Ends a walk through an object that a package has woven from so many closures that making it again is far quicker. */
export class TooIntricate extends Refusal {}

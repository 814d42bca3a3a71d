// A client, pool, logger or cache cannot be copied. If a module-level variable holds it, each worker makes its own.
import { types } from 'node:util';
import { constructorOf, provenanceOf } from '../capture/by-name/provenance.js';
import { traitsOf } from '../capture/classes/class-traits.js';
import type { GraphNode } from '../capture/graph.js';
import { isNamespace } from '../capture/properties.js';
import { prototypeOf, type AnyFunction } from '../reflection.js';
import { isProgramFile } from './program-files.js';
import type { ProgramModule, Variable } from './program-module.js';
import type { Program, Target } from './program.js';
import { variablesOfStep } from './steps.js';

/** Node's own objects that are safe to make again. Others, such as a stream or a server, are tied to the driver. */
const PASSIVE_BUILT_INS = /^(Headers|_Headers|Agent|AsyncLocalStorage|(Secret|Public|Private)KeyObject|CryptoKey)$/;

/** An object, and where a worker finds its own: in a variable, and then below these keys. */
export interface Client {
  readonly value: object;
  readonly variable: Variable;
  readonly keys: readonly string[];
}

/** The client that holds a value which could not be copied, if the program keeps it in a module-level variable. */
export function clientAround(culprit: GraphNode, program: Program): Client | undefined {
  const path: GraphNode[] = [];
  for (let at: GraphNode | undefined = culprit; at; at = at.parent) path.unshift(at);
  const start = path.findLastIndex((node) => fileOfUser(node) !== undefined);
  if (start < 0) return undefined;
  const file = fileOfUser(path[start])!;
  program.update([file]);
  const module = program.moduleOf(file);
  const found = module && variableAlong(path.slice(start), module, program);
  if (!found || found.variable.module.functionAround(found.variable.definition)) return undefined;

  // Only the client itself is made again. The program's own objects around it are copied, with their present state.
  const { variable, nodes } = found;
  const depth = nodes.findIndex(({ value }) => isClient(value));
  if (depth < 0) return undefined;
  const keys = nodes.slice(1, depth + 1).map(({ edge }) => edge);
  const isByName = keys.every((key) => typeof key === 'string' || typeof key === 'number');
  return isByName
    ? { value: nodes[depth].value, variable, keys: keys.map(String) }
    : { value: nodes[0].value, variable, keys: [] };
}

/** If a node is the value of a variable that one of the program's functions uses, that function's file. */
function fileOfUser({ edge, parent }: GraphNode): string | undefined {
  if (typeof edge !== 'object' || !('variable' in edge)) return undefined;
  const { owner, file } = provenanceOf(parent!.value as AnyFunction);
  return owner === 'program' && file !== undefined && isProgramFile(file) ? file : undefined;
}

/** The variable that the first node came from, through any imports, and the nodes from that variable's value onwards. */
function variableAlong(
  nodes: GraphNode[],
  module: ProgramModule,
  program: Program,
): { variable: Variable; nodes: GraphNode[] } | undefined {
  const [{ edge, parent, value }, next] = nodes;
  const { variable: name } = edge as { variable: string };
  const given = variablesOfStep.get(parent!.value)?.get(name);
  if (given) return { variable: given, nodes };
  const declared = module.variablesNamed(name);
  let target: Target | undefined = name === 'exports' ? { kind: 'module', module } : undefined;
  if (declared.length > 0) {
    const outer = declared.filter(({ definition }) => !module.functionAround(definition));
    if (outer.length !== 1 || (declared.length > 1 && !isOutermost(parent!, name))) return undefined;
    target = program.targetOfVariable(outer[0]);
  } else if (!target && next && !types.isProxy(value) && (isNamespace(value) || name.startsWith('_'))) {
    // A compiler has turned `import { s3 }` into a member of a variable that it made up.
    const imports = module.variables.filter((it) => module.linkOf(it)?.name === next.edge);
    const targets = imports
      .flatMap((it) => program.targetOfVariable(it) ?? [])
      .filter(({ kind }) => kind === 'variable');
    return targets.length === 1 && targets[0].kind === 'variable'
      ? { variable: targets[0].variable, nodes: nodes.slice(1) }
      : undefined;
  }
  let rest = nodes;
  while (target?.kind === 'module' && typeof rest[1]?.edge === 'string') {
    target = program.exportOf(target.module, rest[1].edge);
    rest = rest.slice(1);
  }
  return target?.kind === 'variable' ? { variable: target.variable, nodes: rest } : undefined;
}

function isOutermost({ parts }: GraphNode, name: string): boolean {
  const { scopes, bindings } = parts!;
  const level = bindings.find(({ variable }) => variable.name === name)?.level ?? 0;
  // A test runner wraps a module in a function with a block.
  const outer = scopes.slice(level + 1).filter(({ description }) => !/^(Script|Global)$/.test(description));
  return outer.length === 0 || (outer.length === 1 && '__vite_ssr_import__' in outer[0].object);
}

function isClient(value: object): boolean {
  if (types.isProxy(value)) return true;
  if (typeof value === 'function') return isOfPackage(value);
  const prototype = prototypeOf(value);
  if (traitsOf(prototype).fromPackage) return true;
  if (PASSIVE_BUILT_INS.test((prototype && constructorOf(prototype)?.name) ?? '')) return true;
  // Many packages return an object of functions that has no class, perhaps with another as its prototype.
  for (let at: object | null = value; at && !types.isProxy(at) && !constructorOf(at); at = prototypeOf(at)) {
    if (Object.values(Object.getOwnPropertyDescriptors(at)).some((it) => isOfPackage(it.value))) return true;
  }
  return false;
}

function isOfPackage(value: unknown): boolean {
  return typeof value === 'function' && !types.isProxy(value) && provenanceOf(value as AnyFunction).owner === 'package';
}

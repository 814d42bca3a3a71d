// Reads the present value of one of the program's variables, where V8 still has it.
import type { AnyNode } from 'acorn';
import { provenanceOf } from '../capture/by-name/provenance.js';
import type { FunctionParts } from '../capture/variables/function-parts.js';
import { compiledJobOf } from '../inspect/scripts.js';
import { ownValue, type AnyFunction } from '../reflection.js';
import type { Variable } from './program-module.js';

/** A function or class that a capture has shipped as source. */
export interface ShippedFunction {
  readonly value: AnyFunction;
  readonly parts: FunctionParts;
}

/** V8 keeps a variable only if a function uses it, and shows it only through a function in its scope. */
export function liveValueOf(variable: Variable, shipped: readonly ShippedFunction[]): { value: unknown } | undefined {
  const { module, name, definition, kind, references } = variable;
  if (kind === 'exported') return undefined;
  const isTopLevel = references.some(({ resolved }) => resolved!.scope.type === 'module');
  const read = isTopLevel ? compiledJobOf(module.file)?.read?.(name) : undefined;
  if (read) return read;
  const neighbours = shipped.filter(({ value }) => provenanceOf(value).file === module.file);
  const className = classNameOf(definition);
  const ownClass =
    className && neighbours.find(({ value, parts }) => parts.syntax.form === 'class' && bare(value.name) === className);
  if (ownClass) return { value: ownClass.value };
  const isKept = references.some(({ from, resolved }) => from.variableScope !== resolved!.scope.variableScope);
  // Otherwise a variable of that name in a scope may be another one.
  if (!(isTopLevel && isKept) && module.variablesNamed(name).length > 1) return undefined;
  for (const { parts } of neighbours) {
    const scope = parts.scopes.findLast(
      ({ description, object }) => description !== 'Global' && Object.hasOwn(object, name),
    );
    const value = scope && ownValue(scope.object, name);
    if (value !== undefined) return { value };
  }
  return undefined;
}

function classNameOf(definition: AnyNode): string | undefined {
  let node = definition.type === 'VariableDeclarator' ? definition.init : definition;
  while (node?.type === 'AssignmentExpression') node = node.right;
  const id = node?.type.startsWith('Class') ? (definition as { id: AnyNode }).id : undefined;
  return id?.type === 'Identifier' ? bare(id.name) : undefined;
}

/** Compilers give a class that mentions itself a second name, with an underscore. */
function bare(name: unknown): string {
  return String(name).replace(/^_/, '');
}

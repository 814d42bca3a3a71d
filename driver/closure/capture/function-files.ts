import { isAbsolute } from 'node:path';
import { types } from 'node:util';
import { IMPORT_META, parseAlone } from '../analyze/function-syntax.js';
import { READS_FILES } from '../analyze/path-expressions.js';
import type { ValueUsage } from '../analyze/usage.js';
import type { FileNeed } from '../packages/bundle-need.js';
import { filesNamedIn, noteProgramFile } from '../packages/files/named-files.js';
import { isObject, ownValue, type AnyFunction } from '../reflection.js';
import { provenanceOf } from './by-name/provenance.js';
import { JsonLiteral, type GraphNode } from './graph.js';

const MAY_NAME_FILE = new RegExp(`${READS_FILES.source}|import[._]meta|["'\`](file:|/[\\w.]|[A-Z]:\\\\)`);

/** The files that a function of the program names, by its text and the present values of its variables. */
export function filesNamedBy({ value: fn, parts }: GraphNode): FileNeed[] {
  const { syntax, bindings } = parts!;
  if (!MAY_NAME_FILE.test(syntax.source) && !bindings.some(({ value, variable }) => holdsPath(value, variable.usage)))
    return [];
  const { owner, file } = provenanceOf(fn as AnyFunction);
  if (owner !== 'program') return [];
  for (const known of [file, process.argv[1]]) if (known) noteProgramFile(known);
  const { program, shift } = parseAlone(syntax.source);
  return filesNamedIn(
    program,
    ({ start, end }) => syntax.source.slice(start - shift, end - shift),
    (name) => {
      const { value } = bindings.find((it) => it.variable.name === (name === 'import.meta' ? IMPORT_META : name)) ?? {};
      return !types.isProxy(value) && value instanceof JsonLiteral ? JSON.parse(value.json) : value;
    },
  );
}

function holdsPath(value: unknown, usage: ValueUsage): boolean {
  if (typeof value === 'string') return isAbsolute(value) || value.startsWith('file:');
  if (!isObject(value) || types.isProxy(value)) return false;
  if (value instanceof URL) return value.protocol === 'file:';
  if (types.isModuleNamespaceObject(value)) return false;
  for (const [key, inner] of usage.keys) if (holdsPath(ownValue(value, key), inner)) return true;
  return false;
}

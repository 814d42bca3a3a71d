// The JavaScript of one of the program's own files, as close as possible to what is running.
import { dirname, resolve } from 'node:path';
import type { TraceMap } from '@jridgewell/trace-mapping';
import type { Program } from 'acorn';
import { loadDependency, parseFile } from '../analyze/ast.js';
import { lineStartsOf } from '../analyze/source-text.js';
import { compiledJobOf, readIfPresent } from '../inspect/scripts.js';
import { formatPosition } from '../inspect/source-position.js';

export interface ModuleSource {
  readonly code: string;
  readonly program: Program;
  /** The offset in `code` of a line and column of a stack frame, both counted from one. */
  offsetOf(line: number, column: number): number;
  /** Where an offset is in what the user wrote, as `job.ts:3:1`. */
  describe(offset: number): string;
}

/** Undefined if the file cannot be parsed, even as TypeScript or JSX. */
export function sourceOfModule(file: string): ModuleSource | undefined {
  const job = compiledJobOf(file);
  // The stack frames of a compiled job are positions in the compiled code. Those of other files are in the original.
  if (job) return sourceOf(file, job.code, job.folder, false);
  const asWritten = /\.[cm]?js$/.test(file) ? sourceOf(file, readIfPresent(file), undefined, false) : undefined;
  return asWritten ?? sourceOf(file, compile(file), dirname(file), true);
}

/** A build, unlike a transform, reads the file's tsconfig.json, which says how decorators are compiled. */
function compile(file: string): string | undefined {
  try {
    const { outputFiles } = (loadDependency('esbuild') as typeof import('esbuild')).buildSync({
      entryPoints: [file],
      outfile: `${file}.js`,
      write: false,
      loader: { '.js': 'jsx' },
      target: `node${process.versions.node}`,
      sourcemap: 'inline',
      sourcesContent: false,
      logLevel: 'silent',
    });
    return outputFiles[0].text;
  } catch {
    return undefined;
  }
}

/** `mapFolder` is what the paths of the code's inline source map are relative to, if it has one. */
function sourceOf(
  file: string,
  code: string | undefined,
  mapFolder: string | undefined,
  framesAreOriginal: boolean,
): ModuleSource | undefined {
  const program = code === undefined ? undefined : parseFile(code);
  if (code === undefined || program === undefined) return undefined;
  const lineStarts = lineStartsOf(code);
  let map: TraceMap | undefined;
  const tracing = (): typeof import('@jridgewell/trace-mapping') => loadDependency('@jridgewell/trace-mapping');
  const sourceMap = (): TraceMap =>
    (map ??= new (tracing().TraceMap)(Buffer.from(code.slice(code.lastIndexOf('base64,') + 7), 'base64').toString()));
  return {
    code,
    program,
    offsetOf(line, column) {
      if (!framesAreOriginal) return lineStarts[line - 1] + column - 1;
      const place = { source: sourceMap().sources[0]!, line, column: column - 1 };
      const found = tracing().generatedPositionFor(sourceMap(), place);
      return found.line === null ? NaN : lineStarts[found.line - 1] + found.column;
    },
    describe(offset) {
      const line = lineStarts.findLastIndex((start) => start <= offset) + 1;
      const column = offset - lineStarts[line - 1];
      const original =
        mapFolder === undefined ? undefined : tracing().originalPositionFor(sourceMap(), { line, column });
      const position = original?.source
        ? { file: resolve(mapFolder!, original.source), line: original.line, column: original.column + 1 }
        : { file, line, column: column + 1 };
      return formatPosition({ ...position, lineText: '' });
    },
  };
}

import { readFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { TraceMap } from '@jridgewell/trace-mapping';
import { loadDependency, parentsIn, parse } from '../analyze/ast.js';
import { lineStartsOf } from '../analyze/source-text.js';
import type { FunctionLocation } from './inspector.js';
import { fileOf, readIfPresent, scriptWithSource, type Script } from './scripts.js';

/** A place in the text that the user wrote. Lines and columns count from one. */
export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly lineText: string;
}

interface LoadedScript {
  readonly script: Script;
  readonly source: string;
  readonly lineStarts: readonly number[];
  readonly map: TraceMap | undefined;
}

const loaded = new Map<string, LoadedScript | undefined>();

function tracing(): typeof import('@jridgewell/trace-mapping') {
  return loadDependency('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping');
}

function load(scriptId: string): LoadedScript | undefined {
  if (!loaded.has(scriptId)) {
    const found = scriptWithSource(scriptId);
    loaded.set(scriptId, found && { ...found, lineStarts: lineStartsOf(found.source), map: sourceMapOf(found.script) });
  }
  return loaded.get(scriptId);
}

function sourceMapOf({ url, sourceMapURL }: Script): TraceMap | undefined {
  if (!sourceMapURL) return undefined;
  try {
    const base = isAbsolute(url) ? pathToFileURL(url).href : url;
    const inline = /^data:[^,]*;base64,(.*)/.exec(sourceMapURL);
    const mapUrl = inline ? base : new URL(sourceMapURL, base).href;
    const json = inline ? Buffer.from(inline[1], 'base64').toString() : readFileSync(new URL(mapUrl), 'utf8');
    return new (tracing().TraceMap)(json, mapUrl);
  } catch {
    // Without its map, a position in the compiled file still helps.
    return undefined;
  }
}

/**
 * The offset in the script at which a function's text starts. V8 gives the position of a function's parameters, or of a
 * class's constructor, so this searches backwards from there.
 */
function startOf(
  functionSource: string,
  location: FunctionLocation,
  { script, source, lineStarts }: LoadedScript,
): number {
  const line = location.lineNumber - script.startLine;
  const offset = lineStarts[line] + location.columnNumber - (line === 0 ? script.startColumn : 0);
  const start = source.lastIndexOf(functionSource, offset);
  return start >= 0 ? start : offset;
}

/** The original position of an offset into the text of the function at `location`. */
export function positionIn(
  functionSource: string,
  location: FunctionLocation,
  offset: number,
): SourcePosition | undefined {
  const script = load(location.scriptId);
  if (!script) return undefined;
  const { source, lineStarts, map } = script;
  const at = startOf(functionSource, location, script) + offset;
  const index = lineStarts.findLastIndex((start) => start <= at);
  const column = at - lineStarts[index] + (index === 0 ? script.script.startColumn : 0);
  const original = map && tracing().originalPositionFor(map, { line: index + 1, column: Math.max(column, 0) });
  if (!map || !original?.source) {
    const lineText = source.slice(lineStarts[index], lineStarts[index + 1]);
    return { file: fileOf(script.script.url) ?? script.script.url, line: index + 1, column: column + 1, lineText };
  }
  const file = fileOf(original.source) ?? original.source;
  const text = tracing().sourceContentFor(map, original.source) ?? readIfPresent(file);
  return {
    file,
    line: original.line,
    column: original.column + 1,
    lineText: text.split('\n')[original.line - 1] ?? '',
  };
}

/** `path/job.ts:14:9`, relative to the working folder when the file is inside it. */
export function formatPosition({ file, line, column }: SourcePosition): string {
  const short = isAbsolute(file) ? relative(process.cwd(), file) : file || '<eval>';
  return `${short.startsWith('..') ? file : short}:${line}:${column}`;
}

/**
 * Whether the function at `location` is a declaration. Its own text cannot tell, because a named function expression
 * looks the same, so this parses the whole script.
 */
export function isDeclaration(functionSource: string, location: FunctionLocation): boolean {
  const script = load(location.scriptId);
  if (!script) return false;
  const start = startOf(functionSource, location, script);
  const program = parse(script.source, { sourceType: script.script.isModule ? 'module' : 'script' });
  return [...parentsIn(program).keys()].some((node) => node.start === start && node.type === 'FunctionDeclaration');
}

// Finds the URL, file and source text of the scripts that V8 has loaded.
import { readFileSync } from 'node:fs';
import type { Debugger, Profiler } from 'node:inspector';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getHeapStatistics } from 'node:v8';
import { eventsDuring, post } from './inspector.js';

export type Script = Debugger.ScriptParsedEventDataType;

/**
 * A script's URL can be had from a coverage listing or from the debugger. The listing walks the heap, but up to this
 * heap size it is still several times faster than enabling the debugger.
 */
const SMALL_HEAP = 96 << 20;

const urls = new Map<string, string>();
const scripts = new Map<string, Script>();
const INTERACTIVE_URL = /^(REPL\d+|\[eval\]|\[stdin\])$/;
const interactiveScriptsRead = new Set<string>();
/** All that `newInteractiveSources` has given. */
export const interactiveSources: string[] = [];
const compiledJobs = new Map<string, CompiledJob>();
const originals = new Map<string, string>();

/** A job that `mayfly run` has compiled, with all of its own files, into one module. */
export interface CompiledJob {
  readonly code: string;
  /** What Node was given, if that differs from `code`. It has the same lines. */
  readonly runningCode?: string;
  /** The folder that the paths of its source map are relative to, if it has one. */
  readonly folder?: string;
  /** The files of packages that it imports, from whichever of its source files. */
  readonly packageFiles: readonly string[];
  /** Reads a top-level variable. Undefined if it has no value yet. */
  read?(name: string): { value: unknown } | undefined;
}

/** Says that the module at `url` was compiled from `file`, so that its imports resolve from there. */
export function registerCompiled(url: string, file: string, job: CompiledJob): void {
  originals.set(url, file);
  compiledJobs.set(file, job);
}

export function compiledJobOf(file: string): CompiledJob | undefined {
  return compiledJobs.get(file);
}

/** A function that has been called. Its offsets are in the code that runs. */
export interface CalledFunction {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** The functions that have been called and that V8 still has, by file. This walks the heap. */
export function functionsThatRan(): Map<string, CalledFunction[]> {
  const { result } = post<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage');
  return new Map(
    result.map(({ url, functions }) => [
      fileOf(url.split('?')[0]) ?? url,
      functions.flatMap(({ functionName, ranges: [{ count, startOffset: start, endOffset: end }] }) => {
        const isTopLevel = functionName === '' && start === 0;
        return count > 0 && !isTopLevel ? { name: functionName.replace(/.*\./, ''), start, end } : [];
      }),
    ]),
  );
}

/** What has been typed at a REPL, or given to `node --eval`, since the last call. */
export function newInteractiveSources(): string[] {
  const unread = (): Script[] =>
    [...scripts.values()].filter(
      ({ url, scriptId }) => INTERACTIVE_URL.test(url) && !interactiveScriptsRead.has(scriptId),
    );
  if (![...urls].some(([scriptId, url]) => INTERACTIVE_URL.test(url) && !interactiveScriptsRead.has(scriptId)))
    return [];
  return withDebugger(() =>
    unread().map(({ scriptId }) => {
      interactiveScriptsRead.add(scriptId);
      const source = sourceOfScript(scriptId) ?? '';
      interactiveSources.push(source);
      return source;
    }),
  );
}

/**
 * Enables the debugger only while `action` runs. Left on, it would slow the driver down and stop at `debugger`
 * statements.
 */
function withDebugger<T>(action: () => T): T {
  for (const script of eventsDuring<Script>('Debugger.scriptParsed', () => post('Debugger.enable'))) {
    scripts.set(script.scriptId, script);
    urls.set(script.scriptId, script.url);
  }
  try {
    return action();
  } finally {
    post('Debugger.disable');
  }
}

/** The URL of a script, which is empty for code from `eval` or `new Function`. */
export function urlOf(scriptId: string): string {
  if (!urls.has(scriptId) && scripts.size === 0 && getHeapStatistics().used_heap_size < SMALL_HEAP) {
    const { result } = post<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage');
    for (const script of result) urls.set(script.scriptId, script.url);
  }
  if (!urls.has(scriptId)) {
    withDebugger(() => {
      // Enabling the debugger has just listed every script that it can see.
      if (!urls.has(scriptId)) urls.set(scriptId, '');
    });
  }
  return urls.get(scriptId)!;
}

/** Every script of the process, in the order of loading. */
export function loadedScripts(): Script[] {
  return withDebugger(() => [...scripts.values()].sort((a, b) => Number(a.scriptId) - Number(b.scriptId)));
}

/** The text of the scripts whose URL passes the test, and the highest id of any script so far. */
export function programSources(isWanted: (url: string) => boolean): { sources: string[]; newestScript: number } {
  return withDebugger(() => {
    const all = [...scripts.values()];
    return {
      sources: all.flatMap(({ url, scriptId }) => (url && isWanted(url) ? (sourceOfScript(scriptId) ?? []) : [])),
      newestScript: all.reduce((newest, { scriptId }) => Math.max(newest, Number(scriptId)), -1),
    };
  });
}

export function scriptWithSource(scriptId: string): { script: Script; source: string } | undefined {
  return withDebugger(() => {
    const script = scripts.get(scriptId);
    const source = sourceOfScript(scriptId);
    return script && source !== undefined ? { script, source } : undefined;
  });
}

function sourceOfScript(scriptId: string): string | undefined {
  try {
    return post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId }).scriptSource;
  } catch {
    // V8 has collected the script, along with its last function.
    return undefined;
  }
}

/** The file that a script came from, if it came from one. */
export function fileOf(url: string): string | undefined {
  return originals.get(url) ?? (url.startsWith('file:') ? fileURLToPath(url) : isAbsolute(url) ? url : undefined);
}

/** The text of a file, or an empty string if it cannot be read. */
export function readIfPresent(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

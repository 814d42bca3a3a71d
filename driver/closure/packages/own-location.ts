// Rewrites a file that uses its own location, so that it still has that location in a bundle.
import type { AnyNode, Identifier } from 'acorn';
import { BUNDLE_PARAMETERS } from '../../../core/closure/format.js';
import { literalText, parentsIn, parseFile, scopesOf } from '../analyze/ast.js';
import { applyEdits, type Edit } from '../analyze/source-text.js';

export const HOST = BUNDLE_PARAMETERS[5];

/** A quick test, of a file or of a whole bundle, that is true of all code that `relocate` would change. */
export const MAY_USE_LOCATION = new RegExp(
  [
    /\b(__dirname|__filename|__mayflyUrl|__glob|import_meta|import\.meta|require\.resolve)/,
    /\bmodule\d*\.(filename|paths?|parent)\b/,
    /(?<![.\w$])(require|import)\s*\((?!\s*("[^"]*"|'[^']*')\s*\))/,
    /([=(,?:|&]|return)\s*require\s*[;,:)}|\n]/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

const RUNS_FILES = /\bcreateRequire\b|\bnew [\w.]*Worker\(|\bfork\(/;
const PLACES: Readonly<Record<string, string>> = { __dirname: 'dirname', __filename: 'filename' };

export interface Relocated {
  readonly contents: string;
  /** What the file may look for around it: nothing, other files, or also code to load or run. */
  readonly seeks: 'data' | 'code' | undefined;
}

/**
 * Undefined if the file does not use its location.
 * @param here An expression for the file's location, which has the members of `Location` in `bundle-host.ts`.
 * @param keepsPatterns Leaves a load such as `require('./locale/' + name)` to esbuild, which bundles all that may match.
 */
export function relocate(source: string, here: string, { keepsPatterns = false } = {}): Relocated | undefined {
  const program = parseFile(source);
  if (!program) return undefined;
  const parents = parentsIn(program);
  const edits: Edit[] = [];
  const isPattern = (specifier: AnyNode | undefined): boolean =>
    keepsPatterns && specifier !== undefined && /^["'`]\.\.?\//.test(source.slice(specifier.start, specifier.end));
  let [locates, loads, namesScript] = [false, false, false];

  for (const [node, parent] of parents) {
    if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      const member = memberOf(node, parent);
      if (member === 'env' || member === 'hot' || member === 'main') continue;
      edits.push({ start: node.start, end: node.end, text: here });
      locates = true;
      loads ||= member === 'resolve';
    } else if (node.type === 'ImportExpression' && literalText(node.source) === undefined && !isPattern(node.source)) {
      edits.push({ start: node.start, end: node.start + 'import'.length, text: `${here}.import` });
      loads = true;
    } else if (node.type === 'Literal' || node.type === 'TemplateElement') {
      const text = node.type === 'Literal' ? node.value : node.value.raw;
      namesScript ||= typeof text === 'string' && /^\S*\.[cm]?js$/.test(text) && !isImport(parent);
    }
  }

  for (const { identifier } of scopesOf(program).globalScope!.through) {
    const node = identifier as Identifier;
    const parent = parents.get(node)!;
    const member = memberOf(node, parent);
    const replace = (text: string): void => {
      const key = parent.type === 'Property' && parent.shorthand ? `${node.name}: ` : '';
      edits.push({ start: node.start, end: node.end, text: `${key}${here}.${text}` });
    };
    if (parent.type === 'UnaryExpression' && parent.operator === 'typeof') continue;
    if (Object.hasOwn(PLACES, node.name)) {
      replace(PLACES[node.name]);
      locates = true;
    } else if (node.name === 'module' && /^(filename|paths?|parent)$/.test(member ?? '')) {
      replace('module');
      locates ||= member !== 'parent';
    } else if (
      node.name === 'require' &&
      (member ?? 'resolve') === 'resolve' &&
      !isImport(parent) &&
      !isTest(node, parent)
    ) {
      if (parent.type === 'CallExpression' && isPattern(parent.arguments[0])) continue;
      replace('require');
      loads = true;
    }
  }
  if (edits.length === 0) return undefined;
  const seeksCode = loads || (locates && (namesScript || RUNS_FILES.test(source)));
  return { contents: applyEdits(source, edits), seeks: seeksCode ? 'code' : locates ? 'data' : undefined };
}

function memberOf(node: AnyNode, parent: AnyNode): string | undefined {
  if (parent.type !== 'MemberExpression' || parent.object !== node) return undefined;
  return parent.computed ? literalText(parent.property) : (parent.property as Identifier).name;
}

/** Whether a node loads a module by a fixed name, which the bundler follows. */
function isImport(node: AnyNode): boolean {
  if (node.type !== 'CallExpression') return /^(Import|Export)/.test(node.type) && 'source' in node && !!node.source;
  const { callee, arguments: args } = node;
  return callee.type === 'Identifier' && callee.name === 'require' && args.length === 1 && !!literalText(args[0]);
}

/** Whether a value is only tested, as in `require && require('x')`. */
function isTest(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === 'LogicalExpression') return parent.operator === '&&' && parent.left === node;
  return parent.type === 'BinaryExpression' || ('test' in parent && parent.test === node);
}

// The published types are only the declarations that the package's exports lead to. A class member is left out by
// marking it `@internal`.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const ENTRIES = ['driver/index.ts', 'infra/index.ts'];
/** In place of a name, asks for all that a file exports. */
const EVERYTHING = '*';

/** The text of each declaration file to publish, by its path below dist/. */
export function publishedTypes(): Map<string, string> {
  const files = emitDeclarations();
  const kept = new Map<string, Set<ts.Node>>();
  const keep = (path: string, name: string): void => {
    const nodes = kept.get(path) ?? new Set<ts.Node>();
    kept.set(path, nodes);
    const fileNamedBy = (specifier: ts.Node): string | undefined => {
      const { text } = specifier as ts.StringLiteral;
      return text.startsWith('.') ? join(dirname(path), text.replace(/\.js$/, '.d.ts')) : undefined;
    };
    for (const node of files.get(path)!.statements.flatMap((statement) => declarationsOf(name, statement))) {
      if (nodes.has(node)) continue;
      nodes.add(node);
      const { moduleSpecifier } = ts.findAncestor(node, ts.isImportDeclaration) ?? (node as ts.ExportDeclaration);
      const from = moduleSpecifier && fileNamedBy(moduleSpecifier);
      const names = identifiersIn(ts.isImportSpecifier(node) ? (node.propertyName ?? node.name) : node);
      if (!moduleSpecifier) for (const used of names) keep(path, used);
      else if (from) for (const used of names.length > 0 ? names : [EVERYTHING]) keep(from, used);
    }
  };
  for (const entry of ENTRIES) keep(join(entry.replace(/\.ts$/, '.d.ts')), EVERYTHING);
  return new Map(Array.from(kept, ([path, nodes]) => [path, print(files.get(path)!, nodes)]));
}

export function writePublishedTypes(outDir: string): void {
  for (const [path, text] of publishedTypes()) {
    mkdirSync(dirname(join(outDir, path)), { recursive: true });
    writeFileSync(join(outDir, path), text);
  }
  // Before TypeScript 5.8, a CommonJS file may not import an ES module's types. The types themselves resolve.
  writeFileSync(join(outDir, 'driver', 'index.d.cts'), "// @ts-ignore\nexport * from './index.js';\n");
}

function emitDeclarations(): Map<string, ts.SourceFile> {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, resolve('.'));
  const program = ts.createProgram(ENTRIES, {
    ...options,
    declaration: true,
    emitDeclarationOnly: true,
    noCheck: true,
  });
  const files = new Map<string, ts.SourceFile>();
  program.emit(undefined, (path, text) => {
    files.set(relative(options.outDir!, path), ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true));
  });
  return files;
}

/** The statement if it declares or exports the name, or the part of it that imports the name. */
function declarationsOf(name: string, statement: ts.Statement): ts.Node[] {
  if (ts.isExportDeclaration(statement)) return name === EVERYTHING ? [statement] : [];
  if (ts.isImportDeclaration(statement)) {
    const bindings = statement.importClause?.namedBindings;
    const imported = bindings && (ts.isNamedImports(bindings) ? [...bindings.elements] : [bindings]);
    return imported?.filter((binding) => binding.name.text === name) ?? [];
  }
  const declared = ts.isVariableStatement(statement) ? statement.declarationList.declarations[0] : statement;
  return name === EVERYTHING || (declared as ts.NamedDeclaration).name?.getText() === name ? [statement] : [];
}

function identifiersIn(node: ts.Node, found: string[] = []): string[] {
  if (ts.isIdentifier(node)) found.push(node.text);
  node.forEachChild((child) => void identifiersIn(child, found));
  return found;
}

function print(file: ts.SourceFile, kept: ReadonlySet<ts.Node>): string {
  const texts = file.statements.map((statement) => {
    if (!ts.isImportDeclaration(statement)) return kept.has(statement) ? statement.getFullText() : '';
    const bindings = statement.importClause?.namedBindings;
    if (!bindings || !ts.isNamedImports(bindings)) return bindings && kept.has(bindings) ? statement.getFullText() : '';
    const names = bindings.elements.filter((it) => kept.has(it)).map((it) => it.getText().replace(/^type /, ''));
    return names.length > 0 ? `\nimport { ${names.join(', ')} } from ${statement.moduleSpecifier.getText()};` : '';
  });
  // Without this, a declaration file exports even what is not marked `export`.
  return `${texts.join('').trim()}\nexport {};\n`;
}

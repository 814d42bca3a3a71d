import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, sep } from 'node:path';
import type { BuildFailure, Plugin } from 'esbuild';
import { BUNDLE_PARAMETERS, packPayload, type BundleHeader } from '../../../core/closure/format.js';
import { MayflyError } from '../../../core/errors.js';
import { payloadOf, type Payload } from '../../../core/protocol/payload.js';
import { loadDependency } from '../analyze/ast.js';
import { readIfPresent } from '../inspect/scripts.js';
import { CELL_KEY } from '../markers.js';
import type { BundleNeed } from './bundle-need.js';
import { entryOf } from './package-index.js';
import {
  findPackage,
  hasNativeAddon,
  isMayflyFile,
  packageNameIn,
  packageOf,
  specifierOf,
  type Package,
} from './package-layout.js';

export interface ShipperOptions {
  readonly backend: 'local' | 'lambda';
  /** Packages that a layer of the function provides. They are left out of bundles for Lambda. */
  readonly layerPackages: readonly string[];
}

const [EXPOSE, , , , OWN_URL] = BUNDLE_PARAMETERS;

/** Builds the script that gives a worker the packages that a stage uses. */
export class Bundler {
  readonly #options: ShipperOptions;
  readonly #built: { readonly keys: ReadonlySet<string>; readonly payload: Promise<Payload> }[] = [];

  constructor(options: ShipperOptions) {
    this.#options = options;
  }

  /** One bundle for all the needs, so that packages share their dependencies as they do on the driver. */
  bundle(needs: ReadonlyMap<string, BundleNeed>): Promise<Payload> {
    const keys = [...needs.keys()].sort();
    const covering = this.#built.find((built) => keys.every((key) => built.keys.has(key)));
    if (covering) return covering.payload;
    const built = { keys: new Set(keys), payload: this.#build(keys.map((key) => [key, needs.get(key)!])) };
    this.#built.push(built);
    built.payload.catch(() => this.#built.splice(this.#built.indexOf(built), 1));
    return built.payload;
  }

  /** Whether the worker loads a package itself, from a layer or from the driver's own disk. */
  #isExternal(owner: Package): boolean {
    if (this.#options.backend === 'local') return hasNativeAddon(owner);
    if (this.#options.layerPackages.includes(owner.name)) return true;
    if (!hasNativeAddon(owner)) return false;
    throw new MayflyError(
      'CANNOT_SHIP',
      `Package ${owner.name} has a native addon, which cannot be bundled for Lambda. Put its build for Lambda's Linux ` +
        `in a layer of the function and list it in the layerPackages option, or use a package in pure JavaScript.`,
    );
  }

  #externalSpecifier(owner: Package, need: Extract<BundleNeed, { file: string }>): string {
    const specifier = this.#options.backend === 'local' ? need.file : specifierOf(owner, need.file);
    if (specifier !== undefined && (need.kind === 'export' || need.kind === 'exports')) return specifier;
    throw new MayflyError(
      'CANNOT_SHIP',
      `A captured value depends on the internals of package ${owner.name}, which is not bundled. ` +
        'Create the value inside the function, or with perContainer(() => ...).',
    );
  }

  async #build(needs: readonly (readonly [string, BundleNeed])[]): Promise<Payload> {
    const setUp = new Set<string>();
    const lines: string[] = [];
    const external: BundleHeader['external'][number][] = [];
    // Code to add to the end of a package's file, which is the only place from which its variables can be exposed.
    const appended = new Map<string, string>();
    const quote = JSON.stringify;
    for (const [i, [key, need]] of needs.entries()) {
      const expose = (value: string): string => `${EXPOSE}(${quote(key)}, () => ${value});`;
      if ('specifier' in need) {
        lines.push(expose(`() => ${need.kind}(${quote(`mayfly-need:${i}`)})`));
        continue;
      }
      const owner = packageOf(need.file)!;
      if (this.#isExternal(owner)) {
        const specifier = this.#externalSpecifier(owner, need);
        external.push({ key, specifier, name: need.kind === 'export' ? need.name : undefined });
        continue;
      }
      setUp.add(`import ${quote(entryOf(owner)?.file ?? need.file)};`);
      if (need.kind === 'export')
        lines.push(`import { ${quote(need.name)} as v${i} } from ${quote(need.file)};`, expose(`v${i}`));
      else if (need.kind === 'exports') lines.push(expose(`require(${quote(need.file)})`));
      else {
        lines.push(`import ${quote(need.file)};`);
        const cell = `({ get ${CELL_KEY}() { return ${need.name}; }, set ${CELL_KEY}(__to) { ${need.name} = __to; } })`;
        appended.set(
          need.file,
          `${appended.get(need.file) ?? ''}\n;${expose(need.kind === 'cell' ? cell : need.name)}`,
        );
      }
    }
    const script =
      lines.length > 0 ? await this.#compile([...setUp, ...lines].join('\n'), needs, appended) : new Uint8Array();
    return payloadOf(packPayload({ kind: 'bundle', external }, script));
  }

  async #compile(
    contents: string,
    needs: readonly (readonly [string, BundleNeed])[],
    appended: Map<string, string>,
  ): Promise<Uint8Array> {
    const [, first] = needs[0];
    const root = ('file' in first ? first.file : first.from).split(/[\\/]node_modules[\\/]/)[0] || sep;
    const plugin: Plugin = {
      name: 'mayfly',
      setup: (build) => {
        build.onResolve({ filter: /^mayfly-need:/ }, async ({ path, kind }) => {
          const { specifier, from } = needs[Number(path.split(':')[1])][1] as Extract<BundleNeed, { from: string }>;
          const owner = isAbsolute(specifier) ? packageOf(specifier) : undefined;
          if (!owner || !this.#isExternal(owner)) return build.resolve(specifier, { kind, resolveDir: from });
          return { path: this.#externalSpecifier(owner, { kind: 'exports', file: specifier }), external: true };
        });
        build.onResolve({ filter: /^[@\w]/ }, async ({ path, kind, resolveDir, pluginData }) => {
          if (pluginData === plugin || isBuiltin(path) || isAbsolute(path)) return undefined;
          const name = packageNameIn(path);
          if (this.#options.backend === 'lambda' && this.#options.layerPackages.includes(name))
            return { path, external: true };
          const owner = findPackage(name, resolveDir);
          if (!owner || !this.#isExternal(owner)) return undefined;
          const found = await build.resolve(path, { kind, resolveDir, pluginData: plugin });
          return found.errors.length > 0 ? found : { path: found.path, external: true };
        });
        build.onLoad({ filter: /mayfly|[\\/]driver[\\/]index\./ }, ({ path }) => {
          if (!isMayflyFile(path)) return undefined;
          throw new MayflyError(
            'CANNOT_SHIP',
            'A module that a task loads imports mayfly-rdd. Import that module at the top of the file instead.',
          );
        });
        for (const [file, text] of appended) {
          const filter = new RegExp(`^${file.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`);
          build.onLoad({ filter }, () => ({ contents: readIfPresent(file) + text, resolveDir: dirname(file) }));
        }
      },
    };
    try {
      const { outputFiles } = await (loadDependency('esbuild') as typeof import('esbuild')).build({
        stdin: { contents, resolveDir: root },
        // A bundle names its files relative to this, and should not differ with the folder that a job is run from.
        absWorkingDir: root,
        bundle: true,
        write: false,
        platform: 'node',
        format: 'cjs',
        target: 'node20.19',
        // These four options make the bundle behave as the files do under Node. The first two pick the same build of
        // each package, the third keeps all side effects of loading, and the fourth keeps the names of functions.
        mainFields: ['main'],
        conditions: ['module-sync'],
        ignoreAnnotations: true,
        keepNames: true,
        supported: { 'dynamic-import': false },
        define: {
          'import.meta.url': OWN_URL,
          'import.meta.filename': '__filename',
          'import.meta.dirname': '__dirname',
        },
        minifyWhitespace: true,
        legalComments: 'none',
        logLevel: 'silent',
        plugins: [plugin],
      });
      return outputFiles[0].contents;
    } catch (error) {
      const [failure] = (error as Partial<BuildFailure>).errors ?? [];
      if (!failure || failure.detail instanceof MayflyError) throw failure?.detail ?? error;
      const where =
        failure.location && failure.location.file !== '<stdin>'
          ? ` (${failure.location.file}:${failure.location.line})`
          : '';
      throw new MayflyError(
        'CANNOT_SHIP',
        `Cannot bundle the packages that the job's functions use: ${failure.text}${where}. ` +
          'Install what is missing, or put the package in a layer of the function and list it in the layerPackages option.',
      );
    }
  }
}

import { packPayload, BUNDLE_PARAMETERS, type BundleHeader } from '../../../core/closure/format.js';
import { payloadOf, type Payload } from '../../../core/protocol/payload.js';
import type { Platform } from '../../platform.js';
import { CELL_KEY } from '../markers.js';
import type { BundleNeed, FileNeed, ModuleNeed } from './bundle-need.js';
import { compileBundle } from './compile-bundle.js';
import { Externals, type ShipperOptions } from './externals.js';
import type { FileSet } from './files/file-set.js';
import { JobFiles } from './files/job-files.js';
import { PackageFiles } from './files/package-files.js';
import { DEFAULT_PLATFORM } from './files/platform.js';
import { entryOf } from './package-index.js';
import { packageOf } from './package-layout.js';

export type { ShipperOptions } from './externals.js';

export interface Bundle extends Payload {
  /** What must be on a worker's disk while it uses the bundle. A local worker needs none. */
  readonly files: readonly FileSet[];
}

/** A bundle, and the files that the program's own modules in it name. */
type Built = Bundle & { readonly named: readonly FileNeed[] };

const [EXPOSE] = BUNDLE_PARAMETERS;

/** Builds the script that gives a worker the packages that a stage uses. */
export class Bundler {
  readonly #options: ShipperOptions;
  readonly #built: { readonly keys: ReadonlySet<string>; readonly payload: Promise<Built> }[] = [];
  readonly #jobFiles = new JobFiles();
  #packageFiles: PackageFiles;

  constructor(options: ShipperOptions) {
    this.#options = options;
    this.#packageFiles = new PackageFiles(DEFAULT_PLATFORM, options.layerPackages);
  }

  buildFor(platform: Platform): void {
    this.#packageFiles = new PackageFiles(platform, this.#options.layerPackages);
  }

  /** One bundle for all the needs, so that packages share their dependencies as they do on the driver. */
  async bundle(needs: ReadonlyMap<string, BundleNeed>): Promise<Bundle> {
    const modules = new Map<string, ModuleNeed>();
    const read: FileNeed[] = [];
    for (const [key, need] of needs) {
      if (need.kind === 'file') read.push(need);
      else modules.set(key, need);
    }
    const { id, bytes, files, named } = await this.#bundleModules(modules);
    const jobFiles = this.#options.backend === 'lambda' ? this.#jobFiles.pack([...read, ...named]) : [];
    return { id, bytes, files: [...files, ...jobFiles] };
  }

  #bundleModules(needs: ReadonlyMap<string, ModuleNeed>): Promise<Built> {
    const keys = [...needs.keys()].sort();
    const covering = this.#built.find(
      (built) => (keys.length > 0 || built.keys.size === 0) && keys.every((key) => built.keys.has(key)),
    );
    if (covering) return covering.payload;
    const built = { keys: new Set(keys), payload: this.#build(keys.map((key) => [key, needs.get(key)!])) };
    this.#built.push(built);
    built.payload.catch(() => this.#built.splice(this.#built.indexOf(built), 1));
    return built.payload;
  }

  async #build(needs: readonly (readonly [string, ModuleNeed])[]): Promise<Built> {
    const externals = new Externals(this.#options);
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
      if (externals.has(owner)) {
        const specifier = externals.specifierFor(owner, need);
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
    const contents = [...setUp, ...lines].join('\n');
    const compiled = lines.length > 0 ? await compileBundle({ contents, needs, appended, externals }) : undefined;
    const onDisk = this.#options.backend === 'lambda' ? [...externals.onDisk, ...(compiled?.onDisk ?? [])] : [];
    const files = onDisk.length > 0 ? [await this.#packageFiles.pack(onDisk)] : [];
    const esModules = externals.esModules.size > 0 ? [...externals.esModules].sort() : undefined;
    const header = { kind: 'bundle', external, esModules, files: files.at(0)?.ref.id } as const;
    const payload = payloadOf(packPayload(header, compiled?.script ?? new Uint8Array()));
    return { ...payload, files, named: compiled?.named ?? [] };
  }
}

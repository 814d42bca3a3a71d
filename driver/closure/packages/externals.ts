import { portablePath } from '../../../core/closure/shipped-files.js';
import { MayflyError } from '../../../core/errors.js';
import type { ModuleNeed } from './bundle-need.js';
import type { Extent } from './files/package-files.js';
import { hasNativeAddon, isOptionalFor, packageOf, specifierOf, type Package } from './package-layout.js';

export interface ShipperOptions {
  readonly backend: 'local' | 'lambda';
  /** Packages that a layer of the function provides. They are left out of bundles for Lambda. */
  readonly layerPackages: readonly string[];
}

/** The packages that stay out of one bundle, for the worker to load itself: those of a layer, and native addons. */
export class Externals {
  /** The packages that must be on the worker's disk. */
  readonly onDisk = new Map<Package, Extent>();
  /** The ES modules among the files that the bundle's script requires. */
  readonly esModules = new Set<string>();
  readonly #options: ShipperOptions;

  constructor(options: ShipperOptions) {
    this.#options = options;
  }

  has(owner: Package): boolean {
    return this.isInLayer(owner.name) || hasNativeAddon(owner);
  }

  isInLayer(name: string): boolean {
    return this.#options.backend === 'lambda' && this.#options.layerPackages.includes(name);
  }

  /** A path of the driver's, in the form in which a bundle names it. */
  pathOf(file: string): string {
    return this.#options.backend === 'local' ? file : portablePath(file);
  }

  /** What the worker loads for a value that the program took from an external package. */
  specifierFor(owner: Package, need: Extract<ModuleNeed, { file: string }>): string {
    const specifier = this.isInLayer(owner.name) ? specifierOf(owner, need.file) : this.#fromDisk(owner, need.file);
    if (specifier !== undefined && (need.kind === 'export' || need.kind === 'exports')) return specifier;
    throw new MayflyError(
      'CANNOT_SHIP',
      `A captured value depends on the internals of package ${owner.name}, which is not bundled. ` +
        'Create the value inside the function, or with perContainer(() => ...).',
    );
  }

  /** What the bundle's script requires in place of a file of an external package, which `importer` loads. */
  required(owner: Package, file: string, importer: string): string {
    if (this.isInLayer(owner.name)) return this.specifierFor(owner, { kind: 'exports', file });
    const isOptional = isOptionalFor(packageOf(importer)?.manifest ?? {}, owner.name);
    const path = this.#fromDisk(owner, file, isOptional ? 'code' : 'addon');
    const isModule = file.endsWith('.mjs') || (file.endsWith('.js') && owner.manifest.type === 'module');
    if (isModule && !isOptional) this.esModules.add(path);
    return path;
  }

  #fromDisk(owner: Package, file: string, extent: Extent = 'addon'): string {
    if (this.onDisk.get(owner) !== 'addon') this.onDisk.set(owner, extent);
    return this.pathOf(file);
  }
}

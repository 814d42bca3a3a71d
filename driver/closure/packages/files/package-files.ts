// Chooses the files of packages that a Lambda function needs on its disk. They keep the layout that they have on the
// driver, so that Node and the packages find them in the usual way.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { portablePath, type ArchivedFile } from '../../../../core/closure/shipped-files.js';
import { MayflyError, messageOf } from '../../../../core/errors.js';
import type { Payload } from '../../../../core/protocol/payload.js';
import type { Platform } from '../../../platform.js';
import { findPackage, isOptionalFor, linkTo, type Manifest, type Package } from '../package-layout.js';
import { fetchPackage } from './fetch-package.js';
import { archiveOf, fileSetOf, type FileSet } from './file-set.js';
import { isAddonFor, isBuildName, isBuildNameFor } from './platform.js';

/**
 * How much of a package must be on disk:
 * - `data`: the files that are not code.
 * - `code`: its code and its dependencies too, which it may load or run from there.
 * - `addon`: the same, and it cannot work without its native addon.
 */
export type Extent = 'data' | 'code' | 'addon';

const NEVER_READ =
  /\.(map|d\.[cm]?ts|flow|tsbuildinfo)$|(^|\/)((readme|changelog|history)[^/]*\.md|\.env[^/]*|\.npmrc)$/i;
const CODE = /\.[cm]?[jt]sx?$/;
const LEFT_OUT_FOLDERS = /^(\.git|\.github|node_modules|__tests__|tests?|coverage)$/;
/** Where node-gyp puts what it compiles, against the libraries of the driver's machine. */
const COMPILED_HERE = /(^|\/)build\/(Release|Debug)\//;

interface Contents {
  readonly archive: Payload;
  readonly manifest: Manifest;
  /** It is made to load an addon, and holds none that works on the platform. */
  readonly lacksAddon: boolean;
}

interface Layout {
  readonly archives: Map<string, Payload>;
  readonly links: Map<string, string>;
  /** For each folder whose code has been added: whether the package there can work. */
  readonly usable: Map<string, boolean>;
}

/** Packs packages for one platform. Each is its own archive, which all the bundles that need it share. */
export class PackageFiles {
  readonly #platform: Platform;
  readonly #layerPackages: readonly string[];
  readonly #contents = new Map<string, Contents>();

  constructor(platform: Platform, layerPackages: readonly string[]) {
    this.#platform = platform;
    this.#layerPackages = layerPackages;
  }

  /** Rejects if a native addon has no build for the platform. */
  async pack(wanted: readonly (readonly [Package, Extent])[]): Promise<FileSet> {
    const layout: Layout = { archives: new Map(), links: new Map(), usable: new Map() };
    for (const [owner, extent] of wanted) {
      if (extent !== 'data' && !(await this.#addCode(layout, owner)) && extent === 'addon') throw this.#noBuild(owner);
    }
    for (const [owner] of wanted) {
      const at = portablePath(owner.folder);
      if (!layout.usable.has(owner.folder)) layout.archives.set(at, this.#installed(owner, 'data').archive);
    }
    return fileSetOf(layout.archives, { links: [...layout.links].sort() });
  }

  /** Adds a package and its dependencies, unless it lacks its addon. Returns whether it was added. */
  async #addCode(layout: Layout, owner: Package, contents = this.#installed(owner, 'code')): Promise<boolean> {
    if (layout.usable.has(owner.folder)) return layout.usable.get(owner.folder)!;
    const { dependencies, optionalDependencies = {}, peerDependencies } = contents.manifest;
    const builds = Object.keys(optionalDependencies).filter(isBuildName);
    const ownBuilds = builds.filter((name) => isBuildNameFor(name, this.#platform));
    const usable = ownBuilds.length > 0 || !(contents.lacksAddon || builds.some((name) => name.includes('linux')));
    layout.usable.set(owner.folder, usable);
    if (!usable) return false;
    layout.archives.set(portablePath(owner.folder), contents.archive);

    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      if (this.#layerPackages.includes(name) || builds.includes(name) || name.startsWith('@types/')) continue;
      const dependency = findPackage(name, owner.folder);
      if (!dependency) continue;
      if (await this.#addCode(layout, dependency)) this.#link(layout, name, owner, dependency);
      else if (!isOptionalFor(contents.manifest, name)) throw this.#noBuild(dependency);
    }
    for (const name of ownBuilds) await this.#addBuild(layout, owner, name, optionalDependencies);
    return true;
  }

  /** Adds the package `name`, which holds the owner's machine code for the platform. */
  async #addBuild(layout: Layout, owner: Package, name: string, ranges: Record<string, string>): Promise<void> {
    // Where the owner allows a range of versions, the build that is installed for the driver says which was chosen.
    const installedAlike = Object.keys(ranges)
      .filter((other) => isBuildName(other) && ranges[other] === ranges[name])
      .flatMap((other) => findPackage(other, owner.folder)?.manifest.version ?? []);
    const version = /^\d+\.\d+\.\d+\S*$/.test(ranges[name]) ? ranges[name] : (installedAlike[0] ?? ranges[name]);
    const installed = findPackage(name, owner.folder);
    if (installed?.manifest.version === version) {
      if (!(await this.#addCode(layout, installed))) throw this.#noBuild(owner);
      return this.#link(layout, name, owner, installed);
    }
    const spec = `${name}@${version}`;
    if (!this.#contents.has(spec)) {
      const project = owner.folder.split(/[\\/]node_modules[\\/]/)[0];
      const files = await fetchPackage(name, version, project).catch((cause: unknown) => {
        throw new MayflyError(
          'CANNOT_SHIP',
          `Package ${owner.name} needs ${spec} to run on Lambda, and fetching that failed: ${messageOf(cause)}. ` +
            `Install it with \`npm install --no-save --force ${spec}\`, or put ${owner.name} in a layer of the ` +
            'function and list it in the layerPackages option.',
          { cause },
        );
      });
      this.#contents.set(spec, this.#contentsOf(files.filter((file) => !NEVER_READ.test(file.name))));
    }
    const contents = this.#contents.get(spec)!;
    // A build may find the libraries of another by a relative path, so all go beside their owner, as npm puts them.
    const folder = join(owner.folder.slice(0, -owner.name.length), name);
    if (!(await this.#addCode(layout, { name, folder, manifest: contents.manifest }, contents)))
      throw this.#noBuild(owner);
  }

  /** Repeats the symbolic link through which `owner` finds a dependency, as it does under pnpm. */
  #link({ links }: Layout, name: string, owner: Package, dependency: Package): void {
    const path = linkTo(name, owner.folder)!;
    if (path !== dependency.folder) links.set(portablePath(path), portablePath(dependency.folder));
  }

  #installed({ folder }: Package, extent: 'data' | 'code'): Contents {
    const key = `${extent} ${folder}`;
    if (!this.#contents.has(key)) {
      const names = namesIn(folder).filter((name) => !NEVER_READ.test(name) && (extent === 'code' || !CODE.test(name)));
      const files = names.map((name) => ({
        name,
        // Windows does not record which files are programs.
        executable: process.platform === 'win32' || (statSync(join(folder, name)).mode & 0o100) !== 0,
        bytes: readFileSync(join(folder, name)),
      }));
      this.#contents.set(key, this.#contentsOf(files));
    }
    return this.#contents.get(key)!;
  }

  #contentsOf(files: readonly ArchivedFile[]): Contents {
    const isAddon = ({ name }: ArchivedFile): boolean => name.endsWith('.node');
    const kept = files.filter(
      (file) =>
        !COMPILED_HERE.test(file.name) &&
        (!isAddon(file) || isAddonFor(file.name, file.bytes as Buffer, this.#platform)),
    );
    const manifest = files.find(({ name }) => name === 'package.json')?.bytes.toString() ?? '{}';
    return {
      archive: archiveOf(kept),
      manifest: JSON.parse(manifest) as Manifest,
      lacksAddon: files.some((file) => isAddon(file) || file.name === 'binding.gyp') && !kept.some(isAddon),
    };
  }

  #noBuild({ name, manifest: { version } }: Package): MayflyError {
    const { arch, node } = this.#platform;
    return new MayflyError(
      'CANNOT_SHIP',
      `Package ${name} has a native addon, and comes with no build of it for Lambda (Linux on ${arch}, Node ${node}). ` +
        `Run \`npm install --prefix nodejs ${name}${version ? `@${version}` : ''}\` on that platform, such as in the ` +
        `image public.ecr.aws/sam/build-nodejs${node}.x:latest-${arch === 'x64' ? 'x86_64' : arch}. Make the nodejs ` +
        `folder a layer of the function, and list ${name} in the layerPackages option.`,
    );
  }
}

/** The files below a package's folder, in order. */
function namesIn(root: string, folder = ''): string[] {
  return readdirSync(join(root, folder))
    .sort()
    .flatMap((entry) => {
      const name = folder + entry;
      if (!existsSync(join(root, name))) return [];
      if (!statSync(join(root, name)).isDirectory()) return [name];
      return folder === '' && LEFT_OUT_FOLDERS.test(entry) ? [] : namesIn(root, `${name}/`);
    });
}

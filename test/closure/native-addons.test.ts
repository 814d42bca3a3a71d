import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { unpackArchive } from '../../core/closure/shipped-files.js';
import type { Platform } from '../../driver/platform.js';
import { project } from './project.js';
import { Link } from './round-trip.js';

const MACHINES = { x64: 62, arm64: 183 };
const ARM: Platform = { arch: 'arm64', node: 24 };

/** The start of a shared library, and the symbol by which Node would load it. */
function addon(arch: Platform['arch'], symbol = 'napi_register_module_v1'): Buffer {
  const header = Buffer.alloc(64).fill('\x7fELF', 0, 4);
  header.writeUInt16LE(MACHINES[arch], 18);
  return Buffer.concat([header, Buffer.from(symbol)]);
}

/** For each ELF file that a function is sent with: its path below node_modules, and the machine in its header. */
async function binariesSentWith(f: unknown, platform: Platform): Promise<[string, number][]> {
  const link = new Link('lambda');
  link.shipper.buildFor(platform);
  const [{ ref, payloads }] = (await link.shipper.bundles([link.capture(f)]))[0].files;
  return ref.archives.flatMap(({ id, at }) =>
    unpackArchive(payloads.find((it) => it.id === id)!.bytes)
      .map(({ name, bytes }) => [`${at.split('node_modules/').at(-1)}/${name}`, Buffer.from(bytes)] as const)
      .filter(([, bytes]) => bytes.toString('latin1', 0, 4) === '\x7fELF')
      .map(([name, bytes]): [string, number] => [name, bytes.readUInt16LE(18)]),
  );
}

function usingFast(files: Record<string, string | Buffer>): unknown {
  const folder = project({
    'job.cjs': 'const { twice } = require("fast"); module.exports = (x) => twice(x);',
    'node_modules/fast/package.json': '{ "version": "1.2.3" }',
    'node_modules/fast/index.js': 'const by = { is: 2 }; exports.twice = (x) => x * by.is;',
    ...files,
  });
  return createRequire(join(folder, 'job.cjs'))('./job.cjs');
}

it.each(['arm64', 'x64'] as const)(
  "a function on %s is sent sharp's build for it",
  { timeout: 120_000 },
  async (arch) => {
    expect(await binariesSentWith((bytes: Buffer) => sharp(bytes).toBuffer(), { arch, node: 24 })).toEqual([
      [expect.stringMatching(`^@img/sharp-libvips-linux-${arch}/lib/libvips`), MACHINES[arch]],
      [expect.stringMatching(`^@img/sharp-linux-${arch}/lib/.*node$`), MACHINES[arch]],
    ]);
  },
);

describe('of the builds inside a package', () => {
  it("only the function's is sent", async () => {
    const f = usingFast({
      'node_modules/fast/prebuilds/linux-x64/fast.node': addon('x64'),
      'node_modules/fast/prebuilds/linux-arm64/fast.node': addon('arm64'),
      'node_modules/fast/prebuilds/linux-arm64/fast.musl.node': addon('arm64'),
    });
    expect(await binariesSentWith(f, ARM)).toEqual([['fast/prebuilds/linux-arm64/fast.node', MACHINES.arm64]]);
  });

  it.each([
    ['for another machine', 'prebuilds/linux-x64/fast.node', addon('x64')],
    ['for another Node', 'prebuilds/linux-arm64/fast.node', addon('arm64', 'node_register_module_v115')],
    ['compiled on the driver', 'build/Release/fast.node', addon('arm64')],
  ])('one %s is refused, with what to install', async (_, path, bytes) => {
    await expect(binariesSentWith(usingFast({ [`node_modules/fast/${path}`]: bytes }), ARM)).rejects.toThrow(
      /Linux on arm64, Node 24.*npm install --prefix nodejs fast@1\.2\.3.*layerPackages/,
    );
  });
});

describe('a build that is a package of its own', { timeout: 30_000 }, () => {
  const name = 'fast-linux-arm64-gnu';
  const optionalDependencies = { [name]: '1.2.3', 'fast-linux-arm64-musl': '1.2.3', 'fast-darwin-arm64': '1.2.3' };
  const owner = { 'node_modules/fast/package.json': JSON.stringify({ version: '1.2.3', optionalDependencies }) };
  const lockWith = (integrity: string): Record<string, string> => ({
    'package-lock.json': JSON.stringify(
      { packages: { [`node_modules/${name}`]: { version: '1.2.3', integrity } } },
      null,
      2,
    ),
  });

  /** Serves the build from a registry on this machine, and points npm at it. */
  async function registry(): Promise<{ integrity: string; requests: string[] }> {
    const manifest = { name, version: '1.2.3' };
    const folder = project({ 'package/package.json': JSON.stringify(manifest), 'package/fast.node': addon('arm64') });
    const tarball = execFileSync('tar', ['-cz', 'package'], { cwd: folder });
    const requests: string[] = [];
    const server = createServer(({ url, headers }, response) => {
      requests.push(url!);
      const versions = { '1.2.3': { ...manifest, dist: { tarball: `http://${headers.host}/build.tgz` } } };
      response.end(url === '/build.tgz' ? tarball : JSON.stringify({ name, versions }));
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    for (const key of Object.keys(process.env)) if (/^npm_config_/i.test(key)) vi.stubEnv(key, undefined);
    vi.stubEnv('npm_config_registry', `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    vi.stubEnv('npm_config_noproxy', '127.0.0.1');
    vi.stubEnv('npm_config_update_notifier', 'false');
    vi.stubEnv('npm_config_cache', join(folder, 'npm'));
    vi.stubEnv('XDG_CACHE_HOME', folder);
    onTestFinished(() => {
      vi.unstubAllEnvs();
      server.close();
    });
    return { integrity: `sha512-${createHash('sha512').update(tarball).digest('base64')}`, requests };
  }

  it('is taken from node_modules if it is there', async () => {
    const { requests } = await registry();
    const f = usingFast({
      ...owner,
      [`node_modules/${name}/package.json`]: '{ "version": "1.2.3" }',
      [`node_modules/${name}/installed.node`]: addon('arm64'),
    });
    expect(await binariesSentWith(f, ARM)).toEqual([[`${name}/installed.node`, MACHINES.arm64]]);
    expect(requests).toEqual([]);
  });

  it("is otherwise fetched once, from npm's registry", async () => {
    const { integrity, requests } = await registry();
    const f = usingFast({ ...owner, ...lockWith(integrity) });
    expect(await binariesSentWith(f, ARM)).toEqual([[`${name}/fast.node`, MACHINES.arm64]]);
    requests.length = 0;
    expect(await binariesSentWith(f, ARM)).toHaveLength(1);
    expect(requests).toEqual([]);
  });

  it('is refused if it differs from what the lock file says', async () => {
    await registry();
    await expect(binariesSentWith(usingFast({ ...owner, ...lockWith('sha512-other') }), ARM)).rejects.toThrow(
      /lock file's checksum.*npm install --no-save --force fast-linux-arm64-gnu@1\.2\.3/,
    );
  });
});

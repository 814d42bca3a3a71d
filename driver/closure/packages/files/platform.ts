// Tells which builds of native code work on a platform.
import type { Platform } from '../../../platform.js';

/** What the stack deploys. */
export const DEFAULT_PLATFORM: Platform = { arch: 'arm64', node: 24 };

const ELF_MACHINES = { x64: 62, arm64: 183 };
const NODE_ABIS: Readonly<Record<number, number>> = { 20: 115, 22: 127, 24: 137 };
const SYSTEM =
  /[-/_](linux|linuxmusl|darwin|win32|windows|android|(free|open|net)bsd|sunos|aix|openharmony|wasm32)([-_]|$)/;
const ARCHES = { x64: /[-_](x64|x86[-_]64|amd64)([-_]|$)/, arm64: /[-_](arm64|aarch64)([-_]|$)/ };

/** Whether a package's name says that it is a build for one platform, as `@img/sharp-darwin-arm64` does. */
export function isBuildName(name: string): boolean {
  return SYSTEM.test(name);
}

export function isBuildNameFor(name: string, { arch }: Platform): boolean {
  return SYSTEM.exec(name)?.[1] === 'linux' && ARCHES[arch].test(name) && !/musl|ohos/.test(name);
}

/** Whether a `.node` file can be loaded on the platform. */
export function isAddonFor(name: string, bytes: Buffer, { arch, node }: Platform): boolean {
  const isElf = bytes.length > 20 && bytes.toString('latin1', 0, 4) === '\x7fELF';
  if (!isElf || bytes.readUInt16LE(18) !== ELF_MACHINES[arch] || /musl|android|bsd/.test(name)) return false;
  // An addon that uses Node-API works with every version of Node. Any other works with one.
  if (bytes.includes('napi_register_module_v') || bytes.includes('napi_module_register')) return true;
  const abi = NODE_ABIS[node];
  return bytes.includes(`node_register_module_v${abi}`) || new RegExp(`(abi|node-v|[-_.])${abi}\\b`).test(name);
}

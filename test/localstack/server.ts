import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { homedir, tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { packageRoot } from '../../core/package-root.js';
import { installLocalStack } from './install.js';
import { createGuardedFolder, startGuarded, type GuardedProcess } from './kill-with-parent.js';

const LAUNCHER = fileURLToPath(new URL('python/launch.py', import.meta.url));
const BOOT_TIMEOUT_MS = 180_000;

export interface LocalStackServer {
  readonly endpoint: string;
  /** Resolves with the last of LocalStack's output when it ends, for whatever reason. */
  readonly ended: Promise<string>;
  stop(): Promise<void>;
}

/** Installs LocalStack if need be and starts it, empty, on 127.0.0.1. Port 0 picks a free port. */
export async function startLocalStack(requestedPort = 0): Promise<LocalStackServer> {
  const python = await installLocalStack();
  const port = await checkPort(requestedPort);
  // Functions are unzipped here. Inside the checkout they would find its node_modules, which Lambda does not have.
  const parent = (tmpdir() + sep).startsWith(packageRoot + sep) ? '/tmp' : tmpdir();
  const folder = await createGuardedFolder(join(parent, 'mayfly-localstack-'));
  let child: GuardedProcess | undefined;
  const stop = async (): Promise<void> => {
    await child?.kill();
    await folder.remove();
  };

  try {
    await mkdir(join(folder.path, 'tmp'));
    child = await startGuarded(python, [LAUNCHER], { cwd: folder.path, env: settings(port, folder.path) });
    await untilReady(child);
    return { endpoint: `http://127.0.0.1:${port}`, ended: child.ended.then(child.output), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** LocalStack's whole environment. Nothing is inherited, so that the user's own AWS and proxy settings cannot apply. */
function settings(port: number, folder: string): NodeJS.ProcessEnv {
  return {
    PATH: '/usr/local/bin:/usr/bin:/bin',
    PYTHONUNBUFFERED: '1',
    PYTHONUTF8: '1',
    HOME: folder,
    TMPDIR: join(folder, 'tmp'),
    XDG_CACHE_HOME: join(folder, 'cache'),
    FILESYSTEM_ROOT: join(folder, 'root'),

    SERVICES: 's3,lambda,cloudformation,iam,sts,ssm,logs',
    LAMBDA_RUNTIME_EXECUTOR: 'node-process',
    MAYFLY_NODE: process.execPath,
    MAYFLY_ARCHITECTURE: process.arch === 'arm64' ? 'arm64' : 'x86_64',
    MAYFLY_HIDDEN_FOLDERS: JSON.stringify(
      [...new Set([packageRoot, homedir(), tmpdir(), '/tmp'])].filter((path) => path !== '/'),
    ),
    LS_LOG: 'warn',

    // Given an IPv4 address, LocalStack's server ignores it and binds every interface.
    GATEWAY_LISTEN: `[::ffff:127.0.0.1]:${port}`,
    LOCALSTACK_HOST: `localhost:${port}`,

    // Each of these stops something that reaches beyond the machine: probes for Docker, analytics, a certificate
    // download, a DNS server, the instance metadata service, and a catalog that is fetched on an unimplemented call.
    OVERRIDE_IN_DOCKER: '0',
    DOCKER_BRIDGE_IP: '127.0.0.1',
    DOCKER_CMD: 'false',
    DISABLE_EVENTS: '1',
    SKIP_SSL_CERT_DOWNLOAD: '1',
    DNS_ADDRESS: '0',
    AWS_EC2_METADATA_DISABLED: 'true',
    API_ENDPOINT: `http://127.0.0.1:${port}/_localstack/absent`,
  };
}

/** LocalStack reports itself ready when anything at all listens on its port, so the port must be free beforehand. */
async function checkPort(port: number): Promise<number> {
  const probe = createServer().listen(port, '127.0.0.1');
  try {
    await once(probe, 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot listen on 127.0.0.1:${port} (${code}). Is LocalStack running already?`, { cause });
  }
  const bound = (probe.address() as AddressInfo).port;
  await once(probe.close(), 'close');
  return bound;
}

async function untilReady(child: GuardedProcess): Promise<void> {
  const deadline = Date.now() + BOOT_TIMEOUT_MS;
  while (!/^Ready\.$/m.test(child.output())) {
    const ended = await Promise.race([child.ended.then(() => true), sleep(50, false)]);
    if (ended || Date.now() > deadline) throw new Error(`LocalStack did not start:\n${child.output().trim()}`);
  }
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { MayflyError } from '../../../core/errors.js';
import { distPath, packageRoot } from '../../../core/package-root.js';
import { EXIT, UsageError } from '../exit.js';

const OUTPUT_KEPT = 1 << 16;
const PEERS = ['aws-cdk', 'aws-cdk-lib', 'constructs'];

/** Runs the CDK CLI on Mayfly's app, in a folder of its own so that the user's cdk.json and cdk.out play no part. */
export class Cdk {
  private readonly script = findCli();
  private readonly folder = mkdtempSync(join(tmpdir(), 'mayfly-cdk-'));

  /** `context` holds the stack's settings. */
  constructor(context: Readonly<Record<string, unknown>>) {
    process.once('exit', () => rmSync(this.folder, { recursive: true, force: true }));
    const app = `"${process.execPath}" "${distPath('infra', 'app.js')}"`;
    writeFileSync(join(this.folder, 'cdk.json'), JSON.stringify({ app, context }));
  }

  /** The stack's outputs, or undefined if the account and region have not been bootstrapped. */
  async deploy(): Promise<Record<string, string> | undefined> {
    const file = join(this.folder, 'outputs.json');
    const args = ['deploy', '--require-approval=never', `--outputs-file=${file}`];
    if (!(await this.run(args, /Has the environment been bootstrapped/))) return undefined;
    return Object.values(JSON.parse(readFileSync(file, 'utf8')) as Record<string, Record<string, string>>)[0];
  }

  /** Returns false for a failure whose output matches `expected`, and throws for any other. */
  async run(args: readonly string[], expected?: RegExp): Promise<boolean> {
    // Synthesizing takes seconds, so later commands use what the first made.
    const app = existsSync(join(this.folder, 'cdk.out', 'manifest.json')) ? ['--app=cdk.out'] : [];
    const child = spawn(process.execPath, [this.script, ...args, ...app, '--no-notices'], {
      cwd: this.folder,
      env: {
        CDK_DISABLE_CLI_TELEMETRY: 'true',
        CDK_DISABLE_VERSION_CHECK: 'true',
        ...process.env,
        ...endpointByAddress(),
      },
      stdio: ['inherit', 'pipe', 'pipe'],
    });
    const interrupt = (): never => {
      child.kill();
      process.exit(EXIT.interrupted);
    };
    process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        process.stderr.write(text);
        output = (output + text).slice(-OUTPUT_KEPT);
      });
    }
    const [status] = (await once(child, 'close')) as [number | null];
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    if (status === 0) return true;
    if (expected?.test(output)) return false;
    const badSetting = /^Cannot deploy Mayfly: (.*)/m.exec(output)?.[1];
    throw badSetting
      ? new UsageError(badSetting)
      : new MayflyError('SETUP', `cdk ${args[0]} failed. Its reason is above.`);
  }
}

function findCli(): string {
  const require = createRequire(import.meta.url);
  const missing = PEERS.filter((name) => {
    try {
      return !require.resolve(`${name}/package.json`);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND';
    }
  });
  if (missing.length === 0) return join(dirname(require.resolve('aws-cdk/package.json')), 'bin', 'cdk');
  const { peerDependencies } = require(join(packageRoot, 'package.json')) as {
    peerDependencies: Record<string, string>;
  };
  const wanted = missing.map((name) => `"${name}@${peerDependencies[name]}"`).join(' ');
  throw new MayflyError(
    'SETUP',
    `Deploying needs CDK, which is not installed with Mayfly. Run: npm install -D ${wanted}`,
  );
}

/**
 * Replaces `localhost` in the endpoint by its address. Given a host name, CDK uses `bucket.host` URLs, which a local
 * emulator does not answer.
 */
function endpointByAddress(): NodeJS.ProcessEnv {
  const endpoint = process.env.AWS_ENDPOINT_URL;
  return endpoint ? { AWS_ENDPOINT_URL: endpoint.replace(/\/\/localhost(?=[:/]|$)/, '//127.0.0.1') } : {};
}

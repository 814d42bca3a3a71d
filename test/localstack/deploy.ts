import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { packageRoot } from '../../core/package-root.js';
import { clientEnv, CREDENTIALS, REGION } from './client-env.js';
import { createGuardedFolder, runGuarded } from './kill-with-parent.js';

const CDK = join(createRequire(import.meta.url).resolve('aws-cdk/package.json'), '..', 'bin', 'cdk');
const ACCOUNT = '000000000000';
const DATA_BUCKET = 'mayfly-data';

/** Mayfly's stack on a running LocalStack. */
export interface Deployment {
  readonly endpoint: string;
  /** Every variable that an AWS client or a child process needs to reach the endpoint. */
  readonly env: Readonly<Record<string, string>>;
  readonly functionName: string;
  readonly scratchBucket: string;
  /** A bucket for inputs and outputs, which the stack may read and write. */
  readonly dataBucket: string;
}

/** Bootstraps the LocalStack at `endpoint` and deploys the built app to it with the CDK CLI. Safe to repeat. */
export async function deployStack(endpoint: string): Promise<Deployment> {
  await createDataBucket(endpoint);

  const env = clientEnv(endpoint);
  const folder = await createGuardedFolder(join(tmpdir(), 'mayfly-cdk-'));
  const cdk = (cwd: string, command: string, ...args: string[]): Promise<void> =>
    runGuarded(`cdk ${command}`, process.execPath, [CDK, command, ...args, '--no-notices'], {
      cwd,
      env: { ...env, PATH: `${dirname(process.execPath)}:/usr/bin:/bin`, HOME: folder.path, TMPDIR: folder.path },
    });

  try {
    // Away from cdk.json, bootstrapping does not run the app.
    await cdk(folder.path, 'bootstrap', `aws://${ACCOUNT}/${REGION}`);

    const outputsFile = join(folder.path, 'outputs.json');
    await cdk(
      packageRoot,
      'deploy',
      // The app in cdk.json may rebuild dist/, which tests are reading.
      '--app=node dist/infra/app.js',
      `--context=writeBuckets=${DATA_BUCKET}`,
      `--output=${join(folder.path, 'cdk.out')}`,
      `--outputs-file=${outputsFile}`,
      '--require-approval=never',
    );
    const stacks = JSON.parse(await readFile(outputsFile, 'utf8')) as Record<string, Record<string, string>>;
    const [{ FunctionName, ScratchBucket }] = Object.values(stacks);
    return { endpoint, env, functionName: FunctionName, scratchBucket: ScratchBucket, dataBucket: DATA_BUCKET };
  } finally {
    await folder.remove();
  }
}

async function createDataBucket(endpoint: string): Promise<void> {
  const s3 = new S3Client({ endpoint, region: REGION, credentials: CREDENTIALS, forcePathStyle: true });
  try {
    // In us-east-1 this succeeds for a bucket that the caller already has.
    await s3.send(new CreateBucketCommand({ Bucket: DATA_BUCKET }));
  } catch (cause) {
    throw new Error(`Cannot use S3 at ${endpoint}: ${(cause as Error).message}`, { cause });
  } finally {
    s3.destroy();
  }
}

import { Duration, RemovalPolicy, Validations } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import * as logs from 'aws-cdk-lib/aws-logs';
import * as s3 from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { distPath } from '../core/package-root.js';
import { SCRATCH_PREFIX, SCRATCH_VARIABLE } from '../core/protocol/scratch-layout.js';
import { bucketStatements } from './bucket-access.js';
import { resolveProps, type MayflyWorkerProps } from './worker-props.js';

/**
 * Everything that Mayfly needs in an AWS account: the function that runs tasks, its scratch bucket, and a policy for
 * whoever submits jobs.
 *
 * ```ts
 * const worker = new MayflyWorker(this, 'Mayfly', { memorySize: 3008, readBuckets: [logs], writeBuckets: [reports] });
 * analystRole.addManagedPolicy(worker.driverPolicy);
 * ```
 */
export class MayflyWorker extends Construct {
  /** Runs one task per invocation. Grant it whatever else the jobs' own code calls. */
  readonly function: lambda.Function;

  /** Holds shuffles, broadcasts, cached partitions and checkpoints. It outlives the stack. */
  readonly scratchBucket: s3.Bucket;

  readonly logGroup: logs.LogGroup;

  /** All that a driver needs. Its holder can run any code with the function's role. */
  readonly driverPolicy: iam.ManagedPolicy;

  constructor(scope: Construct, id: string, props: MayflyWorkerProps = {}) {
    super(scope, id);
    const settings = resolveProps(props);

    this.scratchBucket = new s3.Bucket(this, 'Scratch', {
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      objectOwnership: s3.ObjectOwnership.BUCKET_OWNER_ENFORCED,
      encryption: s3.BucketEncryption.S3_MANAGED,
      enforceSSL: true,
      // Checkpoints live here. Only the rollback of a first deploy, when there can be none, removes the bucket.
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
      lifecycleRules: [
        { id: 'ExpireScratch', prefix: `${SCRATCH_PREFIX}/`, expiration: Duration.days(settings.scratchExpiryDays) },
        { id: 'AbortAbandonedUploads', abortIncompleteMultipartUploadAfter: Duration.days(1) },
      ],
    });
    // A bucket that is kept must go on refusing plain HTTP.
    this.scratchBucket.policy?.applyRemovalPolicy(RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE);

    this.logGroup = new logs.LogGroup(this, 'Logs', {
      retention: settings.logRetention,
      removalPolicy: RemovalPolicy.DESTROY,
    });

    // CDK's default role could write to every log group in the account.
    const role = new iam.Role(this, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
    this.logGroup.grantWrite(role);

    this.function = new lambda.Function(this, 'Function', {
      functionName: settings.functionName,
      description: 'Runs the tasks of Mayfly jobs',
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      code: lambda.Code.fromAsset(distPath('lambda')),
      handler: 'index.handler',
      memorySize: settings.memorySize,
      timeout: settings.timeout,
      ephemeralStorageSize: settings.ephemeralStorageSize,
      layers: [...settings.layers],
      environment: { ...settings.environment, [SCRATCH_VARIABLE]: `s3://${this.scratchBucket.bucketName}` },
      logGroup: this.logGroup,
      role,
      initialPolicy: [
        ...bucketStatements([this.scratchBucket], 'write'),
        ...bucketStatements(settings.readBuckets, 'read'),
        ...bucketStatements(settings.writeBuckets, 'write'),
      ],
    });

    this.driverPolicy = new iam.ManagedPolicy(this, 'DriverPolicy', {
      description: 'Lets its holder run Mayfly jobs',
      statements: [
        new iam.PolicyStatement({
          actions: ['lambda:GetFunctionConfiguration', 'lambda:InvokeFunction'],
          resources: [this.function.functionArn],
        }),
        // The driver commits and overwrites output, so it alone deletes.
        ...bucketStatements([this.scratchBucket, ...settings.writeBuckets], 'delete'),
        // Output is staged as unfinished multipart uploads. The driver lists them to abort those that it did not
        // commit.
        new iam.PolicyStatement({
          actions: ['s3:ListBucketMultipartUploads'],
          resources: [this.scratchBucket, ...settings.writeBuckets].map((bucket) => bucket.bucketArn),
        }),
        ...bucketStatements(settings.readBuckets, 'read'),
      ],
    });

    // For apps that run cdk-nag.
    Validations.of(this.scratchBucket).acknowledge({
      id: 'AwsSolutions-S1',
      reason: 'A shuffle makes up to millions of requests for temporary objects. Logging each is cost without insight.',
    });
    Validations.of(this.function).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The runtime is pinned to a supported release, so that upgrading CDK never changes how jobs run.',
    });
    for (const holder of [role, this.driverPolicy]) {
      Validations.of(holder).acknowledge({
        id: 'AwsSolutions-IAM5',
        reason:
          'Jobs choose their own object keys, so each named bucket is granted as bucket/*. No action has a wildcard.',
      });
    }
  }
}

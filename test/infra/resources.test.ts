import { Duration, Size } from 'aws-cdk-lib';
import { Match } from 'aws-cdk-lib/assertions';
import { describe, expect, it } from 'vitest';
import { CHECKPOINT_PREFIX, SCRATCH_PREFIX, SCRATCH_VARIABLE } from '../../core/protocol/scratch-layout.js';
import type { MayflyStackProps } from '../../infra/index.js';
import { propertiesOf, SYNTHESIS, synthesize } from './template.js';

const scratchBucket = { Ref: Match.stringLikeRegexp('^WorkerScratch') };

describe('the scratch bucket', SYNTHESIS, () => {
  it('expires scratch data and abandoned uploads, and nothing else', () => {
    const { LifecycleConfiguration } = propertiesOf<Record<string, unknown>>(synthesize(), 'AWS::S3::Bucket');
    expect(LifecycleConfiguration).toEqual({
      Rules: [
        { Id: 'ExpireScratch', Status: 'Enabled', Prefix: `${SCRATCH_PREFIX}/`, ExpirationInDays: 7 },
        { Id: 'AbortAbandonedUploads', Status: 'Enabled', AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 } },
      ],
    });
    expect(`${CHECKPOINT_PREFIX}/`.startsWith(`${SCRATCH_PREFIX}/`)).toBe(false);
  });

  it('outlives the stack, with its policy, and has nothing to empty it', () => {
    const template = synthesize();
    const kept = { DeletionPolicy: 'RetainExceptOnCreate', UpdateReplacePolicy: 'Retain' };
    template.hasResource('AWS::S3::Bucket', kept);
    template.hasResource('AWS::S3::BucketPolicy', kept);
    template.resourceCountIs('Custom::S3AutoDeleteObjects', 0);
  });

  it('is private, encrypted, unversioned and TLS-only', () => {
    const template = synthesize();
    template.hasResourceProperties('AWS::S3::Bucket', {
      PublicAccessBlockConfiguration: {
        BlockPublicAcls: true,
        BlockPublicPolicy: true,
        IgnorePublicAcls: true,
        RestrictPublicBuckets: true,
      },
      BucketEncryption: {
        ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' } }],
      },
      VersioningConfiguration: Match.absent(),
    });
    template.hasResourceProperties('AWS::S3::BucketPolicy', {
      Bucket: scratchBucket,
      PolicyDocument: {
        Statement: [{ Effect: 'Deny', Action: 's3:*', Condition: { Bool: { 'aws:SecureTransport': 'false' } } }],
      },
    });
  });
});

describe('the function', SYNTHESIS, () => {
  it('is the only one, with the documented defaults', () => {
    const template = synthesize();
    template.resourceCountIs('AWS::Lambda::Function', 1);
    template.hasResourceProperties('AWS::Lambda::Function', {
      FunctionName: 'mayfly-worker',
      Runtime: 'nodejs24.x',
      Architectures: ['arm64'],
      Handler: 'index.handler',
      Code: { S3Key: Match.stringLikeRegexp('\\.zip$') },
      MemorySize: 1769,
      Timeout: 900,
      EphemeralStorage: { Size: 10_240 },
      Environment: { Variables: { [SCRATCH_VARIABLE]: { 'Fn::Join': ['', ['s3://', scratchBucket]] } } },
      LoggingConfig: { LogGroup: { Ref: Match.stringLikeRegexp('^WorkerLogs') } },
      // A new account's limit is so low that any reservation fails the deploy.
      ReservedConcurrentExecutions: Match.absent(),
    });
    template.hasResourceProperties('AWS::Logs::LogGroup', { RetentionInDays: 14 });
  });

  it('is in the outputs, beside the bucket and the policy for drivers', () => {
    const template = synthesize();
    template.hasOutput('FunctionName', { Value: { Ref: Match.stringLikeRegexp('^WorkerFunction') } });
    template.hasOutput('ScratchBucket', { Value: scratchBucket });
    template.hasOutput('DriverPolicyArn', { Value: { Ref: Match.stringLikeRegexp('^WorkerDriverPolicy') } });
  });

  it.each<[MayflyStackProps, string]>([
    [{ memorySize: 64 }, 'memorySize must be a whole number of MB from 128 to 10240, not 64.'],
    [{ memorySize: 1769.5 }, 'not 1769.5'],
    [{ timeout: Duration.minutes(16) }, 'timeout must be a whole number of seconds from 1 to 900, not 960.'],
    [{ ephemeralStorageSize: Size.gibibytes(11) }, 'ephemeralStorageSize must be'],
    [{ scratchExpiryDays: 1 }, 'scratchExpiryDays must be a whole number of days from 2'],
    [{ functionName: 'two words' }, 'functionName must be'],
    [{ environment: { [SCRATCH_VARIABLE]: 's3://other' } }, `environment may not set ${SCRATCH_VARIABLE}`],
    [{ environment: { 'A-B': '' } }, 'environment names must be'],
  ])('refuses bad props (%#)', (props, message) => {
    expect(() => synthesize(props)).toThrow(message);
  });
});

import { spawnSync } from 'node:child_process';
import { App } from 'aws-cdk-lib';
import { Match } from 'aws-cdk-lib/assertions';
import { describe, expect, it } from 'vitest';
import { distPath } from '../../core/package-root.js';
import { SCRATCH_VARIABLE } from '../../core/protocol/scratch-layout.js';
import { propsFromContext } from '../../infra/context-props.js';
import { grantsOf, SYNTHESIS, synthesize } from './template.js';

const LAYER = 'arn:aws:lambda:us-east-1:123456789012:layer:tools:3';

const parse = (context: Record<string, unknown>) => propsFromContext(new App({ context }));

describe('settings from CDK context', SYNTHESIS, () => {
  it('reach the template from the strings that -c gives', () => {
    const template = synthesize(
      parse({
        functionName: 'big-worker',
        memorySize: '3008',
        timeout: '60',
        ephemeralStorageSize: '512',
        layers: LAYER,
        environment: '{"STAGE":"test"}',
        readBuckets: 'logs, events.2026',
        writeBuckets: 'reports',
        scratchExpiryDays: '2',
        logRetention: '30',
      }),
    );
    template.hasResourceProperties('AWS::Lambda::Function', {
      FunctionName: 'big-worker',
      MemorySize: 3008,
      Timeout: 60,
      EphemeralStorage: { Size: 512 },
      Layers: [LAYER],
      Environment: { Variables: { STAGE: 'test', [SCRATCH_VARIABLE]: Match.anyValue() } },
    });
    template.hasResourceProperties('AWS::S3::Bucket', {
      LifecycleConfiguration: { Rules: Match.arrayWith([Match.objectLike({ ExpirationInDays: 2 })]) },
    });
    template.hasResourceProperties('AWS::Logs::LogGroup', { RetentionInDays: 30 });
    expect(grantsOf(template, 'AWS::IAM::Policy')).toMatchObject({
      'arn:aws:s3:::logs/*': ['s3:GetObject'],
      'arn:aws:s3:::events.2026/*': ['s3:GetObject'],
      'arn:aws:s3:::reports/*': expect.arrayContaining(['s3:PutObject']),
    });
  });

  it('may be JSON values, as in cdk.json', () => {
    const context = { stackName: 'Big', memorySize: 3008, readBuckets: ['logs'], environment: { STAGE: 'test' } };
    expect(parse(context)).toEqual(context);
  });

  it.each([
    ['memorySize', '2GB', 'memorySize must be a whole number with no unit, not "2GB".'],
    ['timeout', '', 'timeout must be a whole number'],
    ['readBuckets', 'logs,s3://events', 'readBuckets must be bucket names such as logs,reports, not "s3://events".'],
    ['writeBuckets', '*', 'writeBuckets must be bucket names'],
    ['layers', 'tools', 'layers must be ARNs of layer versions'],
    ['environment', 'STAGE=test', 'environment must be a JSON object of strings'],
    ['environment', '{"RETRIES":3}', 'environment must be a JSON object of strings'],
    ['logRetention', '10', 'logRetention must be one of 1, 3, 5, 7, 14'],
    ['stackName', 'my_stack', 'stackName must be'],
  ])('refuse %s=%s', (key, value, message) => {
    expect(() => parse({ [key]: value })).toThrow(message);
  });

  it('stop the app with one line and no stack trace', () => {
    const { status, stderr } = spawnSync(process.execPath, ['--no-warnings', distPath('infra', 'app.js')], {
      env: { CDK_CONTEXT_JSON: '{"memorySize":"64"}', JSII_SILENCE_WARNING_DEPRECATED_NODE_VERSION: '1' },
      encoding: 'utf8',
    });
    expect(stderr).toBe('Cannot deploy Mayfly: memorySize must be a whole number of MB from 128 to 10240, not 64.\n');
    expect(status).toBe(2);
  });
});

import { CfnOutput, Stack, type StackProps } from 'aws-cdk-lib';
import { LayerVersion } from 'aws-cdk-lib/aws-lambda';
import { Bucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { CHECKPOINT_PREFIX } from '../core/protocol/scratch-layout.js';
import { MayflyWorker } from './mayfly-worker.js';
import type { MayflyWorkerProps } from './worker-props.js';

/** The props of {@link MayflyWorker}, with existing resources given by name. */
export interface MayflyStackProps
  extends StackProps, Omit<MayflyWorkerProps, 'layers' | 'readBuckets' | 'writeBuckets'> {
  /**
   * ARNs of layer versions.
   * @default none
   */
  readonly layers?: readonly string[];

  /**
   * Names of buckets that jobs may read.
   * @default none
   */
  readonly readBuckets?: readonly string[];

  /**
   * Names of buckets that jobs may read and write.
   * @default none
   */
  readonly writeBuckets?: readonly string[];
}

/** One {@link MayflyWorker} and the outputs that its users need. This is what `npx cdk deploy` deploys. */
export class MayflyStack extends Stack {
  readonly worker: MayflyWorker;

  constructor(scope: Construct, id: string, props: MayflyStackProps = {}) {
    super(scope, id, { description: 'Mayfly: the worker function and its scratch bucket', ...props });

    const buckets = (kind: string, names: readonly string[] = []): IBucket[] =>
      names.map((name, index) => Bucket.fromBucketName(this, `${kind}Bucket${index}`, name));

    this.worker = new MayflyWorker(this, 'Worker', {
      ...props,
      layers: props.layers?.map((arn, index) => LayerVersion.fromLayerVersionArn(this, `Layer${index}`, arn)),
      readBuckets: buckets('Read', props.readBuckets),
      writeBuckets: buckets('Write', props.writeBuckets),
    });

    const { function: workerFunction, scratchBucket, logGroup, driverPolicy } = this.worker;
    const output = (name: string, value: string, description: string): CfnOutput =>
      new CfnOutput(this, name, { value, description });
    output('FunctionName', workerFunction.functionName, 'The function that drivers invoke');
    output('ScratchBucket', scratchBucket.bucketName, 'Kept when the stack is destroyed');
    output('CheckpointDir', scratchBucket.s3UrlForObject(CHECKPOINT_PREFIX), 'A place that no rule expires');
    output('LogGroup', logGroup.logGroupName, 'Where tasks log');
    output('DriverPolicyArn', driverPolicy.managedPolicyArn, 'Attach this to whoever runs jobs');
  }
}

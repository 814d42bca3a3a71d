import { Duration, Size, Token } from 'aws-cdk-lib';
import type { ILayerVersion } from 'aws-cdk-lib/aws-lambda';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { DEFAULT_FUNCTION_NAME, SCRATCH_VARIABLE } from '../core/protocol/scratch-layout.js';

export interface MayflyWorkerProps {
  /**
   * The name that drivers invoke. Any other than the default must be passed to them as `functionName`.
   * @default 'mayfly-worker'
   */
  readonly functionName?: string;

  /**
   * Memory for each task in MB, from 128 to 10,240.
   * @default 1769, the size at which Lambda gives one whole vCPU
   */
  readonly memorySize?: number;

  /**
   * The longest that one task may run, up to 15 minutes.
   * @default Duration.minutes(15)
   */
  readonly timeout?: Duration;

  /**
   * Disk for a task's spill files, from 512 to 10,240 MiB.
   * @default Size.gibibytes(10)
   */
  readonly ephemeralStorageSize?: Size;

  /**
   * Up to five layers, built for arm64.
   * @default none
   */
  readonly layers?: readonly ILayerVersion[];

  /**
   * Environment variables that tasks see.
   * @default none
   */
  readonly environment?: Readonly<Record<string, string>>;

  /**
   * Buckets that jobs may read.
   * @default none
   */
  readonly readBuckets?: readonly IBucket[];

  /**
   * Buckets that jobs may read and write.
   * @default none
   */
  readonly writeBuckets?: readonly IBucket[];

  /**
   * Days until S3 deletes scratch data that a driver left behind. At least 2, so that a job that runs overnight keeps
   * its shuffles.
   * @default 7
   */
  readonly scratchExpiryDays?: number;

  /**
   * How long CloudWatch keeps the tasks' logs.
   * @default RetentionDays.TWO_WEEKS
   */
  readonly logRetention?: RetentionDays;
}

/** A setting that cannot be deployed. The message names the setting and the values that it takes. */
export class SettingError extends Error {
  override readonly name = 'SettingError';
}

/** Fills in the defaults, and refuses at synthesis what CloudFormation would refuse minutes later. */
export function resolveProps(props: MayflyWorkerProps): Required<MayflyWorkerProps> {
  const resolved: Required<MayflyWorkerProps> = {
    functionName: props.functionName ?? DEFAULT_FUNCTION_NAME,
    memorySize: props.memorySize ?? 1769,
    timeout: props.timeout ?? Duration.minutes(15),
    ephemeralStorageSize: props.ephemeralStorageSize ?? Size.gibibytes(10),
    layers: props.layers ?? [],
    environment: props.environment ?? {},
    readBuckets: props.readBuckets ?? [],
    writeBuckets: props.writeBuckets ?? [],
    scratchExpiryDays: props.scratchExpiryDays ?? 7,
    logRetention: props.logRetention ?? RetentionDays.TWO_WEEKS,
  };

  const { functionName, timeout, ephemeralStorageSize, layers, environment } = resolved;
  checkRange('memorySize', resolved.memorySize, 'MB', 128, 10_240);
  checkRange('timeout', timeout.toSeconds({ integral: false }), 'seconds', 1, 900);
  checkRange('ephemeralStorageSize', ephemeralStorageSize.toMebibytes(), 'MiB', 512, 10_240);
  checkRange('scratchExpiryDays', resolved.scratchExpiryDays, 'days', 2, 3650);
  if (!Token.isUnresolved(functionName) && !/^[\w-]{1,64}$/.test(functionName)) {
    throw new SettingError(`functionName must be 1 to 64 letters, digits, - or _, not "${functionName}".`);
  }
  if (layers.length > 5) throw new SettingError(`layers may hold at most 5 layers, not ${layers.length}.`);
  for (const name of Object.keys(environment)) checkVariableName(name);
  return resolved;
}

function checkRange(name: string, value: number, unit: string, least: number, most: number): void {
  if (Token.isUnresolved(value) || (Number.isInteger(value) && value >= least && value <= most)) return;
  throw new SettingError(`${name} must be a whole number of ${unit} from ${least} to ${most}, not ${value}.`);
}

function checkVariableName(name: string): void {
  if (name === SCRATCH_VARIABLE) {
    throw new SettingError(`environment may not set ${name}, which tells drivers where the scratch bucket is.`);
  }
  if (!/^[a-zA-Z]\w+$/.test(name)) {
    throw new SettingError(`environment names must be a letter and then letters, digits or _, not "${name}".`);
  }
}

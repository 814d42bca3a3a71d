/** The function's environment variable that holds its bucket, as `s3://name`. The driver reads it too. */
export const SCRATCH_VARIABLE = 'MAYFLY_SCRATCH';

/** The function that a driver invokes unless told otherwise. */
export const DEFAULT_FUNCTION_NAME = 'mayfly-worker';

/** Everything under this prefix of the bucket is temporary, and a lifecycle rule expires it. */
export const SCRATCH_PREFIX = 'scratch';

/** The place in the bucket for checkpoints, which no rule expires. */
export const CHECKPOINT_PREFIX = 'checkpoints';

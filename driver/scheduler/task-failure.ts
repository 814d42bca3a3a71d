import { MayflyError, type ErrorCode } from '../../core/errors.js';
import type { TaskError } from '../../core/protocol/task.js';
import type { Backend, Crash } from '../backends/backend.js';
import type { Shipper } from '../closure/index.js';
import { describeSite } from '../plan/site.js';
import type { Stage } from '../planner/stage.js';

/** The error of an action whose task failed for good. Its code is that of the cause, or else `TASK_FAILED`. */
export class TaskFailedError extends MayflyError {
  override name = 'TaskFailedError';
  readonly stage: number;
  readonly partition: number;

  constructor(code: ErrorCode, message: string, task: { stage: number; partition: number }) {
    super(code, message);
    this.stage = task.stage;
    this.partition = task.partition;
  }
}

/** Why one attempt failed. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  /** Whether another attempt could end differently. */
  readonly retryable: boolean;
}

const RETRYABLE: readonly ErrorCode[] = ['TASK_FAILED', 'STORE', 'CORRUPT'];
const MAX_FRAMES = 8;

function moreMemory({ name }: Backend): string {
  return name === 'local' ? 'raise memoryMb' : 'deploy with a larger memorySize';
}

function workerHas({ memoryMb }: Backend): string {
  return `the worker has ${memoryMb.toLocaleString('en-US')} MB`;
}

function blameGroup(group: string, backend: Backend): string {
  const remedy = `Use reduceByKey or aggregateByKey, or ${moreMemory(backend)}.`;
  return `ran out of memory: ${group}; ${workerHas(backend)}. ${remedy}`;
}

export function failureOfError({ name, message, stack, code }: TaskError, backend: Backend, shipper: Shipper): Failure {
  if (code === 'OUT_OF_MEMORY') return { code, retryable: false, message: blameGroup(message, backend) };
  const frames = shipper.explainStack(stack).slice(0, MAX_FRAMES);
  return {
    code: code ?? 'TASK_FAILED',
    retryable: code === undefined || RETRYABLE.includes(code),
    message: [code ? message : `${name}: ${message}`, ...frames.map((frame) => `    ${frame.trim()}`)].join('\n'),
  };
}

export function failureOfCrash({ cause, detail, largeGroup }: Crash, backend: Backend): Failure {
  switch (cause) {
    case 'memory': {
      if (largeGroup) return { code: 'OUT_OF_MEMORY', retryable: true, message: blameGroup(largeGroup, backend) };
      const remedy = `Hold less at once in its functions and broadcasts, use more partitions, or ${moreMemory(backend)}.`;
      return { code: 'OUT_OF_MEMORY', retryable: true, message: `ran out of memory: ${workerHas(backend)}. ${remedy}` };
    }
    case 'timeout': {
      const longer = backend.name === 'local' ? 'raise taskTimeout' : "raise taskTimeout and the function's timeout";
      const remedy = `Use more partitions so that each task does less, look for an endless loop, or ${longer}.`;
      return { code: 'TIMEOUT', retryable: true, message: `timed out (${detail}). ${remedy}` };
    }
    case 'exit': {
      const remedy = 'Look for a call of process.exit, or a promise that rejects with nothing awaiting it.';
      return { code: 'TASK_FAILED', retryable: true, message: `crashed (${detail}). ${remedy}` };
    }
    case 'network':
      return { code: 'TASK_FAILED', retryable: true, message: `got no reply (${detail}). Check the network.` };
  }
}

export function taskFailed(
  stage: Stage,
  task: { stage: number; partition: number },
  { code, message }: Failure,
  failures: number,
): TaskFailedError {
  // Memory runs out where keys are brought together, which is seldom the call that ends the stage.
  const gathering = code === 'OUT_OF_MEMORY' ? stage.nodes.find(({ op }) => op.kind === 'keyed') : undefined;
  const site = describeSite((gathering ?? stage).site);
  const how = failures > 1 ? `failed ${failures} times` : 'failed';
  const text = `Task for partition ${task.partition} of stage ${task.stage} (${site}) ${how}: ${message}`;
  return new TaskFailedError(code, text, task);
}

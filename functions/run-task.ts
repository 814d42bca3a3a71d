import { MayflyError, messageOf } from '../core/errors.js';
import { payloadOf } from '../core/protocol/payload.js';
import { MAX_MESSAGE_BYTES } from '../core/protocol/task.js';
import type { Reply, Request, Slice, SliceResult, Task, TaskError } from '../core/protocol/task.js';
import { openStream } from './pipeline/open-stream.js';
import { writeSink } from './pipeline/sinks.js';
import type { ContainerScope } from './worker/container-scope.js';
import { fetchPayload } from './worker/fetch-payload.js';
import { LostInput } from './worker/lost-input.js';
import { PartitionScope } from './worker/partition-scope.js';
import { capturePrinted } from './worker/printed.js';
import { openTaskScope, type TaskScope } from './worker/task-scope.js';
import { takeWarnings } from './worker/warnings.js';

// Enough to reach the user's frames from deep inside a package.
Error.stackTraceLimit = 30;

/** The one task runner, behind both the Lambda handler and the local worker. Errors are part of the reply. */
export async function runTask(request: Request, container: ContainerScope): Promise<Reply> {
  const started = performance.now();
  const counters = { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0 };
  const stopCapturing = capturePrinted();
  let outcome: Reply['outcome'];
  let partition: number | undefined;
  try {
    const scope = await openTaskScope(await openRequest(request, container), container, counters);
    const results: SliceResult[] = [];
    for (const slice of scope.task.slices) {
      partition = slice.partition;
      results.push(await runSlice(scope, slice));
    }
    outcome = await fitMessage(results, scope);
  } catch (error) {
    outcome =
      error instanceof LostInput
        ? { status: 'lost', paths: error.paths }
        : { status: 'failed', error: describe(error), partition };
  }
  const metrics = {
    ...counters,
    container: container.id,
    cold: container.tasksRun++ === 0,
    runMs: performance.now() - started,
    peakResidentBytes: process.resourceUsage().maxRSS * 1024,
    requests: container.store.takeRequests(),
  };
  return { outcome, metrics, printed: stopCapturing(), warnings: takeWarnings() };
}

async function openRequest(request: Request, { version, store }: ContainerScope): Promise<Task> {
  if (request?.version !== version) {
    throw new MayflyError(
      'SETUP',
      `The function runs Mayfly ${version} and the driver runs ${request?.version}. ` +
        'Deploy the stack again from the version that runs your jobs.',
    );
  }
  if ('task' in request) return request.task;
  return JSON.parse(Buffer.from(await fetchPayload(store, request.payload, request.ref)).toString()) as Task;
}

function runSlice(scope: TaskScope, slice: Slice): Promise<SliceResult> {
  return PartitionScope.use(scope, slice, async (run) => {
    const output = await writeSink(run, openStream(run, slice.operators.length - 1));
    return { output, updates: run.sharedVariables.encodeUpdates() };
  });
}

/** The outcome of a task that is done: the results themselves or, if a reply cannot hold them, where they are stored. */
async function fitMessage(results: SliceResult[], { task, container }: TaskScope): Promise<Reply['outcome']> {
  const outcome = { status: 'done', results } as const;
  let size = 0;
  for (const { output, updates = '' } of results) {
    size += output.offsets.length * 16 + (output.base64?.length ?? 0) + updates.length;
  }
  if (size < MAX_MESSAGE_BYTES) return outcome;
  const path = `${task.slices[0].output}.outcome`;
  const { id, bytes } = payloadOf(Buffer.from(JSON.stringify(outcome)));
  await container.store.put(path, [bytes]);
  return { status: 'stored', path, payload: id };
}

function describe(error: unknown): TaskError {
  const MAX_TEXT = 16 << 10;
  const isError = error instanceof Error;
  const causes: string[] = [];
  for (let link = error; link instanceof Error && link.cause !== undefined && causes.length < 3; link = link.cause) {
    causes.push(`\nCaused by: ${messageOf(link.cause)}`);
  }
  const code = error instanceof MayflyError ? error.code : undefined;
  return {
    name: isError ? String(error.name) : 'Thrown value',
    message: `${messageOf(error)}${code ? '' : causes.join('')}`.slice(0, MAX_TEXT),
    stack: isError ? String(error.stack ?? '').slice(-MAX_TEXT) : '',
    code,
  };
}

import { MayflyError, messageOf } from '../core/errors.js';
import { payloadOf } from '../core/protocol/payload.js';
import { setRunningTask } from '../core/task-context.js';
import { MAX_MESSAGE_BYTES } from '../core/protocol/task.js';
import type { Origin, Outcome, Reply, Request, Task, TaskError } from '../core/protocol/task.js';
import { openStream } from './pipeline/open-stream.js';
import type { Container } from './worker/container.js';
import { fetchPayload } from './worker/fetch-payload.js';
import { LostInput } from './worker/lost-input.js';
import { capturePrinted } from './worker/printed.js';
import { SharedVariables } from './worker/shared-variables.js';
import type { PartitionScope, Workspace } from './worker/partition-scope.js';
import { writeSink } from './pipeline/sinks.js';

// Enough to reach the user's frames from deep inside a package.
Error.stackTraceLimit = 30;

/** The one task runner, behind both the Lambda handler and the local worker. Errors are part of the reply. */
export async function runTask(request: Request, container: Container): Promise<Reply> {
  const started = performance.now();
  const counters = { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0 };
  const stopCapturing = capturePrinted();
  let outcome: Reply['outcome'];
  try {
    const task = await openRequest(request, container);
    outcome = await fitMessage(await execute(task, container, counters), task, container);
  } catch (error) {
    outcome =
      error instanceof LostInput
        ? { status: 'lost', paths: error.paths }
        : { status: 'failed', error: describe(error) };
  }
  const metrics = {
    ...counters,
    container: container.id,
    cold: container.tasksRun++ === 0,
    runMs: performance.now() - started,
    peakResidentBytes: process.resourceUsage().maxRSS * 1024,
    requests: container.store.takeRequests(),
  };
  return { outcome, metrics, printed: stopCapturing() };
}

async function openRequest(request: Request, { version, store }: Container): Promise<Task> {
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

async function execute(task: Task, container: Container, counters: Workspace['counters']): Promise<Outcome> {
  const { store, memory, temporary } = container;
  const fetch = (payload: string): Promise<Uint8Array> => fetchPayload(store, payload, task.payloads[payload]);
  const cleanUps: (() => void)[] = [];
  try {
    const { stage, partition, attempt } = task;
    setRunningTask({
      context: { stage, partition, attempt },
      files: await container.sideFiles.sync(task.files, fetch),
    });
    const shared = SharedVariables.forTask(task, container);
    const code = [...task.code, ...shared.payloadsNeeded()];
    const closures = (shared.closures = await container.closures.open(code, fetch, SharedVariables.lastingHandle));
    const run: PartitionScope = {
      task,
      container,
      store,
      memory,
      temporary,
      counters,
      fetch,
      classes: closures.classes,
      onEnd: (cleanUp) => cleanUps.push(cleanUp),
      revive: <F>(payload: string, { scope }: Origin) =>
        closures.revive(payload, (key) => shared.handle(key, scope)) as F,
    };
    const output = await writeSink(run, openStream(run, task.operators.length - 1));
    return { status: 'done', output, updates: shared.encodeUpdates() };
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
    memory.reset();
    setRunningTask(undefined);
  }
}

async function fitMessage(outcome: Outcome, task: Task, { store }: Container): Promise<Reply['outcome']> {
  if (outcome.status !== 'done') return outcome;
  const { offsets, base64 = '' } = outcome.output;
  if (offsets.length * 16 + base64.length + (outcome.updates?.length ?? 0) < MAX_MESSAGE_BYTES) return outcome;
  const path = `${task.output}.outcome`;
  const { id, bytes } = payloadOf(Buffer.from(JSON.stringify(outcome)));
  await store.put(path, [bytes]);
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

import { promiseAsRecord } from '../../core/codec/record-checks.js';
import { MayflyError } from '../../core/errors.js';
import type { Fold } from '../../core/protocol/operators.js';
import type { Origin } from '../../core/protocol/task.js';
import { batchesOf, drain, emitter } from '../pipeline/fused-loop.js';
import type { EndCode } from '../pipeline/loop-source.js';
import { streamOf, Lazy, type Batch, type RecordStream } from '../pipeline/record-stream.js';
import type { Workspace } from '../worker/partition-scope.js';

const FOLD: EndCode = {
  takes: 'record',
  setUp: 'const { add } = target; let { state } = target;',
  body: 'state = add(state, r);',
  tearDown: 'target.state = state;',
};

const COUNT: EndCode = { takes: 'record', setUp: 'let n = 0;', body: 'n++;', tearDown: 'target.count += n;' };

export async function* fold(
  space: Workspace,
  input: RecordStream,
  { start, add, finish }: Fold<unknown, unknown, unknown>,
  { partition, operation }: Origin,
): AsyncGenerator<Lazy> {
  const target = { add, state: start(partition) };
  await drain(space, input, { code: FOLD, target, operation, calls: [add] });
  if (target.state instanceof Promise) throw promiseAsRecord(`The function of ${operation} gave`);
  yield new Lazy(finish(target.state), operation);
}

/** Batches that no step has to look into are counted without being decoded. */
export async function* count(space: Workspace, input: RecordStream, operation: string): AsyncGenerator<Batch> {
  const target = { count: 0 };
  async function* uncounted(): AsyncGenerator<Lazy> {
    for await (const batch of input.batches) {
      if (batch instanceof Lazy) yield batch;
      else target.count += batch.length;
    }
  }
  await drain(space, input.steps.length > 0 ? input : streamOf(uncounted()), { code: COUNT, target, operation });
  yield [target.count];
}

/** Stops reading, and stops calling the steps' functions, as soon as it has `wanted` records. */
export async function* limit(space: Workspace, input: RecordStream, wanted: number): AsyncGenerator<Batch> {
  const emit = emitter<unknown[]>(space, input.steps, 'records', '', () => Math.min(wanted, space.memory.check()));
  for await (const batch of input.batches) {
    for (const records of emit(batch)) {
      if (records.length >= wanted) return yield records.slice(0, wanted);
      wanted -= records.length;
      yield records;
    }
  }
}

/** Passes records on, and fails if their number is not the one that an earlier pass counted. */
export async function* expect(
  space: Workspace,
  input: RecordStream,
  expected: number,
  origin: Origin,
): AsyncGenerator<Batch> {
  let seen = 0;
  for await (const batch of batchesOf(space, input)) {
    seen += batch.length;
    yield batch;
  }
  if (seen === expected) return;
  throw new MayflyError(
    'BAD_INPUT',
    `${origin.operation} counted ${expected} records in partition ${origin.partition}, and then found ${seen}. ` +
      'Its input differs from one pass to the next: call cache() or checkpoint() on it first.',
  );
}

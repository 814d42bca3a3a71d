import { decodeColumns } from '../../core/codec/codec.js';
import { Frame } from '../../core/codec/frame.js';
import { notAPair, promiseAsRecord } from '../../core/codec/record-checks.js';
import { MayflyError, show } from '../../core/errors.js';
import { generate } from '../../core/generate.js';
import { Lru } from '../../core/lru.js';
import type { Workspace } from '../worker/partition-scope.js';
import { ColumnBatch } from './column-batch.js';
import { loopSource, type Emit, type EndCode, type InputForm } from './loop-source.js';
import { Lazy, Pairs, type Batch, type RecordStream, type Rows, type Step } from './record-stream.js';
import { ReuseWatch } from './reuse-watch.js';

/** A consumer of records, compiled into the end of the loop. */
export interface LoopEnd {
  readonly code: EndCode;
  readonly target: object;
  readonly operation: string;
  /** The shipped functions that the code calls. */
  readonly calls?: readonly unknown[];
}

type Loop<R> = (batch: Batch | Lazy | ColumnBatch) => R;
type LoopFactory<R> = (
  fns: unknown[],
  target: unknown,
  check: () => number,
  fail: Failures,
  watch: ReuseWatch,
) => (batch: unknown) => R;
type Failures = Record<'notPair' | 'notIterable' | 'promise', (step: number, value: unknown) => never>;

/**
 * Compiled loops. The key includes the source of the users' functions, so that a later task of the same stage reuses a
 * loop that V8 has already optimised for them.
 */
const factories = new Lru<string, LoopFactory<unknown>>(256);

// Each batch gets new arrays. They are in V8's young generation, so storing into them costs the garbage collector
// nothing.
const IN_COLUMNS: EndCode = {
  takes: 'pair',
  setUp:
    'const { take } = target, room = Math.min(256, target.memory.stride); let n = 0, keys = new Array(room), values = new Array(room);',
  body: `
    keys[n] = k;
    values[n] = v;
    if (++n === room) { take(keys, values); n = 0; keys = new Array(room); values = new Array(room); }`,
  tearDown: 'keys.length = values.length = n; take(keys, values);',
};

/** Runs every record of a stream into a consumer. Awaits once for each batch. */
export async function drain(space: Workspace, stream: RecordStream, end: LoopEnd): Promise<void> {
  const loop = fuse<void>(space, stream.steps, end, () => space.memory.check());
  for await (const batch of stream.batches) loop(batch);
}

/** Hands a stream's pairs to `take` as columns, a few at a time. */
export async function drainPairs(
  space: Workspace,
  { batches, steps }: RecordStream,
  operation: string,
  take: (keys: unknown[], values: unknown[]) => void,
): Promise<void> {
  const loop = fuse<void>(space, steps, { code: IN_COLUMNS, target: { take, memory: space.memory }, operation }, () =>
    space.memory.check(),
  );
  for await (const batch of batches) {
    const rows = batch instanceof Frame ? rowsOf(space, batch) : batch;
    if (steps.length > 0 || !(rows instanceof Pairs)) {
      loop(rows);
    } else {
      take(rows.keys, rows.values);
      space.memory.check();
    }
  }
}

/** A function that applies steps to one batch, and yields the results in batches of at most `limit()` records. */
export function emitter<R extends Rows>(
  space: Workspace,
  steps: readonly Step[],
  form: Emit,
  operation: string,
  limit: () => number = () => space.memory.check(),
): Loop<Iterable<R>> {
  const loop = fuse<Iterable<R>>(space, steps, { code: form, target: Pairs, operation }, limit);
  if (steps.length > 0) return loop;
  return (batch) => {
    const rows = batch instanceof Frame ? rowsOf(space, batch) : batch;
    const fits = rows instanceof Pairs ? form !== 'records' : Array.isArray(rows) && form !== 'pairs';
    return fits ? [rows as R] : loop(rows);
  };
}

/** A stream with its steps applied. Frames that no step looks into stay encoded. */
export async function* batchesOf(space: Workspace, { batches, steps }: RecordStream): AsyncGenerator<Batch> {
  const emit = emitter(space, steps, 'either', '');
  for await (const batch of batches) {
    if (steps.length === 0 && batch instanceof Frame) yield batch;
    else for (const rows of emit(batch)) yield rows;
  }
}

export async function* recordsOf(space: Workspace, { batches, steps }: RecordStream): AsyncGenerator<unknown[]> {
  const emit = emitter<unknown[]>(space, steps, 'records', '');
  for await (const batch of batches) for (const records of emit(batch)) yield records;
}

export function rowsOf({ classes }: Workspace, frame: Frame): Rows {
  const [first, second] = decodeColumns(frame, classes);
  return second === undefined ? first : new Pairs(first, second);
}

function fuse<R>(
  space: Workspace,
  steps: readonly Step[],
  end: Omit<LoopEnd, 'code'> & { readonly code: EndCode | Emit },
  check: () => number,
): Loop<R> {
  const loops: Partial<Record<string, (batch: unknown) => R>> = {};
  const compile = (input: InputForm, source?: string): ((batch: unknown) => R) => {
    const fns = steps.map(({ fn }) => fn);
    const kinds = steps.map(({ kind }) => kind);
    const form = typeof input === 'string' ? input : input.id;
    const key = [form, kinds, JSON.stringify(end.code), ...fns, ...(end.calls ?? [])].map(textOf).join('\0');
    const factory = factories.obtain(key, () =>
      generate(['fns', 'target', 'check', 'fail', 'watch'], loopSource(input, kinds, end.code)),
    ) as LoopFactory<R>;
    const makers = steps.filter(({ kind, fn }) => fn && kind !== 'filter').map(({ operation }) => operation);
    const watch = new ReuseWatch([...new Set(source ? [source, ...makers] : makers)].join(' or '));
    return factory(fns, end.target, check, failures([...steps, end]), watch);
  };
  return (batch) => {
    if (batch instanceof Lazy) return (loops.iterable ??= compile('iterable', batch.operation))(batch.records);
    if (batch instanceof ColumnBatch) return (loops[batch.layout.id] ??= compile(batch.layout))(batch);
    const rows = batch instanceof Frame ? rowsOf(space, batch) : batch;
    return rows instanceof Pairs ? (loops.pairs ??= compile('pairs'))(rows) : (loops.array ??= compile('array'))(rows);
  };
}

function textOf(part: unknown): string {
  return typeof part === 'function' ? Function.prototype.toString.call(part) : String(part);
}

function failures(steps: readonly { operation: string }[]): Failures {
  const promise = (step: number, value: unknown): never => {
    // Its rejection would otherwise take the worker down.
    (value as Promise<unknown>).catch(() => {});
    throw promiseAsRecord(step < 0 ? 'A partition function yielded' : `The function of ${steps[step].operation} gave`);
  };
  return {
    promise,
    notPair(step, value) {
      throw notAPair(steps[step].operation, value);
    },
    notIterable(step, value) {
      if (value instanceof Promise) promise(step, value);
      const message = `The function of ${steps[step].operation} must return an array or another iterable`;
      throw new MayflyError('BAD_RECORD', `${message}, and returned ${show(value)}. Return [] to produce nothing.`);
    },
  };
}

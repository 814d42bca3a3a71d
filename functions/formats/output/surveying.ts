import type { Output } from '../../../core/protocol/task.js';
import type { SurveyPlan } from '../../../core/table/survey.js';
import { recordsOf } from '../../pipeline/fused-loop.js';
import { streamOf, type RecordStream } from '../../pipeline/record-stream.js';
import type { PartitionScope } from '../../worker/partition-scope.js';
import { Misfit } from '../fields.js';
import { Surveyor } from './surveyor.js';

const NOTHING: Output = { records: 0, offsets: [0, 0], digest: 0 };

/**
 * Runs `write`, if there is one, and adds what the records held to its output. Where the columns are a guess, a record
 * that does not fit ends the writing but not the survey, so that the driver's next choice is its last.
 */
export async function surveying(
  run: PartitionScope,
  stream: RecordStream,
  plan: SurveyPlan,
  write: (stream: RecordStream) => Promise<Output> = async () => NOTHING,
): Promise<Output> {
  const surveyor = new Surveyor(plan);
  const batches = recordsOf(run, stream);
  let records = 0;
  // This has no `return`, so a writer that fails leaves the rest of the batches to be read.
  const surveyed: AsyncIterableIterator<unknown[]> = {
    [Symbol.asyncIterator]: () => surveyed,
    async next() {
      const result = await batches.next();
      if (result.done) return result;
      surveyor.add(result.value);
      records += result.value.length;
      return result;
    },
  };
  try {
    const output = await write(streamOf(surveyed)).catch((error: unknown): Output => {
      if (!(error instanceof Misfit && plan.isGuess)) throw error;
      return { ...NOTHING, misfit: { message: error.message, column: error.column } };
    });
    while (!(await surveyed.next()).done);
    return { ...output, records, observed: surveyor.observed };
  } finally {
    await batches.return(undefined);
  }
}

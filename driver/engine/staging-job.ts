// The driver's half of every save: it runs the tasks, and collects the files that the winning attempts staged.
import { hasCode } from '../../core/errors.js';
import { mapInParallel } from '../../core/parallel.js';
import type { OutputFile } from '../../core/protocol/output-files.js';
import type { Destination, Sink } from '../../core/protocol/task.js';
import { joinPath } from '../../core/store/paths.js';
import type { Staged, Store } from '../../core/store/store.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Site } from '../plan/site.js';
import type { Job } from '../scheduler/job.js';
import type { PartitionOutput } from '../scheduler/stage-output.js';
import type { Engine } from './engine.js';

const PARALLEL_DOWNLOADS = 8;

export type StagedFile = OutputFile & { readonly staged: Staged };

export interface StagingJob {
  readonly site: Site;
  /** `group` comes from `Store.beginStaging`. */
  readonly folder: { readonly path: string; readonly group: string };
  /** The id of the RDD whose checkpoint this writes, if it writes one. */
  readonly checkpoints?: number;
  sinkOf(partition: number, destination: Destination): Sink;
}

/** `finish` is called once every file is staged, and is not interrupted. */
export async function runStagingJob<T>(
  engine: Engine,
  node: PlanNode,
  { site, folder, checkpoints, sinkOf }: StagingJob,
  finish: (outputs: readonly PartitionOutput[], files: readonly StagedFile[]) => Promise<T>,
): Promise<T> {
  const throwIfCancelled = engine.watchForCancellation();
  const isOutOfReach = (await engine.services()).uploads.isOutOfReach(folder.path);
  const destination = { folder: folder.path, group: isOutOfReach ? undefined : folder.group };
  const sink = (partition: number): Sink => sinkOf(partition, destination);
  throwIfCancelled();
  return engine.run(node, { site, kind: 'file', checkpoints, sink }, false, async (job) => {
    const staged = new Map<PartitionOutput, StagedFile[]>();
    for (;;) {
      const outputs = await computeAll(job);
      await mapInParallel(job.allPartitions, PARALLEL_DOWNLOADS, async (partition) => {
        const output = outputs[partition];
        try {
          if (!staged.has(output)) staged.set(output, await fetchFiles(engine.store, job, folder, output));
        } catch (error) {
          if (!hasCode(error, 'NOT_FOUND', 'CORRUPT')) throw error;
          job.lose(partition, output);
        }
      });
      job.throwIfStopped();
      const files = outputs.map((output) => staged.get(output));
      if (files.every((some) => some !== undefined)) return finish(outputs, files.flat());
    }
  });
}

async function computeAll(job: Job): Promise<PartitionOutput[]> {
  for (;;) {
    await job.compute(job.allPartitions);
    const outputs = [...job.output.partitions];
    if (outputs.every((output) => output !== undefined)) return outputs;
  }
}

/** Stages the files that a worker could not put in their folder itself. */
function fetchFiles(
  store: Store,
  job: Job,
  folder: StagingJob['folder'],
  { path, offsets, files = [] }: PartitionOutput,
): Promise<StagedFile[]> {
  return mapInParallel([...files.entries()], PARALLEL_DOWNLOADS, async ([i, file]) => {
    job.throwIfStopped();
    if (file.staged) return file as StagedFile;
    const chunks = store.stream(path, { start: offsets[i], end: offsets[i + 1] });
    return { ...file, staged: await store.stage(joinPath(folder.path, file.name), folder.group, chunks) };
  });
}

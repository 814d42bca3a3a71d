import { AsyncOnce } from '../../core/async-once.js';
import { hasCode } from '../../core/errors.js';
import { mapInParallel } from '../../core/parallel.js';
import type { WriteFormat } from '../../core/protocol/file-settings.js';
import { joinPath } from '../../core/store/paths.js';
import type { Staged } from '../../core/store/store.js';
import { manifestOf, openCheckpoint, type Part } from '../io/output/checkpoint.js';
import { OutputFolder, SUCCESS } from '../io/output/output-folder.js';
import { layOut } from '../plan/layout.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Site } from '../plan/site.js';
import type { ActionSink } from '../planner/stage.js';
import type { Job } from '../scheduler/job.js';
import { sizeOf, type PartitionOutput } from '../scheduler/stage-output.js';
import type { Engine } from './engine.js';

const PARALLEL_DOWNLOADS = 8;

export interface SaveRequest {
  readonly site: Site;
  readonly folder: string;
  readonly format: WriteFormat;
  /** With its dot. */
  readonly extension?: string;
  readonly overwrite: boolean;
  readonly isCheckpoint?: boolean;
}

/** Writes one file for each partition, and commits them together. */
export function save(engine: Engine, node: PlanNode, request: SaveRequest): Promise<void> {
  const { site, format, extension = '', isCheckpoint } = request;
  const nameOf = (partition: number): string => `part-${String(partition).padStart(5, '0')}${extension}`;

  const throwIfCancelled = engine.watchForCancellation();

  const write = async (folder: OutputFolder): Promise<void> => {
    const mustDownload = (await engine.services()).uploads.isOutOfReach(folder.path);
    const pathOf = (partition: number): string => joinPath(folder.path, nameOf(partition));
    const sink: ActionSink = {
      site,
      kind: 'file',
      checkpoints: isCheckpoint ? node.id : undefined,
      sink: (partition) => ({
        kind: 'file',
        format,
        path: pathOf(partition),
        group: mustDownload ? undefined : folder.group,
      }),
    };
    const download = (partition: number, output: PartitionOutput): Promise<Staged> =>
      engine.store.stage(pathOf(partition), folder.group, engine.store.stream(output.path, { end: sizeOf(output) }));

    throwIfCancelled();
    await engine.run(node, sink, false, async (job) => {
      const { outputs, staged } = await writeAllParts(job, download);
      const parts = outputs.map((output, i): Part => ({
        name: nameOf(i),
        bytes: sizeOf(output),
        records: output.records,
      }));
      // Once begun, the commit is not interrupted.
      job.throwIfStopped();
      await folder.commit(staged, isCheckpoint ? manifestOf(parts) : SUCCESS);
    });
  };
  return engine.track(
    layOut(node).then(() => OutputFolder.use(engine.store, request.folder, request.overwrite, write)),
  );
}

/** Runs every task. A part that a worker could not put in its folder itself is brought there by `download`. */
async function writeAllParts(
  job: Job,
  download: (partition: number, output: PartitionOutput) => Promise<Staged>,
): Promise<{ outputs: PartitionOutput[]; staged: Staged[] }> {
  const downloaded = new Map<PartitionOutput, Staged>();
  for (;;) {
    await job.compute(job.allPartitions);
    const outputs = [...job.output.partitions];
    if (!outputs.every((output) => output !== undefined)) continue;
    await mapInParallel(job.allPartitions, PARALLEL_DOWNLOADS, async (partition) => {
      const output = outputs[partition];
      job.throwIfStopped();
      try {
        if (!output.staged && !downloaded.has(output)) downloaded.set(output, await download(partition, output));
      } catch (error) {
        if (!hasCode(error, 'NOT_FOUND', 'CORRUPT')) throw error;
        job.lose(partition, output);
      }
    });
    const staged = outputs.map((output) => output.staged ?? downloaded.get(output));
    if (staged.every((part) => part !== undefined)) return { outputs, staged };
  }
}

/** The checkpoint of a node, which is written when it is first asked for and then stands in for the node's lineage. */
export function checkpointOf(
  engine: Engine,
  node: PlanNode,
  site: Site,
  where: () => Promise<string>,
): AsyncOnce<string> {
  return new AsyncOnce(async () => {
    const folder = await where();
    await save(engine, node, { site, folder, format: { kind: 'object' }, overwrite: true, isCheckpoint: true });
    node.truncateLineage(await openCheckpoint(engine.store, folder));
    return folder;
  });
}

import { AsyncOnce } from '../../core/async-once.js';
import { EXTENSIONS, type WriteFormat } from '../../core/protocol/file-settings.js';
import { manifestOf, openCheckpoint } from '../io/output/checkpoint.js';
import { OutputFolder, SUCCESS } from '../io/output/output-folder.js';
import { layOut } from '../plan/layout.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Site } from '../plan/site.js';
import type { Engine } from './engine.js';
import { saveInferring, type LayoutChooser } from './inferring-save.js';

const FORMAT_EXTENSIONS = {
  text: '.txt',
  csv: '.csv',
  json: '.json',
  parquet: '.parquet',
  sequence: '.seq',
  object: '',
};

export interface SaveRequest {
  readonly site: Site;
  readonly folder: string;
  readonly format: WriteFormat | LayoutChooser<WriteFormat>;
  /** Whether the parts' names end in the format's own extension. */
  readonly extension?: boolean;
  readonly overwrite?: boolean;
  readonly isCheckpoint?: boolean;
}

export function partName(partition: number, label = ''): string {
  return `part-${label}${String(partition).padStart(5, '0')}`;
}

/** Hadoop tells from a file's extension that the whole file is compressed, so that part is always there. */
export function extensionOf(format: WriteFormat, namesFormat: boolean): string {
  const own = namesFormat ? FORMAT_EXTENSIONS[format.kind] : '';
  if (format.kind !== 'text' && format.kind !== 'json' && format.kind !== 'csv') return own;
  const { compression = 'none' } = format;
  return compression === 'none' ? own : own + EXTENSIONS[compression];
}

/** Writes one file for each partition, and commits them together. */
export function save(engine: Engine, node: PlanNode, request: SaveRequest): Promise<void> {
  const { site, format: wanted, extension = false, overwrite = false, isCheckpoint } = request;
  const throwIfCancelled = engine.watchForCancellation();
  const write = async (folder: OutputFolder): Promise<void> => {
    throwIfCancelled();
    await saveInferring(engine, node, {
      site,
      folder,
      checkpoints: isCheckpoint ? node.id : undefined,
      chooser: 'kind' in wanted ? { survey: () => undefined, choose: () => wanted } : wanted,
      sinkOf(format, partition, destination) {
        return { kind: 'file', format, name: partName(partition) + extensionOf(format, extension), ...destination };
      },
      commit(files) {
        const parts = files.map(({ name, staged, records }) => ({ name, bytes: staged.size, records }));
        const staged = files.map((file) => file.staged);
        return folder.commit(staged, isCheckpoint ? manifestOf(parts) : SUCCESS);
      },
    });
  };
  return engine.track(layOut(node).then(() => OutputFolder.use(engine.store, request.folder, overwrite, write)));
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

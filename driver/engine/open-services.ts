import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MayflyError } from '../../core/errors.js';
import { distPath } from '../../core/package-root.js';
import type { TaskEnvironment } from '../../core/protocol/task.js';
import { isS3, normalizePath } from '../../core/store/paths.js';
import type { Backend } from '../backends/backend.js';
import { LocalBackend } from '../backends/local.js';
import { Uploads } from '../io/input/uploads.js';
import { newScratchName } from '../io/scratch/lease.js';
import { Payloads } from '../io/scratch/payloads.js';
import { makePrivateFolder, removePrivateFolder, Scratch } from '../io/scratch/scratch.js';
import { planTasks } from '../scheduler/adaptive/plan-tasks.js';
import { firstWaveOf } from '../scheduler/cost/budget.js';
import { Dispatcher } from '../scheduler/dispatcher.js';
import type { Services } from '../scheduler/services.js';
import { StageOutputs } from '../scheduler/stage-outputs.js';
import type { Engine } from './engine.js';
import { taskEnvironmentOf } from './task-environment.js';

export interface OpenServices extends Services {
  /** Ends the workers and removes the scratch data. */
  close(): Promise<void>;
}

/** Opens the back end, and builds around it what jobs need. */
export async function openServices(engine: Engine): Promise<OpenServices> {
  const { settings, clock, events, shipper, store, parts } = engine;
  const chosen = settings.scratch === undefined ? undefined : normalizePath(settings.scratch, 'The option scratch');
  if (settings.backend === 'lambda' && chosen !== undefined && !isS3(chosen)) {
    throw new MayflyError('BAD_ARGUMENT', `Lambda cannot use ${chosen} for scratch. Give an s3:// prefix, or none.`);
  }
  const name = newScratchName();
  const localFolder = join(chosen === undefined || isS3(chosen) ? tmpdir() : chosen, name);
  const openReal = async (): Promise<Backend> => {
    if (settings.backend === 'lambda') return (await import('../backends/lambda.js')).LambdaBackend.open(settings);
    makePrivateFolder(localFolder);
    return new LocalBackend(settings, localFolder);
  };
  const backend = await (parts.backend?.(openReal) ?? openReal());
  if (backend.platform) shipper.buildFor(backend.platform);
  const { memoryMb, concurrency } = backend;
  events.emit({ type: 'backendReady', backend: backend.name, memoryMb, concurrency });

  const scratch = new Scratch(
    store,
    chosen ?? backend.scratch,
    name,
    backend.name === 'local' ? localFolder : undefined,
  );
  let environment: TaskEnvironment | undefined;
  return {
    ...{ context: engine.id, settings, clock, events, shipper, store, backend, scratch },
    sideFiles: () => engine.sideFiles,
    environment: () => (environment ??= taskEnvironmentOf(settings)),
    version: readFileSync(distPath('worker-version'), 'utf8'),
    dispatcher: new Dispatcher(clock, concurrency, firstWaveOf(settings, backend)),
    planTasks: parts.planTasks ?? planTasks,
    stageOutputs: new StageOutputs((paths) => scratch.discard(paths)),
    payloads: new Payloads(store, scratch),
    uploads: new Uploads(store, scratch, backend.name === 'lambda'),
    async close() {
      await backend.close();
      await scratch.remove().finally(() => removePrivateFolder(localFolder));
    },
  };
}

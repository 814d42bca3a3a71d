import { readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Reply, Request } from '../core/protocol/task.js';
import { redirectReads, takeMissedFiles } from './closure/redirect-reads.js';
import { runTask } from './run-task.js';
import { ContainerScope } from './worker/container-scope.js';
import { catchRejections } from './worker/rejections.js';

declare const WORKER_VERSION: string;

// Lambda keeps the disk when it restarts a runtime that crashed.
for (const name of readdirSync(tmpdir())) {
  if (name.startsWith('mayfly-files-')) rmSync(join(tmpdir(), name), { recursive: true, force: true });
}

const container = new ContainerScope({
  version: WORKER_VERSION,
  memoryMb: Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE),
  temporary: tmpdir(),
});

redirectReads((path) => container.shippedFiles.copyOf(path));
catchRejections();

export async function handler(request: Request): Promise<Reply> {
  return { ...(await runTask(request, container)), missedFiles: takeMissedFiles() };
}

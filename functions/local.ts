import type { Request } from '../core/protocol/task.js';
import { startWatchdog } from './memory/watchdog.js';
import { runTask } from './run-task.js';
import { ContainerScope } from './worker/container-scope.js';
import { catchRejections } from './worker/rejections.js';

declare const WORKER_VERSION: string;

const [memoryMb, temporary] = process.argv.slice(2);
const container = new ContainerScope({ version: WORKER_VERSION, memoryMb: Number(memoryMb), temporary });
const send = process.send!.bind(process);
// On Lambda there is no channel to a parent, and libraries that find one talk into it.
delete process.send;

catchRejections();
startWatchdog(container.memory.limitBytes);
// Ctrl-C reaches the whole process group, and it is for the driver to decide what stops.
process.on('SIGINT', () => {});
process.on('disconnect', () => process.exit());
process.on('message', (request: Request) => void runTask(request, container).then((reply) => send(reply)));

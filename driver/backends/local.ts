import { fork, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { distPath } from '../../core/package-root.js';
import { OUT_OF_MEMORY_MARK, largeGroupIn } from '../../core/protocol/crash-markers.js';
import type { Reply, Request } from '../../core/protocol/task.js';
import type { Settings } from '../settings.js';
import type { Backend, Invocation, Response } from './backend.js';

/** The most workers to start before it is known how many tasks there are. Any others start with their first task. */
const WARM_WORKERS = 4;
const STDERR_KEPT = 4 << 10;
/** How long to wait for a dead worker's stderr to close. A process that the worker started may hold it open. */
const STDERR_GRACE_MS = 200;

/** What a worker takes from the driver's process as it starts. */
interface Inherited {
  readonly env: NodeJS.ProcessEnv;
  readonly cwd: string;
}

const inheritedNow = (): Inherited => ({ env: { ...process.env }, cwd: process.cwd() });

/** A pool of child processes that get the same messages as the Lambda function. */
export class LocalBackend implements Backend {
  readonly name = 'local';
  readonly scratch = tmpdir();
  readonly memoryMb: number;
  readonly concurrency: number;
  private readonly temporary: string;
  private readonly workers = new Set<LocalWorker>();
  /** As it was at the first task. Every worker gets these variables, whenever it starts. */
  private inherited: Inherited | undefined;

  /** `temporary` is a folder for the workers' own files. */
  constructor({ memoryMb, concurrency }: Settings, temporary: string) {
    this.memoryMb = memoryMb;
    const affordable = Math.floor(Math.min(totalmem(), process.constrainedMemory() || Infinity) / (memoryMb * 2 ** 20));
    this.concurrency = concurrency ?? Math.max(1, Math.min(availableParallelism(), affordable));
    this.temporary = temporary;
  }

  warmUp(): void {
    while (this.workers.size < Math.min(this.concurrency, WARM_WORKERS)) this.startWorker();
  }

  invoke(request: Request): Invocation {
    if (!this.inherited) {
      this.inherited = inheritedNow();
      // Since the workers were warmed up, the program may have changed folder, or set variables as dotenv does.
      for (const worker of this.workers) if (!isDeepStrictEqual(worker.inherited, this.inherited)) void worker.end();
    }
    for (const worker of this.workers) if (worker.isIdle) return worker.run(request);
    return this.startWorker().run(request);
  }

  async close(): Promise<void> {
    await Promise.all([...this.workers].map((worker) => worker.end()));
  }

  private startWorker(): LocalWorker {
    const worker = new LocalWorker(this.memoryMb, this.temporary, this.inherited ?? inheritedNow());
    this.workers.add(worker);
    void worker.exited.then(() => this.workers.delete(worker));
    return worker;
  }
}

/**
 * V8 starts with a small heap and grows it one collection at a time, which takes much of a short job. Each flag must
 * be a size whose default is 0, since the worker sets them back to that.
 */
function heapFlags(memoryMb: number): string[] {
  const youngMb = Math.min(32, memoryMb >> 5);
  return [
    `--max-old-space-size=${memoryMb}`,
    `--initial-old-space-size=${Math.min(256, memoryMb >> 3)}`,
    `--max-semi-space-size=${youngMb}`,
    `--min-semi-space-size=${youngMb}`,
  ];
}

class LocalWorker {
  readonly exited: Promise<void>;
  readonly inherited: Inherited;
  private readonly child: ChildProcess;
  private answer: ((response: Response) => void) | undefined;
  private alive = true;
  private stderr = '';

  constructor(memoryMb: number, temporary: string, inherited: Inherited) {
    this.inherited = inherited;
    this.child = fork(distPath('local', 'index.cjs'), [String(memoryMb), temporary], {
      execArgv: heapFlags(memoryMb),
      env: inherited.env,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(-STDERR_KEPT);
    });
    this.child.on('message', (reply: Reply) => this.settle({ kind: 'reply', reply }));
    this.exited = new Promise<string>((resolve) => {
      this.child.on('error', (error) => {
        if (this.child.pid === undefined) resolve(`could not start: ${error.message}`);
      });
      this.child.on('exit', (status, signal) => {
        this.alive = false;
        const how = signal ? `was killed by ${signal}` : `exited with status ${status}`;
        const grace = setTimeout(resolve, STDERR_GRACE_MS, how);
        this.child.on('close', () => {
          clearTimeout(grace);
          resolve(how);
        });
      });
    }).then((how) => this.reportCrash(how));
    this.holdProcess(false);
  }

  get isIdle(): boolean {
    return this.alive && this.answer === undefined;
  }

  run(request: Request): Invocation {
    let answer: LocalWorker['answer'];
    const response = new Promise<Response>((resolve) => (answer = this.answer = resolve));
    this.stderr = '';
    this.holdProcess(true);
    // A send fails only if the worker is gone, which its exit reports.
    this.child.send?.(request, () => {});
    const cancel = (): void => {
      // The worker may have moved on to another task, which must not be killed.
      if (this.answer === answer) void this.end();
    };
    return { response, cancel };
  }

  end(): Promise<void> {
    this.alive = false;
    this.holdProcess(true);
    this.child.kill('SIGKILL');
    return this.exited;
  }

  private settle(response: Response): void {
    const { answer } = this;
    this.answer = undefined;
    if (this.alive) this.holdProcess(false);
    answer?.(response);
  }

  private reportCrash(how: string): void {
    this.alive = false;
    this.child.stderr?.destroy();
    const outOfMemory = this.stderr.includes(OUT_OF_MEMORY_MARK) || /heap out of memory|heap limit/i.test(this.stderr);
    const detail = `the worker ${how}`;
    if (outOfMemory) this.settle({ kind: 'crashed', cause: 'memory', detail, largeGroup: largeGroupIn(this.stderr) });
    else this.settle({ kind: 'crashed', cause: 'exit', detail, printed: this.stderr });
  }

  /** An idle worker must not keep the driver's process alive. */
  private holdProcess(hold: boolean): void {
    for (const handle of [this.child, this.child.channel, this.child.stderr as Socket | null]) {
      if (hold) handle?.ref();
      else handle?.unref();
    }
  }
}

import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { BENCH_FOLDER } from './inputs.js';
import type { System } from './systems.js';
import type { Sized } from './workloads.js';

export interface ProcessRun {
  /** From starting the process to its exit. */
  readonly whole: number;
  /** The most that the process and its descendants held together. */
  readonly peakMb: number;
  /** The peak of the largest descendant, which for Mayfly is a worker. */
  readonly largestChildMb: number;
  readonly stdout: string;
}

export interface Measurement extends Pick<ProcessRun, 'whole' | 'peakMb'> {
  /** From having a context to having the answer, as the program itself reports. */
  readonly working: number;
  readonly answer: unknown;
  /** The partitions of each input. */
  readonly splits?: readonly number[];
}

const SAMPLE_EVERY_MS = 100;
const PAGE_MB = Number(spawnSync('getconf', ['PAGESIZE']).stdout) / 2 ** 20;

/** Runs one job of the RDD suite. */
export async function measure(system: System, job: string, { partitions, paths }: Sized): Promise<Measurement> {
  const output = join(BENCH_FOLDER, 'output');
  rmSync(output, { recursive: true, force: true });
  const { whole, peakMb, stdout } = await runProcess(system, [job, String(partitions), output, ...paths]);
  const { seconds, answer, splits } = JSON.parse(stdout) as Measurement & { seconds: number };
  return { whole, working: seconds, peakMb, splits, answer: existsSync(output) ? await takeDigest(output) : answer };
}

/** Runs a system's program in a process tree of its own, held to two cores. */
export async function runProcess(system: System, programArgs: readonly string[]): Promise<ProcessRun> {
  const pinning = availableParallelism() > 2 ? ['taskset', '--cpu-list', '0,1'] : [];
  const [command, ...args] = [...pinning, ...system.command(programArgs)];

  const started = performance.now();
  const child = spawn(command, args, { env: system.env, stdio: ['ignore', 'pipe', 'pipe'] });
  let [peakMb, largestChildMb] = [0, 0];
  const sampler = setInterval(() => {
    const tree = processTree(child.pid!);
    peakMb = Math.max(peakMb, tree.reduce((sum, { pages }) => sum + pages, 0) * PAGE_MB);
    largestChildMb = Math.max(largestChildMb, ...tree.slice(1).map(({ pid }) => highWaterMb(pid)));
  }, SAMPLE_EVERY_MS);
  const streams = Promise.all([text(child.stdout), text(child.stderr)]);
  const [status] = (await once(child, 'exit').finally(() => clearInterval(sampler))) as [number];
  const whole = (performance.now() - started) / 1000;

  const [stdout, stderr] = await streams;
  if (status !== 0) throw new Error(`${programArgs[0]} failed on ${system.version}:\n${stderr.slice(-4000)}`);
  return { whole, peakMb, largestChildMb, stdout };
}

/** Each round starts with another system, so that none always follows the same one. */
export function inTurn<T>(systems: readonly T[], round: number): T[] {
  return systems.map((_, i) => systems[(i + round) % systems.length]);
}

export function describeMachine(systems: Iterable<System>): string {
  const versions = [...new Set([...systems].map(({ version }) => version))].join('; ');
  return `${versions}; ${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB`;
}

/** The kernel's record of a process's largest resident size, which includes peaks between samples. */
function highWaterMb(pid: number): number {
  try {
    return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
}

/** A process and then all its descendants, with their resident sizes. */
function processTree(root: number): { pid: number; pages: number }[] {
  const processes = readdirSync('/proc').flatMap((pid) => {
    try {
      const fields = /^\d+$/.test(pid) ? readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ')[1].split(' ') : [];
      return { pid: Number(pid), parent: Number(fields[1]), pages: Number(fields[21]) };
    } catch {
      return [];
    }
  });
  const tree = new Set(processes.filter(({ pid }) => pid === root));
  for (const { pid } of tree) for (const other of processes) if (other.parent === pid) tree.add(other);
  return [...tree];
}

/** Hashes a job's output, wherever its parts are cut, and removes it. */
async function takeDigest(folder: string): Promise<string> {
  const hash = createHash('sha1');
  for (const name of readdirSync(folder)
    .filter((name) => name.startsWith('part-'))
    .sort()) {
    for await (const chunk of createReadStream(join(folder, name))) hash.update(chunk as Buffer);
  }
  rmSync(folder, { recursive: true });
  return hash.digest('hex');
}

/** Sums of floats may differ in their last digits, since the systems add in different orders. */
export function agree(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((item, i) => agree(item, b[i]));
  if (typeof a !== 'number' || typeof b !== 'number' || (Number.isSafeInteger(a) && Number.isSafeInteger(b)))
    return a === b;
  return Math.abs(a - b) <= 1e-9 * Math.abs(a);
}

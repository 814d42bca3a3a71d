// How `mayfly clean` tells the scratch folder of a context that is running from one that was abandoned.
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { homedir, hostname, networkInterfaces } from 'node:os';

/** The object in a scratch folder that its context rewrites for as long as it lives. */
export const LEASE = '_lease';
/**
 * How often the lease is rewritten. The time in a folder's name counts as the first lease, so a short job writes none.
 */
export const RENEW_MS = 5 * 60_000;

const NAME = /^mayfly-(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)-([0-9a-f]{12})([0-9a-f]{8})[0-9a-f]{12}$/;

export interface Owner {
  readonly started: number;
  /** Undefined if it ran on another machine, where its process cannot be looked for. */
  readonly isAlive: boolean | undefined;
}

/** A name for one context's data that says when, on which machine and in which process it began. */
export function newScratchName(): string {
  const time = new Date().toISOString().replace(/[-:]|\..*/g, '');
  return `mayfly-${time}-${machineId()}${process.pid.toString(16).padStart(8, '0')}${randomBytes(6).toString('hex')}`;
}

/** Parses a name made by `newScratchName`. Undefined for any other name. */
export function ownerOf(name: string): Owner | undefined {
  const [, year, month, day, hour, minute, second, machine, pid] = NAME.exec(name) ?? [];
  const started = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
  if (Number.isNaN(started)) return undefined;
  return { started, isAlive: machine === machineId() ? processExists(parseInt(pid, 16)) : undefined };
}

function processExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

let ownId: string | undefined;

/**
 * An id that two processes share only if they see the same process ids. The host name is not enough, since containers
 * may share a host name, and even a kernel.
 */
function machineId(): string {
  const traits = (): string[] => {
    try {
      return [readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'), readlinkSync('/proc/self/ns/pid')];
    } catch {
      return [homedir(), ...Object.values(networkInterfaces()).map((addresses) => addresses?.[0]?.mac ?? '')];
    }
  };
  return (ownId ??= createHash('sha256')
    .update([hostname(), ...traits()].join())
    .digest('hex')
    .slice(0, 12));
}

import { accessSync, constants, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../../../core/errors.js';
import type { Context } from '../../api/context.js';
import { isTerminal, paintFor } from '../../report/terminal/paint.js';
import { Progress, progressLines, type ProgressView } from '../../report/terminal/progress.js';
import { summarize, type Ending } from '../../report/terminal/summary.js';
import type { EventLog } from '../../report/web/event-log.js';
import type { LiveServer } from '../../report/web/live-server.js';
import { RunRecord } from '../../scheduler/events/run-record.js';
import { UsageError } from '../exit.js';

export interface WatchFlags {
  readonly quiet?: boolean;
  readonly report?: string;
  readonly ui?: boolean;
  readonly uiPort?: number;
}

export interface Watch {
  /** Still serving after `finish`. */
  readonly server?: LiveServer;
  /** Prints the summary and writes the report. The context must have stopped, so that every request is counted. */
  finish(ending: Ending, error?: string): void;
}

function say(line: string): void {
  process.stderr.write(`${line}\n`);
}

/**
 * Attaches the progress display, report and live page that the flags ask for. With `hasPrompt`, as in the shell,
 * progress is erased when a stage ends.
 */
export async function watch(sc: Context, title: string, flags: WatchFlags, hasPrompt = false): Promise<Watch> {
  const now = (): number => sc.engine.clock.now();
  const started = now();
  const record = new RunRecord();
  const writeReport = flags.report === undefined ? undefined : await reportWriter(flags.report);
  const wantsServer = flags.ui || flags.uiPort !== undefined;

  let log: EventLog | undefined;
  if (writeReport || wantsServer) {
    log = new (await import('../../report/web/event-log.js')).EventLog(
      { title, started, prices: sc.engine.meter.prices },
      now,
    );
  }
  const server = wantsServer
    ? await (await import('../../report/web/live-server.js')).serveLive(log!, flags.uiPort)
    : undefined;
  if (server) say(`Watch it at ${server.url}`);

  const view = flags.quiet ? undefined : await progressView(hasPrompt);
  const progress = view && new Progress(record, view, now);
  sc.onEvent((event) => {
    record.apply(event);
    progress?.apply(event);
    log?.add(event);
  });

  return {
    server,
    finish(ending, error) {
      progress?.close();
      if (!flags.quiet && record.jobs.size > 0) {
        summarize(record, sc.cost, ending, now() - started, paintFor(process.stderr)).forEach(say);
      }
      if (log) log.run = { ...log.run, end: { ending, error, time: now() } };
      if (writeReport?.(log!) && !flags.quiet) say(`The report is in ${flags.report}`);
    },
  };
}

async function progressView(hasPrompt: boolean): Promise<ProgressView | undefined> {
  if (!isTerminal(process.stderr)) return hasPrompt ? undefined : progressLines(process.stderr);
  const { ProgressBars } = await import('../../report/terminal/progress-bars.js');
  return new ProgressBars([process.stderr, process.stdout].filter(isTerminal), !hasPrompt);
}

/** Checks that the report can be written before the job runs, and returns the function that writes it afterwards. */
async function reportWriter(given: string): Promise<(log: EventLog) => boolean> {
  const path = resolve(given);
  const cannot = (error: unknown): string => `Cannot write the report to ${given} (${messageOf(error)}).`;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    // `mayfly run --report job.ts other.ts` is an easy slip.
    if (/\.[cm]?[jt]s$/.test(path)) throw new Error('that is the name of a program');
    mkdirSync(dirname(path), { recursive: true });
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw new UsageError(`${cannot(error)} Give --report a file such as report.html.`);
  }
  const { pageHtml } = await import('../../report/web/page-html.js');
  return (log) => {
    try {
      writeFileSync(path, pageHtml(log.toJson()));
      return true;
    } catch (error) {
      say(`Warning: ${cannot(error)}`);
      return false;
    }
  };
}

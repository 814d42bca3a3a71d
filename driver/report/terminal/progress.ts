import { describeSite } from '../../plan/site.js';
import type { MayflyEvent } from '../../scheduler/events/events.js';
import type { RunRecord, StageRecord } from '../../scheduler/events/run-record.js';
import { countOf, formatCount, formatDuration } from '../../units.js';

const LINE_MS = 5000;

/** One way to show stages. */
export interface ProgressView {
  readonly refreshMs: number;
  showRunning(stages: readonly StageRecord[], now: number): void;
  showEnded(stage: StageRecord): void;
  close(): void;
}

/** Tells a view when to draw: on a timer while stages run, and once when each ends. Task events cause no drawing. */
export class Progress {
  private readonly record: RunRecord;
  private readonly view: ProgressView;
  private readonly running = new Set<StageRecord>();
  private readonly timer: NodeJS.Timeout;

  /** Each event must be applied to `record` before it is applied here. */
  constructor(record: RunRecord, view: ProgressView, now: () => number) {
    this.record = record;
    this.view = view;
    this.timer = setInterval(() => {
      if (this.running.size > 0) view.showRunning([...this.running], now());
    }, view.refreshMs);
    this.timer.unref();
  }

  apply(event: MayflyEvent): void {
    if (event.type === 'stageStart') this.running.add(this.record.stageOf(event)!);
    if (event.type === 'stageEnd') {
      const stage = this.record.stageOf(event)!;
      // A stage that has computed only some of its partitions may be asked for more, as `take` does.
      if (stage.done >= stage.info.partitions) this.end(stage);
    }
    if (event.type === 'jobEnd') for (const stage of this.running) if (stage.job === event.job) this.end(stage);
  }

  close(): void {
    clearInterval(this.timer);
    this.view.close();
  }

  private end(stage: StageRecord): void {
    if (this.running.delete(stage)) this.view.showEnded(stage);
  }
}

/** "12/40 tasks, 8 running, 1 failed, 2.1 s". Without `now`, the stage has ended. */
export function describeProgress(stage: StageRecord, now?: number): string {
  const { done, wanted, running, failed, started = 0, ended = started } = stage;
  return [
    `${formatCount(done)}/${countOf(wanted, 'task')}`,
    ...(now !== undefined && running > 0 ? [`${formatCount(running)} running`] : []),
    ...(failed > 0 ? [`${formatCount(failed)} failed`] : []),
    formatDuration((now ?? ended) - started),
  ].join(', ');
}

/** For a pipe or a log file: whole lines, with no escape codes. */
export function progressLines(stream: { write(text: string): unknown }): ProgressView {
  const show = (stage: StageRecord, now?: number): void => {
    stream.write(`Stage ${stage.info.id} (${describeSite(stage.info.site)}): ${describeProgress(stage, now)}\n`);
  };
  return {
    refreshMs: LINE_MS,
    showRunning(stages, now) {
      for (const stage of stages) if (stage.isActive && now - stage.started! > LINE_MS / 2) show(stage, now);
    },
    showEnded: show,
    close() {},
  };
}

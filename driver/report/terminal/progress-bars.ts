import type { WriteStream } from 'node:tty';
import { describeSite } from '../../plan/site.js';
import type { StageRecord } from '../../scheduler/events/run-record.js';
import { paintFor, type Paint } from './paint.js';
import { describeProgress, type ProgressView } from './progress.js';

const LABEL_WIDTH = 44;
const BAR_WIDTH = 24;
/**
 * Escape codes that turn line wrapping off and on. With it off the terminal cuts a long line, so each bar is one row.
 */
const NO_WRAP = '\x1b[?7l';
const WRAP = '\x1b[?7h';
/** Erasing to the end of the screen in one go would have tmux keep every frame in its scrollback. */
const ERASE_ROW_ABOVE = '\r\x1b[A\x1b[2K';

/** For a terminal: a bar for each running stage, kept below whatever else is printed. */
export class ProgressBars implements ProgressView {
  readonly refreshMs = 100;
  private readonly terminal: WriteStream;
  private readonly keepsEnded: boolean;
  private readonly paint: Paint;
  private readonly write: (text: string) => void;
  private readonly restorers: (() => void)[];
  private rowsDrawn = 0;
  private isMidLine = false;

  /** `streams` are all the streams that write to the terminal. The bars are drawn on the first. */
  constructor(streams: readonly WriteStream[], keepsEnded: boolean) {
    this.terminal = streams[0];
    this.keepsEnded = keepsEnded;
    this.paint = paintFor(this.terminal);
    this.write = this.terminal.write.bind(this.terminal);
    this.restorers = streams.map((stream) => this.eraseBeforeWrites(stream));
  }

  showRunning(stages: readonly StageRecord[], now: number): void {
    // Erasing a bar that began in mid-line would take the start of that line with it.
    if (this.isMidLine) return;
    const room = Math.max(2, (this.terminal.rows || 24) - 2);
    const lines = stages.slice(0, room).map((stage) => this.lineOf(stage, now));
    if (stages.length > room) lines[room - 1] = `… and ${stages.length - room + 1} more stages`;
    this.write(`${this.takeEraseCodes()}${NO_WRAP}${lines.join('\n')}${WRAP}\n`);
    this.rowsDrawn = lines.length;
  }

  showEnded(stage: StageRecord): void {
    const line = `${this.isMidLine ? '\n' : ''}${NO_WRAP}${this.lineOf(stage)}${WRAP}\n`;
    this.write(this.takeEraseCodes() + (this.keepsEnded ? line : ''));
    if (this.keepsEnded) this.isMidLine = false;
  }

  close(): void {
    this.write(this.takeEraseCodes());
    for (const restore of this.restorers) restore();
  }

  private lineOf(stage: StageRecord, now?: number): string {
    const columns = this.terminal.columns || 80;
    const labelWidth = Math.min(LABEL_WIDTH, Math.floor(columns * 0.42));
    const barWidth = Math.min(BAR_WIDTH, Math.floor(columns * 0.15));
    const name = `Stage ${stage.info.id} ${describeSite(stage.info.site)}`;
    const label = name.length > labelWidth ? `${name.slice(0, labelWidth - 1)}…` : name.padEnd(labelWidth);
    const filled = Math.floor(barWidth * Math.min(1, stage.done / stage.wanted));
    const colour = now !== undefined ? 'cyan' : filled === barWidth ? 'green' : 'red';
    const bar = this.paint(colour, '█'.repeat(filled)) + this.paint('dim', '░'.repeat(barWidth - filled));
    return `${label} ${bar} ${describeProgress(stage, now)}`;
  }

  private takeEraseCodes(): string {
    const rows = this.rowsDrawn;
    this.rowsDrawn = 0;
    return ERASE_ROW_ABOVE.repeat(rows);
  }

  /**
   * Wraps the stream's `write` to erase the bars first, since the job may print at any time. Returns a function that
   * undoes this.
   */
  private eraseBeforeWrites(stream: WriteStream): () => void {
    const { write } = stream;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (this.rowsDrawn > 0) this.write(this.takeEraseCodes());
      if (chunk.length > 0) this.isMidLine = chunk.at(-1) !== '\n' && chunk.at(-1) !== 0x0a;
      return Reflect.apply(write, stream, [chunk, ...rest]) as boolean;
    };
    return () => {
      stream.write = write;
    };
  }
}

import type { MayflyEvent } from '../../scheduler/events/events.js';
import type { PageData, RunInfo } from './page-data.js';

/** The total that is kept of what tasks print. Their error messages have a separate allowance of the same size. */
const MAX_CHARACTERS = 4 << 20;
/** Once the allowance is used up, each text is cut to this length. */
const SHORT = 200;

/** A run's events, kept for the page. */
export class EventLog {
  run: RunInfo;
  private readonly events: MayflyEvent[] = [];
  private readonly now: () => number;
  private readonly room = { printed: MAX_CHARACTERS, error: MAX_CHARACTERS };

  constructor(run: RunInfo, now: () => number) {
    this.run = run;
    this.now = now;
  }

  get length(): number {
    return this.events.length;
  }

  add(event: MayflyEvent): void {
    if (event.type !== 'taskEnd' || !(event.printed || event.error)) {
      this.events.push(event);
      return;
    }
    this.events.push({ ...event, printed: this.fit('printed', event.printed), error: this.fit('error', event.error) });
  }

  /** `PageData` with the events from a position on. It is safe inside a script element, as it holds no `<`. */
  toJson(from = 0, to = this.length): string {
    const data: PageData = { run: this.run, now: this.now(), events: this.events.slice(from, to) };
    return JSON.stringify(data).replaceAll('<', '\\u003c');
  }

  private fit(kind: keyof EventLog['room'], text: string | undefined): string | undefined {
    if (text === undefined) return undefined;
    const length = Math.max(SHORT, this.room[kind]);
    this.room[kind] -= text.length;
    // Copies through a Buffer, because V8 would keep the whole text alive for a slice of it.
    return text.length <= length ? text : `${Buffer.from(text.slice(0, length)).toString()}… (the rest is not kept)`;
  }
}

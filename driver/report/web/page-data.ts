import type { Prices } from '../../prices.js';
import type { MayflyEvent } from '../../scheduler/events/events.js';
import type { Ending } from '../terminal/summary.js';

/** What the page shows beside the events. */
export interface RunInfo {
  readonly title: string;
  readonly prices: Prices;
  readonly started: number;
  /** Absent while the run goes on. */
  readonly end?: { readonly ending: Ending; readonly time: number; readonly error?: string };
}

/** A saved report holds one of these, with every event. The live page receives a series, each with the new events. */
export interface PageData {
  readonly run: RunInfo;
  readonly now: number;
  readonly events: readonly MayflyEvent[];
}

/** The element that holds a report's data. The live page has none. */
export const DATA_ELEMENT = 'data';
export const EVENTS_PATH = '/events';

import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { countOf, formatDuration } from '../../../units.js';
import { lanesOf, ticksBetween, type Lane } from './lanes.js';
import { startOf, type AttemptRecord } from './model.js';
import { Card } from './parts.js';
import { hrefOf } from './routes.js';

/** The drawing is this many units wide and one unit high for each lane, and is stretched to fit. */
const WIDTH = 1000;
const THINNEST = 0.6;
const TALLEST_LANE_PX = 24;
const LABELLED_LANE_PX = 14;
const HEIGHT_PX = 440;
/** Moving the pointer further than this while it is down is a zoom, and not a click. */
const DRAG = 5;

/** In the order of painting, so that the rare ones are on top. */
const MARKS = {
  done: 'done',
  running: 'running',
  cold: 'cold start',
  cancelled: 'cancelled',
  retry: 'retry',
  backup: 'backup',
  failed: 'failed',
};
type Mark = keyof typeof MARKS;

function markOf({ status, backup, attempt }: AttemptRecord): Mark {
  if (status === 'failed' || status === 'lost') return 'failed';
  if (backup) return 'backup';
  if (status === 'running' || status === 'cancelled') return status;
  return attempt > 0 ? 'retry' : 'done';
}

/** One SVG path for each kind of mark, so that even ten thousand tasks need only seven elements. */
function draw(lanes: readonly Lane[], xOf: (time: number) => number): Partial<Record<Mark, string>> {
  const paths: Partial<Record<Mark, string>> = {};
  const add = (mark: Mark, lane: number, from: number, to: number): void => {
    const [left, right] = [Math.max(0, xOf(from)), Math.min(WIDTH, xOf(to))];
    if (right < left) return;
    const width = Math.max(THINNEST, right - left - THINNEST).toFixed(2);
    paths[mark] = `${paths[mark] ?? ''}M${left.toFixed(2)} ${lane + 0.14}h${width}v.72h-${width}z`;
  };
  lanes.forEach(({ attempts }, lane) => {
    for (const attempt of attempts) {
      const { metrics, time } = attempt;
      const began = metrics?.cold ? Math.max(startOf(attempt), time - metrics.runMs) : startOf(attempt);
      if (metrics?.cold) add('cold', lane, startOf(attempt), began);
      add(markOf(attempt), lane, began, time);
    }
  });
  return paths;
}

/** Attempts by container. Times are counted from `origin`. */
export function Timeline({
  attempts,
  origin,
}: {
  attempts: readonly AttemptRecord[];
  origin: number;
}): JSX.Element | null {
  const [zoom, setZoom] = useState<readonly [number, number]>();
  const [pointer, setPointer] = useState<{ x: number; lane: number }>();
  const [dragStart, setDragStart] = useState<number>();
  const lanes = useMemo(() => lanesOf(attempts), [attempts]);
  const first = attempts.reduce((least, attempt) => Math.min(least, startOf(attempt)), Infinity);
  const [from, to] = zoom ?? [first, attempts.reduce((most, { time }) => Math.max(most, time), first + 1)];
  const xOf = (time: number): number => ((time - from) / (to - from)) * WIDTH;
  const timeAt = (x: number): number => from + (x / WIDTH) * (to - from);
  const paths = useMemo(() => draw(lanes, xOf), [lanes, from, to]);
  if (attempts.length === 0) return null;

  const lanePx = Math.min(TALLEST_LANE_PX, HEIGHT_PX / lanes.length);
  const percent = (x: number): string => `${(100 * x) / WIDTH}%`;
  const attemptAt = ({ x, lane }: { x: number; lane: number }, slack: number): AttemptRecord | undefined =>
    lanes[lane]?.attempts.find((attempt) => xOf(startOf(attempt)) - slack <= x && x <= xOf(attempt.time) + slack);
  const hovered = pointer && (attemptAt(pointer, 0) ?? attemptAt(pointer, 2));
  const locate = (event: PointerEvent): { x: number; lane: number } => {
    const { left, top, width } = (event.currentTarget as Element).getBoundingClientRect();
    return { x: ((event.clientX - left) / width) * WIDTH, lane: Math.floor((event.clientY - top) / lanePx) };
  };
  const release = (event: PointerEvent): void => {
    const at = locate(event);
    const clicked = attemptAt(at, 0) ?? attemptAt(at, 2);
    if (dragStart !== undefined && Math.abs(at.x - dragStart) > DRAG) {
      const start = timeAt(Math.min(at.x, dragStart));
      setZoom([start, Math.max(start + 1, timeAt(Math.max(at.x, dragStart)))]);
    } else if (clicked) location.hash = hrefOf(clicked);
    setDragStart(undefined);
  };
  const containers = lanes.filter((lane) => lane.attempts[0].metrics).length;
  const note = (
    <>
      {(Object.keys(MARKS) as Mark[]).map(
        (mark) =>
          paths[mark] && (
            <span key={mark} class={`key ${mark}`}>
              {MARKS[mark]}
            </span>
          ),
      )}
      {zoom ? (
        <button onClick={() => setZoom(undefined)}>Zoom out</button>
      ) : (
        `${countOf(containers, 'container')} · drag to zoom`
      )}
    </>
  );

  return (
    <Card title="Timeline" note={note}>
      <div class="timeline">
        <div class="lane-labels" style={{ lineHeight: `${lanePx}px` }}>
          {lanePx >= LABELLED_LANE_PX && lanes.map(({ label }, lane) => <div key={lane}>{label}</div>)}
        </div>
        <div
          class={hovered ? 'plot pointing' : 'plot'}
          style={{ height: `${lanePx * lanes.length}px` }}
          onPointerMove={(event) => setPointer(locate(event))}
          onPointerLeave={() => {
            setPointer(undefined);
            setDragStart(undefined);
          }}
          onPointerDown={(event) => setDragStart(locate(event).x)}
          onPointerUp={release}
        >
          {ticksBetween(from - origin, to - origin, 10).map((tick) => (
            <div key={tick} class="tick" style={{ left: percent(xOf(origin + tick)) }}>
              <span>
                {tick < 60_000 ? `${tick / 1000} s` : `${Math.floor(tick / 60_000)} min ${(tick % 60_000) / 1000} s`}
              </span>
            </div>
          ))}
          <svg
            viewBox={`0 0 ${WIDTH} ${lanes.length}`}
            preserveAspectRatio="none"
            role="img"
            aria-label="Tasks over time"
          >
            {(Object.keys(MARKS) as Mark[]).map(
              (mark) => paths[mark] && <path key={mark} class={mark} d={paths[mark]} />,
            )}
          </svg>
          {pointer && dragStart !== undefined && (
            <div
              class="selection"
              style={{ left: percent(Math.min(dragStart, pointer.x)), width: percent(Math.abs(dragStart - pointer.x)) }}
            />
          )}
          {hovered && (
            <div
              class={pointer.x > WIDTH / 2 ? 'tip flipped' : 'tip'}
              style={{ left: percent(pointer.x), top: `${pointer.lane * lanePx}px` }}
            >
              Stage {hovered.stage}, task {hovered.partition}: {MARKS[markOf(hovered)]},{' '}
              {formatDuration(hovered.durationMs)}
            </div>
          )}
        </div>
      </div>
    </Card>
  );
}

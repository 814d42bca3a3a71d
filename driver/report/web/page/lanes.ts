import { startOf, type AttemptRecord } from './model.js';

export interface Lane {
  readonly label: string;
  readonly attempts: AttemptRecord[];
}

/**
 * One timeline row for each container. Only a reply names the container, so attempts without a reply share extra rows
 * at the end.
 */
export function lanesOf(attempts: readonly AttemptRecord[]): Lane[] {
  const byContainer = new Map<string, Lane>();
  const spare: Record<string, Lane[]> = { 'no reply': [], running: [] };
  for (const attempt of attempts.toSorted((a, b) => startOf(a) - startOf(b))) {
    const container = attempt.metrics?.container;
    if (container !== undefined) {
      if (!byContainer.has(container)) byContainer.set(container, { label: container.slice(0, 8), attempts: [] });
      byContainer.get(container)!.attempts.push(attempt);
      continue;
    }
    const label = attempt.status === 'running' ? 'running' : 'no reply';
    const free = spare[label].find((lane) => lane.attempts.at(-1)!.time <= startOf(attempt));
    if (free) free.attempts.push(attempt);
    else spare[label].push({ label, attempts: [attempt] });
  }
  return [...byContainer.values(), ...Object.values(spare).flat()];
}

/** About `count` axis ticks at round times between `from` and `to`. */
export function ticksBetween(from: number, to: number, count: number): number[] {
  const rough = (to - from) / count;
  const unit = rough > 30_000 ? 60_000 : 1;
  const power = unit * 10 ** Math.max(0, Math.floor(Math.log10(rough / unit)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((candidate) => candidate >= rough)!;
  const ticks: number[] = [];
  for (let tick = Math.ceil(from / step) * step; tick <= to; tick += step) ticks.push(tick);
  return ticks;
}

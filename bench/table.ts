/** Prints rows as a Markdown table. The first is the header. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => row[column].length)));
  const lines = rows.toSpliced(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  console.log(`${lines.map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`).join('\n')}\n`);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** A figure that was not measured is NaN, and is left blank. */
export function shown(value: number, digits: number, unit = ''): string {
  return Number.isNaN(value) ? '' : `${value.toFixed(digits)}${unit}`;
}

export type Target = [title: string, measured: number, bound: 'at least' | 'at most', limit: number];

export function printTargets(targets: readonly Target[]): void {
  const rows = targets
    .filter(([, measured]) => Number.isFinite(measured) && measured > 0)
    .map(([title, measured, bound, limit]) => {
      const holds = bound === 'at least' ? measured >= limit : measured <= limit;
      return [title, measured.toPrecision(3), `${bound} ${limit}`, holds ? 'yes' : 'no'];
    });
  printTable([['Ratio', 'Measured', 'Target', 'Met'], ...rows]);
}

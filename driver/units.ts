const BYTE_UNITS = ['B', 'KB', 'MB', 'GB', 'TB', 'PB'];

/** Groups digits by hand, because loading `Intl` would add milliseconds to every run. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 task", "1,200 tasks". */
export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

/** In powers of 1,024, as Lambda counts memory. */
export function formatBytes(bytes: number): string {
  let unit = 0;
  for (; bytes >= 999.5 && unit < BYTE_UNITS.length - 1; unit++) bytes /= 1024;
  return `${bytes.toFixed(unit > 0 && bytes < 99.95 ? 1 : 0)} ${BYTE_UNITS[unit]}`;
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${ms.toFixed(ms > 0 && ms < 9.95 ? 1 : 0)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor(seconds / 60) % 60} min`;
}

/** Two decimals, or as many as it takes to show two digits. */
export function formatAmount(amount: number): string {
  const decimals = amount > 0 ? Math.min(12, Math.max(2, 1 - Math.floor(Math.log10(amount)))) : 2;
  return amount.toFixed(decimals).replace(/(\.\d\d+?)0+$/, '$1');
}

export function formatDollars(dollars: number): string {
  return `$${formatAmount(dollars)}`;
}

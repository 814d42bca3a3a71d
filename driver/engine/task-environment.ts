import type { TaskEnvironment } from '../../core/protocol/task.js';
import type { Settings } from '../settings.js';

/** What tasks need in order to see the driver's zone, locale and chosen variables, as they are now. */
export function taskEnvironmentOf({ backend, timeZone, env = [] }: Settings): TaskEnvironment {
  // `TZ` needs a zone's exact spelling, and `Intl` accepts any case.
  const chosen = timeZone && new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  // A local worker inherits all of the driver's variables, and with them its zone and locale.
  if (backend === 'local') return { variables: chosen ? { TZ: chosen } : {}, withheld: [] };
  const names = Object.keys(process.env);
  const sent = names.filter((name) => env.includes(name)).map((name) => [name, process.env[name]!]);
  return {
    variables: { ...Object.fromEntries(sent), TZ: chosen ?? driverTimeZone() },
    withheld: names.filter((name) => !env.includes(name)),
    locale: new Intl.NumberFormat().resolvedOptions().locale,
  };
}

function driverTimeZone(): string {
  const name: string | undefined = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  // A rule such as `TZ=JST-9` has no name, and is passed on as it is.
  const isNamed = name !== undefined && /^[A-Z][^:]*$/.test(name) && name !== 'Etc/Unknown';
  return isNamed ? name : (process.env.TZ ?? 'UTC');
}

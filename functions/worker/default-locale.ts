// Node fixes its default locale when it starts. To give tasks the driver's, the functions that take a locale are
// wrapped, but only in a container that has served a driver whose locale differs from its own.

type Localized = (...args: unknown[]) => unknown;

/** The functions that take a locale, and the position of that argument. */
const TAKE_LOCALE: readonly (readonly [owner: object, names: string, position: number])[] = [
  [Intl, 'Collator DateTimeFormat DisplayNames DurationFormat ListFormat NumberFormat', 0],
  [Intl, 'PluralRules RelativeTimeFormat Segmenter', 0],
  [Date.prototype, 'toLocaleString toLocaleDateString toLocaleTimeString', 0],
  [Number.prototype, 'toLocaleString', 0],
  [BigInt.prototype, 'toLocaleString', 0],
  [String.prototype, 'toLocaleLowerCase toLocaleUpperCase', 0],
  [String.prototype, 'localeCompare', 1],
];

let ownLocale: string | undefined;
let defaultLocale: string | undefined;
let isWrapped = false;

/** Undefined goes back to the process's own locale. */
export function setDefaultLocale(locale: string | undefined): void {
  defaultLocale = locale;
  if (locale === undefined || isWrapped) return;
  ownLocale ??= new Intl.NumberFormat().resolvedOptions().locale;
  if (locale === ownLocale) return;
  isWrapped = true;
  for (const [owner, names, position] of TAKE_LOCALE) {
    for (const name of names.split(' ')) if (name in owner) wrap(owner as Record<string, Localized>, name, position);
  }
}

function wrap(owner: Record<string, Localized>, name: string, position: number): void {
  const withLocale = (args: unknown[]): unknown[] => {
    const given = args[position];
    if (given === undefined || (Array.isArray(given) && given.length === 0)) args[position] = defaultLocale;
    return args;
  };
  owner[name] = new Proxy(owner[name], {
    apply: (target, receiver, args) => Reflect.apply(target, receiver, withLocale(args)),
    construct: (target, args, newTarget) => Reflect.construct(target, withLocale(args), newTarget) as object,
  });
}

import { MayflyError, show } from '../core/errors.js';
import { DEFAULT_FUNCTION_NAME } from '../core/protocol/scratch-layout.js';
import type { ContextOptions } from './api/context-options.js';
import { DEFAULT_PRICES } from './prices.js';

const DEFAULTS = {
  backend: 'local',
  memoryMb: 1769,
  maxAttempts: 4,
  functionName: DEFAULT_FUNCTION_NAME,
  maxResultMb: 1024,
  taskTimeout: 900,
  backups: 'safe',
  layerPackages: [],
  optimize: true,
} satisfies ContextOptions;

export type Settings = ContextOptions & Required<Pick<ContextOptions, keyof typeof DEFAULTS>>;

const DEFAULT_PARALLELISM = 8;

/** The partitions of `parallelize` and `range`. */
export function defaultParallelismOf(settings: Settings): number {
  return settings.defaultParallelism ?? DEFAULT_PARALLELISM;
}

/** The fewest partitions that files are read in. */
export function defaultMinPartitionsOf(settings: Settings): number {
  return Math.min(defaultParallelismOf(settings), 2);
}

export interface OptionType {
  /** Completes "must be…". */
  readonly expected: string;
  /** What stands for the value in `--help`. */
  readonly placeholder: string;
  /** Whether a wrong value may hold a secret, and so must not be shown. */
  readonly isSecret?: boolean;
  parse(text: string): unknown;
  accepts(value: unknown): boolean;
}

const toNumber = (text: string): unknown => (text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text));

export const integerFrom = (least: number): OptionType => ({
  expected: `a whole number of at least ${least}`,
  placeholder: 'n',
  parse: toNumber,
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least,
});

const amountOf = (placeholder: string): OptionType => ({
  expected: 'a number above zero',
  placeholder,
  parse: toNumber,
  accepts: (value) => typeof value === 'number' && value > 0,
});

const oneOf = (...choices: string[]): OptionType => ({
  expected: `one of ${choices.join(', ')}`,
  placeholder: choices.join('|'),
  parse: String,
  accepts: (value) => choices.includes(value as string),
});

const textFor = (placeholder: string): OptionType => ({
  expected: `a ${placeholder}`,
  placeholder,
  parse: String,
  accepts: (value) => typeof value === 'string' && value !== '',
});

const BOOLEAN: OptionType = {
  expected: 'true or false',
  placeholder: 'true|false',
  parse: (text) => (/^(true|1)$/i.test(text) ? true : /^(false|0)$/i.test(text) ? false : text),
  accepts: (value) => typeof value === 'boolean',
};

const NAMES: OptionType = {
  expected: 'a list of names',
  placeholder: 'a,b',
  parse: (text) => text.split(/[\s,]+/).filter(Boolean),
  accepts: (value) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
};

const VARIABLE_NAMES: OptionType = {
  ...NAMES,
  expected: 'a list of the names of variables, without their values',
  accepts: (value) => NAMES.accepts(value) && (value as string[]).every((name) => /^[^=*\s,]+$/.test(name)),
  isSecret: true,
};

const TIME_ZONE: OptionType = {
  ...textFor('zone'),
  expected: 'the name of a time zone, such as UTC or Europe/Oslo',
  accepts(value) {
    // Newer versions of `Intl` take offsets such as +01:00, which a process cannot have as its zone.
    if (typeof value !== 'string' || !/^[a-z]/i.test(value)) return false;
    try {
      return Boolean(new Intl.DateTimeFormat('en', { timeZone: value }));
    } catch {
      return false;
    }
  },
};

const PRICES: OptionType = {
  expected: `prices in dollars, each named one of ${Object.keys(DEFAULT_PRICES).join(', ')}`,
  placeholder: 'name=usd,…',
  parse: (text) =>
    Object.fromEntries(
      text.split(',').map((item) => {
        const [name, ...price] = item.split('=');
        return [name.trim(), toNumber(price.join('='))];
      }),
    ),
  accepts: (value) =>
    typeof value === 'object' &&
    value !== null &&
    Object.entries(value).every(
      ([name, price]) => Object.hasOwn(DEFAULT_PRICES, name) && Number.isFinite(price) && price >= 0,
    ),
};

export type OptionName = Exclude<keyof ContextOptions, 'signal'>;

export const OPTIONS: Readonly<Record<OptionName, readonly [type: OptionType, help: string]>> = {
  backend: [oneOf('local', 'lambda'), 'where tasks run (default: local)'],
  concurrency: [integerFrom(1), 'most tasks at once (default: one per core that memory allows, or 500 on Lambda)'],
  defaultParallelism: [integerFrom(1), 'partitions where a job names no count'],
  memoryMb: [integerFrom(128), "a local worker's memory (default: 1769)"],
  maxAttempts: [integerFrom(1), 'failures of one task that fail the job (default: 4)'],
  scratch: [textFor('path'), 'folder or s3:// prefix for temporary data'],
  functionName: [textFor('name'), `the Lambda function (default: ${DEFAULT_FUNCTION_NAME})`],
  maxCost: [amountOf('usd'), 'on Lambda, stop before the estimated cost passes this'],
  prices: [PRICES, `override the prices of ${Object.keys(DEFAULT_PRICES).join(', ')}`],
  maxResultMb: [amountOf('mb'), "most memory for one action's result (default: 1024)"],
  taskTimeout: [amountOf('seconds'), 'give up on a silent attempt after this long (default: 900)'],
  backups: [oneOf('safe', 'all', 'none'), 'which stragglers get a second attempt (default: safe)'],
  compress: [BOOLEAN, 'compress scratch data (default: in S3 only)'],
  layerPackages: [NAMES, 'packages that a Lambda layer provides'],
  optimize: [BOOLEAN, 'rewrite plans to do less work (default: true)'],
  timeZone: [TIME_ZONE, "the tasks' time zone (default: this machine's)"],
  env: [VARIABLE_NAMES, 'environment variables to send to tasks on Lambda'],
};

/** `maxAttempts` as `max-attempts`. */
export function flagOf(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** `maxAttempts` as `MAYFLY_MAX_ATTEMPTS`. */
export function variableOf(name: string): string {
  return `MAYFLY_${flagOf(name).replaceAll('-', '_').toUpperCase()}`;
}

/** Returns the value if it is of the type. `source` says where it came from. */
export function checkOption(type: OptionType, value: unknown, source: string): unknown {
  if (type.accepts(value)) return value;
  const got = type.isSecret ? '' : `, and is ${show(value)}`;
  throw new MayflyError('BAD_ARGUMENT', `${source} must be ${type.expected}${got}.`);
}

export function resolveSettings(options: ContextOptions, env: NodeJS.ProcessEnv = process.env): Settings {
  if (typeof options !== 'object' || options === null) {
    throw new MayflyError('BAD_ARGUMENT', `Context takes an object of options, and got ${show(options)}.`);
  }
  const unknown = Object.keys(options).find((name) => name !== 'signal' && !Object.hasOwn(OPTIONS, name));
  if (unknown !== undefined) {
    const known = [...Object.keys(OPTIONS), 'signal'].join(', ');
    throw new MayflyError('BAD_ARGUMENT', `Context has no option ${show(unknown)}. The options are ${known}.`);
  }
  if (options.signal !== undefined && !(options.signal instanceof AbortSignal)) {
    throw new MayflyError('BAD_ARGUMENT', `The option signal must be an AbortSignal, and is ${show(options.signal)}.`);
  }
  const settings: Record<string, unknown> = { ...DEFAULTS, signal: options.signal };
  for (const [name, [type]] of Object.entries(OPTIONS)) {
    const given = options[name as OptionName];
    const variable = variableOf(name);
    if (given !== undefined) settings[name] = checkOption(type, given, `The option ${name}`);
    else if (env[variable]) settings[name] = checkOption(type, type.parse(env[variable]), variable);
  }
  return settings as unknown as Settings;
}

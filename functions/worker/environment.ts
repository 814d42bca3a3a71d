// Gives a context's tasks their environment variables and time zone. A process has only one environment, so it is
// exchanged whenever the container turns from one context to another.
import { CODE_FILE_PREFIX } from '../../core/closure/format.js';
import type { TaskEnvironment } from '../../core/protocol/task.js';
import type { ContextScope } from './context-scope.js';
import { setDefaultLocale } from './default-locale.js';
import { warn } from './warnings.js';

/** Variables that describe a machine, a terminal or a tool. Packages look at these in passing, and manage without. */
const AMBIENT = new RegExp(
  `^(${`_ HOME\\w* PATH\\w* PWD OLDPWD SHELL SHLVL USER\\w* LOGNAME HOSTNAME LANG LANGUAGE LC_\\w+ TMP TEMP TMPDIR XDG_\\w+
    DISPLAY EDITOR PAGER SSH_\\w+ TERM\\w* COLORTERM \\w+_COLORS? COLUMNS LINES TMUX\\w* WT_SESSION VSCODE_\\w+ OS OSTYPE
    COMSPEC SYSTEMROOT WINDIR \\w*APPDATA CI CI_\\w+ GITHUB_ACTIONS GITLAB_CI DEBUG DEBUG_\\w+ NODE NODE_\\w+ NPM_\\w+
    (HTTPS?|ALL|NO)_PROXY SSL_CERT_\\w+ AWS_\\w+ MAYFLY_\\w+ TEST VITEST\\w* JEST_\\w+`.replaceAll(/\s+/g, '|')})$`,
  'i',
);
/** The variables from which the AWS SDK takes its credentials, region and endpoint, or finds files that hold them. */
const CONFIGURES_STORE = /^(AWS_|HOME$)/;
const OWN_FOLDER = new URL('.', import.meta.url).href.replace(/chunks\/$/, '');

/** The process's real variables, which `process.env` stands in front of once reads are watched. */
export const taskVariables: NodeJS.ProcessEnv = process.env;
let original: NodeJS.ProcessEnv | undefined;
let current: ContextScope | undefined;
/** The names that the driver has and did not send, less those that have had their warning. */
let withheld = new Set<string>();

/** Call this before any of a task's code runs, including code that packages and modules run as they load. */
export function enterEnvironment(context: ContextScope, environment: TaskEnvironment): void {
  withheld = new Set(environment.withheld);
  if (context === current) return;
  original ??= { ...taskVariables };
  // What a context's code has set stays with that context, since its set-up will not run again.
  if (current) current.variables = { ...taskVariables };
  current = context;
  replaceVariables(context.variables ?? withSent(original, environment.variables));
  setDefaultLocale(environment.locale);
  const hasWork = withheld.size > 0 || Object.keys(environment.variables).some((name) => CONFIGURES_STORE.test(name));
  if (hasWork && process.env === taskVariables) watchReads();
}

function withSent(own: NodeJS.ProcessEnv, sent: TaskEnvironment['variables']): NodeJS.ProcessEnv {
  const variables = { ...own };
  // The function's session token is valid only with the function's key.
  if ('AWS_ACCESS_KEY_ID' in sent) delete variables.AWS_SESSION_TOKEN;
  return { ...variables, ...sent };
}

/** Setting or deleting `TZ` makes Node change its zone. */
function replaceVariables(wanted: NodeJS.ProcessEnv): void {
  for (const name of Object.keys(taskVariables)) if (!Object.hasOwn(wanted, name)) delete taskVariables[name];
  for (const [name, value] of Object.entries(wanted)) if (taskVariables[name] !== value) taskVariables[name] = value;
}

function watchReads(): void {
  function get(target: NodeJS.ProcessEnv, name: string | symbol): unknown {
    const value: unknown = Reflect.get(target, name);
    if (typeof name !== 'string') return value;
    // Mayfly's own store keeps the function's role and region, whatever was sent.
    if (CONFIGURES_STORE.test(name) && value !== original![name] && callerOf(get).startsWith(OWN_FOLDER))
      return original![name];
    if (value === undefined) noteMissing(name, get);
    return value;
  }
  function has(target: NodeJS.ProcessEnv, name: string | symbol): boolean {
    if (typeof name === 'string' && !(name in target)) noteMissing(name, has);
    return name in target;
  }
  // Node's own object accepts no assignment that reaches it through a proxy.
  process.env = new Proxy(taskVariables, { get, has, set: (target, name, value) => Reflect.set(target, name, value) });
}

type Trap = (...args: never[]) => unknown;
/** Finding the reader is slow, and a package may read a variable for every record. */
const MAX_READS_IN_PASSING = 100;
const readsInPassing = new Map<string, number>();

function noteMissing(name: string, trap: Trap): void {
  if (!withheld.has(name)) return;
  const reader = callerOf(trap);
  const isInPassing = AMBIENT.test(name)
    ? !reader.startsWith(CODE_FILE_PREFIX)
    : reader.startsWith('node:') || reader.startsWith(OWN_FOLDER);
  if (isInPassing) {
    const reads = (readsInPassing.get(name) ?? 0) + 1;
    readsInPassing.set(name, reads % MAX_READS_IN_PASSING);
    if (reads === MAX_READS_IN_PASSING) withheld.delete(name);
    return;
  }
  withheld.delete(name);
  warn(
    `A task read the environment variable ${name}, which is set on the driver but was not sent to Lambda. ` +
      `To send it, add it to the env option: env: ['${name}'], or --env ${name}.`,
  );
}

/** The file of the code that led to a call of `trap`. */
function callerOf(trap: Trap): string {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: string } = {};
  try {
    Error.stackTraceLimit = 3;
    // Built-in functions, such as `Reflect.get`, have no file.
    Error.prepareStackTrace = (_, frames) => frames.map((frame) => frame.getFileName()).find(Boolean) ?? '';
    Error.captureStackTrace(holder, trap);
    return holder.stack!;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

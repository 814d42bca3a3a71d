// No syntax tells `marked.use(x)` from `logger.info(x)`, so the name of a call is the first evidence of what it does.
// A call that neither list knows is run in the worker with its output blocked.

/** The words, alone or as the start of a name such as `setDefaultOptions`. */
function startingWith(words: string): RegExp {
  return new RegExp(`^(${words.trim().split(/\s+/).join('|')})(?![a-z])`);
}

/** Calls that prepare a client, which may be awaited and may use the network. */
export const CONNECTS = startingWith('connect open init initialize initialise ready load');

export const CONFIGURES = startingWith(`
  use extend set setup config configure register unregister add define enable disable install plugin mixin import
  locale updateLocale changeLanguage defaults seed createUnit override removeHook removeRule push unshift
`);

/** Calls that change something outside the process, or end a client. They are never run again. */
export const HAS_EFFECTS = startingWith(`
  send post put patch request fetch query execute insert upsert save write append output copyFile unlink rm mkdir
  ensure emptyDir toFile pipe publish upload download createWriteStream listen exit spawn execSync migrate transaction
  rmdir rimraf del mkdirs mkdirp touch rename truncate createFile execa
  end close destroy quit disconnect schedule
`);

/** Calls that set nothing up when they are a statement of their own. */
export const ONLY_REPORTS = startingWith(`
  log info warn error debug trace fatal verbose print emit get head parse start stop succeed fail flush
  update(?!Locale) delete remove(?=Sync|$) copy move sync
`);

/** Calls that fill a database. That is set-up if it lies in memory, and an effect if it is a file. */
export const RUNS_SQL = startingWith('run exec prepare');

/** Calls that make something, which may be awaited in a declaration. */
export const CREATES = startingWith('create make build get from new');

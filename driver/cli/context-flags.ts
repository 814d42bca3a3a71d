import type { Command } from 'commander';
import type { ContextOptions } from '../api/context-options.js';
import { checkOption, flagOf, OPTIONS, resolveSettings } from '../settings.js';
import type { OptionName, OptionType } from '../settings.js';
import { asUsage } from './exit.js';

/** Gives a command a flag for each of the named context options, by default all of them. */
export function addContextFlags(command: Command, names = Object.keys(OPTIONS) as OptionName[]): Command {
  for (const name of names) {
    const [type, help] = OPTIONS[name];
    const flag = `--${flagOf(name)}`;
    const parse = parserOf(type, flag);
    // A list may be given in parts, as in `--env A --env B`.
    command.option(`${flag} <${type.placeholder}>`, help, (text: string, earlier: unknown) =>
      Array.isArray(earlier) ? earlier.concat(parse(text)) : parse(text),
    );
  }
  return command;
}

export function parserOf(type: OptionType, flag: string): (text: string) => unknown {
  return (text) => asUsage(() => checkOption(type, type.parse(text), flag));
}

/** Picks the context options out of a command's flags. An invalid `MAYFLY_*` variable is a usage error too. */
export function contextOptions(flags: object): ContextOptions {
  const options = Object.fromEntries(Object.entries(flags).filter(([name]) => Object.hasOwn(OPTIONS, name)));
  asUsage(() => resolveSettings(options));
  return options;
}

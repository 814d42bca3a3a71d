import { fileOf, programSources } from '../../inspect/scripts.js';
import { isMayflyFile, packageOf } from '../../packages/package-layout.js';

let sources: readonly string[] = [];
let newestScript = -1;

/**
 * Whether the program's text takes a method of this name off one object and puts it on another, as `{ add: a.add }`
 * does. `scriptId` is the script that defines the method: the texts are read again if it is newer than they are.
 */
export function mayBeMoved(name: string, scriptId: string): boolean {
  if (!/^[\w$]+$/.test(name)) return true;
  if (Number(scriptId) > newestScript) {
    ({ sources, newestScript } = programSources((url) => {
      const file = fileOf(url);
      return !url.startsWith('node:') && !(file && (packageOf(file) || isMayflyFile(file)));
    }));
  }
  const word = `${name.replaceAll('$', '\\$')}(?![\\w$])`;
  const read = `\\.${word}(?!\\s*(?:\\(|=[^=]))|\\[\\s*['"\`]${word}`;
  const destructured = `[{,]\\s*${word}[^{}()]*\\}\\s*=[^=>]`;
  const taken = new RegExp(`${read}|${destructured}`);
  const put = new RegExp(`[{,]\\s*['"]?${word}['"]?\\s*[:,}]|(?:\\.|\\[\\s*['"\`])${word}(?:.\\s*\\])?\\s*=[^=]`);
  return sources.some((source) => taken.test(source) && put.test(source));
}

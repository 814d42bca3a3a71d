// Compiling Mayfly's code takes longer than a small job does, so V8's bytecode is kept from one process to the next.
// It is kept beside the code. Whoever can write it could therefore change the code too, and it goes with the package.
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { runInThisContext, Script } from 'node:vm';
import { crc32 } from 'node:zlib';

const CHECKSUM_BYTES = 4;

type Wrapper = (exports: unknown, require: NodeJS.Require, module: object, filename: string, folder: string) => void;

/** Like `require` of a CommonJS file that does not use `import()`, but with its bytecode cached where that is possible. */
export function loadCached(file: string): unknown {
  const require = createRequire(file);
  // A test runner's sandbox must load the file itself, for it to see the sandbox's globals.
  if (runInThisContext('globalThis') !== globalThis) return require(file);
  if (require.cache[file]) return require.cache[file].exports;
  const module = Object.assign(new Module(file), { filename: file, loaded: true });
  (compile(file).runInThisContext() as Wrapper)(module.exports, require, module, file, dirname(file));
  require.cache[file] = module;
  return module.exports;
}

function compile(file: string): Script {
  const text = readFileSync(file);
  const source = `(function (exports, require, module, __filename, __dirname) {${text.toString()}\n})`;
  // The tag stands for V8's version, its flags and the processor's features.
  const cacheFile = `${file}.${cachedDataVersionTag().toString(16)}.bytecode`;
  // V8 checks only the length of the source, trusts the bytecode to be intact, and takes the file's name from it.
  const checksumOf = (bytecode: Buffer): number => crc32(bytecode, crc32(text, crc32(file)));

  const stored = attempt(() => readFileSync(cacheFile));
  const cachedData = stored && stored.length > CHECKSUM_BYTES ? stored.subarray(CHECKSUM_BYTES) : undefined;
  if (cachedData && stored!.readUInt32LE() === checksumOf(cachedData)) {
    const script = new Script(source, { filename: file, cachedData });
    if (!script.cachedDataRejected) return script;
  }

  // Processes that start together each write a draft, and one rename wins.
  const draft = `${cacheFile}.${Math.random().toString(36).slice(2)}`;
  try {
    writeFileSync(draft, '', { flag: 'wx', mode: 0o644 });
  } catch {
    return new Script(source, { filename: file });
  }
  try {
    const script = compileEveryFunction(source, file);
    const bytecode = script.createCachedData();
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    checksum.writeUInt32LE(checksumOf(bytecode));
    attempt(() => {
      writeFileSync(draft, Buffer.concat([checksum, bytecode]));
      renameSync(draft, cacheFile);
    });
    return script;
  } finally {
    attempt(() => rmSync(draft, { force: true }));
  }
}

/** V8 would otherwise compile each function at its first call, which is after the cache is made. */
function compileEveryFunction(source: string, filename: string): Script {
  setFlagsFromString('--no-lazy');
  try {
    return new Script(source, { filename });
  } finally {
    setFlagsFromString('--lazy');
  }
}

/** The cache only saves time, so a missing file, a read-only folder or a full disk is no error. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

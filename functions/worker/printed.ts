const MAX_PRINTED = 16 << 10;

type Write = (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;

/**
 * Records what is printed until the returned function is called, which gives the text.
 * The first 16 KiB also go to the real stderr, where they outlive a crash. The rest is only counted.
 */
export function capturePrinted(): () => string {
  const { stdout, stderr } = process;
  const originals = [stdout.write, stderr.write];
  const saved = { ...console };
  let text = '';
  let dropped = 0;
  const write: Write = (chunk, ...rest) => {
    const piece = typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString();
    const kept = piece.slice(0, MAX_PRINTED - text.length);
    text += kept;
    dropped += piece.length - kept.length;
    if (kept !== '') (originals[1] as Write).call(stderr, kept);
    const callback = rest.at(-1);
    if (typeof callback === 'function') process.nextTick(callback);
    return true;
  };
  stdout.write = stderr.write = write as typeof stdout.write;
  // Lambda's runtime replaces the console's methods with some that bypass both streams.
  Object.assign(console, (streamConsole ??= new console.Console({ stdout, stderr, colorMode: false })));
  return () => {
    [stdout.write, stderr.write] = originals;
    Object.assign(console, saved);
    return dropped === 0 ? text : `${text}\n… and ${dropped} more characters, which are not shown\n`;
  };
}

let streamConsole: Console | undefined;

import { styleText } from 'node:util';

export type Paint = (style: 'green' | 'red' | 'yellow' | 'cyan' | 'dim', text: string) => string;

/** Whether a stream is a terminal that understands escape codes. */
export function isTerminal(stream: { readonly isTTY?: boolean }): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

/** Colours text for a terminal, unless `NO_COLOR` is set. */
export function paintFor(stream: { readonly isTTY?: boolean }): Paint {
  if (!isTerminal(stream) || process.env.NO_COLOR) return (_, text) => text;
  return (style, text) => styleText(style, text, { validateStream: false });
}

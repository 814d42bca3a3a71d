import { isAscii, isUtf8, transcode } from 'node:buffer';

/**
 * Stands for bytes that the encoding has no character for. It is half of a surrogate pair, which no valid text holds,
 * so the record that it lands in can be told from the rest.
 */
export const UNDECODABLE = '\udffd';

export interface Decoder {
  /** Holds back the bytes of a character that is not complete yet. */
  write(bytes: Buffer): string;
  end(): string;
}

export interface Charset {
  readonly name: string;
  /** The bytes in a code unit. */
  readonly unit: number;
  /** Whether the bytes of one character can turn up inside another, as in Shift JIS. Those under 0x30 never do. */
  readonly hasTrailBytes?: boolean;
  encode(text: string): Buffer;
  /** `onDamage` is called before text is returned that may not be well formed. */
  decoder(onDamage: () => void): Decoder;
}

export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}

/** `wholeLength` says how many of the bytes make whole characters. */
function decoderOf(
  wholeLength: (bytes: Buffer) => number,
  decode: (bytes: Buffer) => string,
  onDamage: () => void,
): Decoder {
  let held: Buffer | undefined;
  return {
    write(chunk) {
      const bytes = held ? Buffer.concat([held, chunk]) : chunk;
      const length = wholeLength(bytes);
      held = length < bytes.length ? bytes.subarray(length) : undefined;
      return decode(held ? bytes.subarray(0, length) : bytes);
    },
    end() {
      if (!held) return '';
      onDamage();
      return UNDECODABLE;
    },
  };
}

function wholeUtf8Length(bytes: Buffer): number {
  for (let back = 1; back <= 3 && bytes[bytes.length - back] >= 0x80; back++) {
    const leadingOnes = Math.clz32(~bytes[bytes.length - back] << 24);
    if (leadingOnes > 1) return leadingOnes > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** Node puts U+FFFD for invalid bytes, which must be kept apart from any U+FFFD that the file really holds. */
function decodeDamagedUtf8(bytes: Buffer): string {
  const between = bytes.toString('latin1').split('\xef\xbf\xbd');
  return between.map((part) => Buffer.from(part, 'latin1').toString().replaceAll('\ufffd', UNDECODABLE)).join('\ufffd');
}

export const UTF_8: Charset = {
  name: 'UTF-8',
  unit: 1,
  encode: (text) => Buffer.from(text),
  decoder(onDamage) {
    const decode = (bytes: Buffer): string => {
      if (isAscii(bytes)) return bytes.toString('latin1');
      // On Node 20 and 24, going through UTF-16 takes a quarter of the time of `toString()`.
      if (isUtf8(bytes)) return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
      onDamage();
      return decodeDamagedUtf8(bytes);
    };
    return decoderOf(wholeUtf8Length, decode, onDamage);
  },
};

function utf16(name: string, toLittleEndian: (bytes: Buffer) => Buffer): Charset {
  return {
    name,
    unit: 2,
    encode: (text) => toLittleEndian(Buffer.from(text, 'utf16le')),
    decoder(onDamage) {
      const decode = (bytes: Buffer): string => {
        const text = toLittleEndian(bytes).toString('utf16le');
        if (!isWellFormed(text)) onDamage();
        return text;
      };
      return decoderOf((bytes) => bytes.length & ~1, decode, onDamage);
    },
  };
}

export const UTF_16LE = utf16('UTF-16LE', (bytes) => bytes);
export const UTF_16BE = utf16('UTF-16BE', (bytes) => Buffer.from(bytes).swap16());

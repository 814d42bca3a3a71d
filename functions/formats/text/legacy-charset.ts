// TextDecoder will not do: some releases of Node decode Windows-1252 as Latin-1, and it cannot encode a delimiter.
import iconv from 'iconv-lite';
import { MayflyError, show } from '../../../core/errors.js';
import { UNDECODABLE, type Charset } from './charset.js';

/**
 * A stateful encoding such as UTF-7 does not encode these characters as ASCII. It is refused, because a split could not
 * be decoded from the middle of the file.
 */
const PROBE = 'a+&\r\n';
/** Two characters in the double-byte encodings of Chinese, Japanese and Korean. */
const HIGH_BYTES = Buffer.of(0xb0, 0xa1, 0xe0, 0xa1);

export function legacyCharset(name: string): Charset {
  const unit = /^utf-?32-?[lb]e$/i.test(name) ? 4 : 1;
  if (!iconv.encodingExists(name) || (unit === 1 && iconv.encode(PROBE, name).toString('latin1') !== PROBE)) {
    throw new MayflyError(
      'BAD_ARGUMENT',
      `Mayfly cannot read the encoding ${show(name)}. Try a name such as 'windows-1252', 'utf-16le' or 'shift_jis'.`,
    );
  }
  return {
    name,
    unit,
    hasTrailBytes: unit === 1 && iconv.decode(HIGH_BYTES, name).length < HIGH_BYTES.length,
    encode: (text) => iconv.encode(text, name),
    decoder(onDamage) {
      const decoder = iconv.getDecoder(name, { stripBOM: false });
      let length = 0;
      const marked = (text = ''): string => {
        if (!text.includes('\ufffd')) return text;
        onDamage();
        return text.replaceAll('\ufffd', UNDECODABLE);
      };
      return {
        write(bytes) {
          length += bytes.length;
          return marked(decoder.write(bytes));
        },
        end: () => marked(length % unit === 0 ? decoder.end() : '\ufffd'),
      };
    },
  };
}

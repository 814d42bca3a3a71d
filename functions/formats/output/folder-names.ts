// The `key=value` folders of a partitioned table.
import { MayflyError, show } from '../../../core/errors.js';
import type { Column, Scalar } from '../../../core/table/schema.js';

const NULL_VALUE = '__HIVE_DEFAULT_PARTITION__';
/** What file systems allow. S3 is held to it too, so that a table can be copied to a disk. */
const MAX_NAME_BYTES = 255;
/** Hive's list, with the control characters and what Windows forbids. */
// eslint-disable-next-line no-control-regex
const SPECIAL = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^<>|]/g;
/** Text that some reader takes for null. */
const LIKE_NULL = new RegExp(`^(?=${NULL_VALUE}$|null$).`, 'i');
/** Listings leave out names with these starts and ends, and Windows drops a last dot or space. */
const HIDDEN = /^[._]|[. ]$|(?<=\._COPYING)_$|(?<=_\$folder)\$$/g;

function percent(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/** One name, which no other value of the column has. */
export function folderName({ name, type }: Column, value: Scalar): string {
  // Hive and Spark write a timestamp with a space and no zone.
  const text = type.kind === 'timestamp' ? value?.replace('T', ' ').slice(0, -1) : value;
  const escaped = text?.replace(SPECIAL, percent).replace(LIKE_NULL, percent) ?? NULL_VALUE;
  const folder = `${name.replace(SPECIAL, percent)}=${escaped}`.replace(HIDDEN, percent);
  if (Buffer.byteLength(folder) <= MAX_NAME_BYTES) return folder;
  throw new MayflyError(
    'BAD_RECORD',
    `${show(value)} in the partition column ${show(name)} makes a folder name of over ${MAX_NAME_BYTES} bytes. ` +
      'Partition by something shorter, such as its hash.',
  );
}

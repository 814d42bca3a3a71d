import type { AsyncBuffer, RowGroup } from 'hyparquet';
import { parquetMetadataAsync, parquetSchema } from 'hyparquet/src/metadata.js';
import { MayflyError, messageOf, show } from '../../../core/errors.js';
import type { ParquetSettings } from '../../../core/protocol/file-settings.js';
import type { InputFile } from '../input-file.js';
import { rowMaker } from '../row-maker.js';
import { checkShape } from './nested.js';
import { readRowGroup } from './row-group.js';
import { unreadable } from './values.js';

const BATCH_ROWS = 2048;
const FOOTER_GUESS_BYTES = 64 << 10;

/** The row groups whose middles lie in the split, which is Spark's rule. Only the wanted columns are fetched. */
export async function* readParquet(file: InputFile, settings: ParquetSettings): AsyncGenerator<unknown[]> {
  try {
    const options = { initialFetchSize: FOOTER_GUESS_BYTES, geoparquet: false };
    const metadata = await parquetMetadataAsync(bufferOf(file), options);
    const trees = metadata.schema.length > 1 ? parquetSchema(metadata).children : [];
    const present = trees.map(({ element }) => element.name);
    const groups = metadata.row_groups.filter((group) => group.num_rows > 0 && isOwned(file, group));
    const names = settings.columns ?? present;
    const absent = names.find((name) => !present.includes(name));
    if (absent !== undefined && metadata.num_rows > 0) {
      throw file.bad(`has no column ${show(absent)}. It has ${present.map(show).join(', ')}.`);
    }
    for (const [i, name] of present.entries()) {
      if (!names.includes(name)) continue;
      const where = `Column ${show(name)} of ${file.name}`;
      if (present.indexOf(name) < i) throw unreadable(where, 'has the same name as another');
      checkShape(trees[i], where);
    }
    const makeRow = rowMaker(names, 'columns');
    const request = { name: file.name, file: bufferOf(file), columns: names, settings };
    for (const group of groups) {
      for await (const columns of readRowGroup({ ...request, metadata: { ...metadata, row_groups: [group] } })) {
        const count = columns[0].length;
        for (let start = 0; start < count; start += BATCH_ROWS) {
          const rows = new Array<unknown>(Math.min(BATCH_ROWS, count - start));
          for (let i = 0; i < rows.length; i++) rows[i] = makeRow(columns, start + i);
          yield rows;
        }
      }
    }
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    throw file.bad(
      `is cut short, damaged, encrypted or not Parquet (${messageOf(error)}). Check the path and the file.`,
    );
  }
}

function bufferOf(file: InputFile): AsyncBuffer {
  return {
    byteLength: file.size,
    async slice(start, end = file.size) {
      if (!(start >= 0 && start <= end && end <= file.size)) throw new Error('its footer points outside it');
      const { buffer, byteOffset, length } = await file.get(start, end);
      return (length === buffer.byteLength ? buffer : buffer.slice(byteOffset, byteOffset + length)) as ArrayBuffer;
    },
  };
}

function isOwned({ split, size }: InputFile, { columns }: RowGroup): boolean {
  const chunks = columns.map(({ meta_data }) => meta_data!);
  const start = Number(chunks[0].dictionary_page_offset || chunks[0].data_page_offset);
  const middle = start + chunks.reduce((sum, chunk) => sum + Number(chunk.total_compressed_size), 0) / 2;
  if (!(middle >= 0 && middle < size)) throw new Error('a row group lies outside it');
  return middle >= split.start && middle < split.end;
}

import { EXTENSIONS, type WriteFormat } from '../../core/protocol/file-settings.js';
import { normalizePath } from '../../core/store/paths.js';
import { save } from '../engine/save.js';
import { layOut } from '../plan/layout.js';
import { span } from '../plan/lineage.js';
import { atSite, callSite } from '../operations/calls/call-site.js';
import * as rules from '../operations/calls/format-rules.js';
import { fieldNames, inferParquetColumns, inferWritable } from '../io/output/infer-columns.js';
import { PersistenceMethods } from './rdd-persistence.js';
import type { RDD } from './rdd.js';
import type {
  SaveCsvOptions,
  SaveObjectOptions,
  SaveParquetOptions,
  SaveSequenceOptions,
  SaveTextOptions,
} from './save-options.js';
import type { Pair } from './types.js';

const SAMPLE_RECORDS = 1000;
const ROW_GROUP_ROWS = 250_000;

/** Actions that write a folder of `part-00000`, `part-00001` and so on, and then `_SUCCESS`. None of them shuffles. */
export class SavingMethods<out T> extends PersistenceMethods<T> {
  /** Writes each record as a line of UTF-8. Arrays and plain objects are written as JSON. */
  async saveAsTextFile(path: string | URL, options: SaveTextOptions = {}): Promise<void> {
    const { overwrite, compression } = rules.checkRules(options, rules.SAVE_TEXT);
    return this.#save(path, overwrite, { kind: 'text', compression });
  }

  /** Writes each record as a line of JSON. */
  async saveAsJsonFile(path: string | URL, options: SaveTextOptions = {}): Promise<void> {
    const { overwrite, compression } = rules.checkRules(options, rules.SAVE_TEXT);
    return this.#save(path, overwrite, { kind: 'json', compression });
  }

  /**
   * Writes objects as rows under a header, or arrays as rows. Without `columns`, it computes the first records twice.
   * @example sales.saveAsCsvFile('report', { columns: ['day', 'total'], bom: true })
   */
  async saveAsCsvFile(path: string | URL, options: SaveCsvOptions = {}): Promise<void> {
    const { overwrite, ...settings } = rules.checkRules(options, rules.SAVE_CSV);
    return this.#save(path, overwrite, async (sample) => {
      const names = settings.columns ?? fieldNames(await sample());
      return { ...settings, kind: 'csv', columns: names.length > 0 ? names : undefined, inferred: !settings.columns };
    });
  }

  /**
   * Writes objects as Parquet. Without `columns`, it computes the first records twice.
   * @example sales.saveAsParquetFile('s3://lake/sales', { columns: { day: 'day', total: 'number', tags: ['string'] } })
   */
  async saveAsParquetFile(path: string | URL, options: SaveParquetOptions = {}): Promise<void> {
    const {
      overwrite,
      columns,
      compression = 'snappy',
      rowGroupRows = ROW_GROUP_ROWS,
    } = rules.checkRules(options, rules.SAVE_PARQUET);
    return this.#save(path, overwrite, async (sample) => ({
      kind: 'parquet',
      columns: columns ?? inferParquetColumns(await sample()),
      inferred: !columns,
      compression,
      rowGroupRows,
    }));
  }

  /** Writes pairs as a Hadoop sequence file. Without both types, it computes the first records twice. */
  async saveAsSequenceFile<K, V>(
    this: RDD<Pair<K, V>>,
    path: string | URL,
    options: SaveSequenceOptions = {},
  ): Promise<void> {
    const { overwrite, keyType, valueType, compression = 'none' } = rules.checkRules(options, rules.SAVE_SEQUENCE);
    return this.#save(path, overwrite, async (sample) => {
      const pairs = keyType && valueType ? [] : await sample();
      return {
        kind: 'sequence',
        compression,
        keyType: keyType ?? inferWritable(pairs, 0),
        valueType: valueType ?? inferWritable(pairs, 1),
      };
    });
  }

  /** Writes the records as they are, for `sc.objectFile`. */
  async saveAsObjectFile(path: string | URL, options: SaveObjectOptions = {}): Promise<void> {
    const { overwrite, compression } = rules.checkRules(options, rules.SAVE_OBJECT);
    return this.#save(path, overwrite, { kind: 'object', compression });
  }

  async #save(
    path: string | URL,
    overwrite = false,
    wanted: WriteFormat | ((sample: () => Promise<unknown[]>) => Promise<WriteFormat>),
  ): Promise<void> {
    const { engine } = this;
    const site = callSite();
    const folder = normalizePath(path, site.operation);
    const sample = async (): Promise<unknown[]> => {
      const { node } = atSite(site, () => this.apply({ kind: 'limit', count: SAMPLE_RECORDS }));
      const { count } = await layOut(node);
      let records: unknown[] = [];
      for (let from = 0, to = 1; from < count && records.length < SAMPLE_RECORDS; from = to, to *= 8) {
        records = records.concat(await engine.survey(node, site, span(from, Math.min(to, count))));
      }
      return records;
    };
    const format = typeof wanted === 'function' ? await wanted(sample) : wanted;
    return save(engine, this.node, { site, folder, format, overwrite, extension: extensionOf(format) });
  }
}

/** Hadoop knows by a file's name that the whole of it is compressed. */
function extensionOf(format: WriteFormat): string {
  if (format.kind !== 'text' && format.kind !== 'json' && format.kind !== 'csv') return '';
  const { compression = 'none' } = format;
  return compression === 'none' ? '' : EXTENSIONS[compression];
}

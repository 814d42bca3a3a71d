import { tmpdir } from 'node:os';
import { MayflyError, messageOf, show } from '../../../core/errors.js';
import { isStruct, type ExactValues } from '../../../core/protocol/file-settings.js';
import { Context } from '../../api/context.js';
import type { TableOptions } from '../../api/read-options.js';
import { apply, type RddNode } from '../../operations/rdd-node.js';
import { parentsFirst, span } from '../../plan/lineage.js';
import type { PlanNode } from '../../plan/nodes.js';
import type { FileScan } from '../../plan/scan.js';
import { fieldsOfSample, fieldsOfSchema, objectType, typeOfSample } from '../row-type.js';

const SAMPLED_PARTITIONS = 16;
const ROWS_OF_EACH = 1000;

export type SchemaFlags = Pick<TableOptions, 'format' | keyof ExactValues> & { readonly options?: string };

/** `mayfly schema`: prints the type of the rows that `sc.table` gives. */
export async function schema(path: string, { options = '{}', ...flags }: SchemaFlags): Promise<void> {
  const sc = new Context({ backend: 'local', scratch: tmpdir() });
  try {
    const { node } = sc.table(path, { minPartitions: SAMPLED_PARTITIONS, ...parseOptions(options), ...flags });
    const { count } = await node.engine.layOut(node);
    const [{ definition }] = parentsFirst<PlanNode>(node, ({ definition }) => definition.parents);
    const { format } = (definition as { scan: FileScan }).scan;
    let fields = fieldsOfSchema(format.schema!, format as ExactValues);
    if (format.kind === 'json') {
      const rows = await sampleOf(node, count);
      const known = new Map(
        format.schema!.map(({ name, type }, i) => [name, type.kind === 'json' ? undefined : fields[i]]),
      );
      if (!rows.every(isStruct)) return void process.stdout.write(`export type Row = ${typeOfSample(rows)};\n`);
      fields = fieldsOfSample(rows).map((field) => known.get(field[0]) ?? field);
    }
    process.stdout.write(`export type Row = ${objectType(fields)};\n`);
  } finally {
    await sc.stop();
  }
}

function parseOptions(text: string): TableOptions {
  try {
    const options: unknown = JSON.parse(text);
    if (isStruct(options)) return options;
    throw new Error('it is no object');
  } catch (error) {
    throw new MayflyError(
      'BAD_ARGUMENT',
      `--options needs a JSON object, and got ${show(text)} (${messageOf(error)}).`,
    );
  }
}

/** The first rows of partitions from all over the table, since later files may have other fields. */
function sampleOf(node: RddNode, partitions: number): Promise<unknown[]> {
  const spread = span(0, SAMPLED_PARTITIONS).map((i) => Math.round((i * (partitions - 1)) / (SAMPLED_PARTITIONS - 1)));
  return node.engine.collect(apply(node, { kind: 'limit', count: ROWS_OF_EACH }), { site: node.site }, [
    ...new Set(spread),
  ]);
}

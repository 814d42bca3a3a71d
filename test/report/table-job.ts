// A job over two tables, whose plan shows each thing that the optimizer can report.
import { join } from 'node:path';
import { folderWith } from '../cli/command.js';
import { testContext } from '../contexts.js';

const JOB = `import { isLarge, label } from './lib.js';
  export default (sc) => {
    const sales = sc.parquetFile('sales').filter((sale) => sale.id >= 70 && isLarge(sale));
    const shops = sc.csvFile('shops.csv').keyBy((shop) => Number(shop.id));
    const joined = sales.keyBy((sale) => sale.shop).join(shops);
    return joined.map(([, [sale, shop]]) => label(shop) + sale.price).collect();
  }`;

const LIB = `export const isLarge = (sale) => sale.units > 2;
  export function label(shop) {
    return JSON.stringify(shop);
  }`;

/** A folder with job.ts and its tables. The sales are sorted by id, in ten row groups. */
export async function tableJobFolder(files: Record<string, string> = {}): Promise<string> {
  const folder = folderWith({ 'job.ts': JOB, 'lib.ts': LIB, 'shops.csv': 'id,city\n0,Lyon\n1,Pune\n', ...files });
  await testContext({ concurrency: 1 })
    .range(0, 100, 1, 1)
    .map((id) => ({ id, shop: id % 2, units: id % 5, price: id / 4, note: `sale ${id}` }))
    .saveAsParquetFile(join(folder, 'sales'), { rowGroupRows: 10 });
  return folder;
}

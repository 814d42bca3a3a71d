// `sc.table`, and how a filter narrows it. The rest is loaded by the first action on a table.
import { AsyncOnce } from '../../../core/async-once.js';
import type { TableOptions } from '../../api/read-options.js';
import type { Engine } from '../../engine/engine.js';
import { parseInput } from '../../io/input/input-files.js';
import type { Definition } from '../../plan/nodes.js';
import type { Scan } from '../../plan/scan.js';
import { atSite, callSite } from '../calls/call-site.js';
import { badCall, checkPartitionCount } from '../calls/checks.js';
import { checkRules, TABLE } from '../calls/format-rules.js';
import { RddNode } from '../rdd-node.js';
import { markAsTable } from '../transformations/table-filters.js';
import { withoutMarks } from './files.js';

export function readTable(engine: Engine, path: string | URL, given: TableOptions): RddNode {
  const site = callSite();
  const input = parseInput(path, site.operation);
  const options = checkRules(given, TABLE);
  if (options.minPartitions !== undefined) checkPartitionCount(options.minPartitions);
  if (options.header === false) throw badCall('needs names for its columns. Give them all, in order, as header.');
  // A table's partitions depend on what its filters say, with or without the optimizer.
  engine.shipper.readsTables = true;
  const source = new AsyncOnce(
    async () => new (await import('./table-source.js')).TableSource(engine, site, input, options),
  );
  const scanning = (scan: Scan<never>): Definition => ({ kind: 'scan', parents: [], scan });
  const expansion = new AsyncOnce(async () => scanning(await (await source.get()).scan()));
  const whole = new RddNode(engine, { kind: 'deferred', parents: [], expansion });
  const table = withoutMarks(whole, options);
  markAsTable(table, async (steps) => {
    const scan = await (await source.get()).filteredScan(steps);
    return scan && atSite(site, () => withoutMarks(new RddNode(engine, scanning(scan), whole), options));
  });
  return table;
}

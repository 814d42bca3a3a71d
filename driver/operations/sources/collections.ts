// RDDs of data that the driver has.
import { FrameEncoder } from '../../../core/codec/codec.js';
import { payloadOf } from '../../../core/protocol/payload.js';
import type { Engine } from '../../engine/engine.js';
import { span } from '../../plan/lineage.js';
import { boundsOfPartition } from '../../plan/scan.js';
import { describeSite } from '../../plan/site.js';
import { callSite } from '../calls/call-site.js';
import { checkPartitionCount, demand, isIterable } from '../calls/checks.js';
import { RddNode } from '../rdd-node.js';

export function parallelize(engine: Engine, records: Iterable<unknown>, partitions: number): RddNode {
  demand(isIterable(records), 'an array or another iterable', records);
  const all = Array.isArray(records) ? records : [...records];
  const classes = engine.shipper.collectClasses(describeSite(callSite()));
  const encoder = new FrameEncoder(classes);
  const payloads = span(0, checkPartitionCount(partitions)).map((partition) => {
    const frames = encoder.encodeAll([all.slice(...boundsOfPartition(all.length, partitions, partition))]);
    return payloadOf(Buffer.concat(Array.from(frames, ({ bytes }) => bytes)));
  });
  return new RddNode(engine, {
    kind: 'scan',
    parents: [],
    scan: { kind: 'frames', payloads },
    classes: classes.captured,
  });
}

export function range(engine: Engine, start: number, end: number, stride: number, partitions: number): RddNode {
  for (const bound of [start, end]) demand(Number.isSafeInteger(bound), 'whole numbers for start and end', bound);
  demand(Number.isSafeInteger(stride) && stride !== 0, 'a whole step other than zero', stride);
  demand(Number.isSafeInteger(end - start), 'a start and an end less than 2^53 apart', [start, end]);
  const length = Math.max(0, Math.ceil((end - start) / stride));
  const scan = { kind: 'range', start, step: stride, length, partitions: checkPartitionCount(partitions) } as const;
  return new RddNode(engine, { kind: 'scan', parents: [], scan });
}

export function empty(engine: Engine): RddNode {
  return new RddNode(engine, { kind: 'scan', parents: [], scan: { kind: 'frames', payloads: [] } });
}

// `npm run bench:simulate`: large sorts in virtual time. Only the driver's memory is really measured.
import { DEFAULT_PRICES as PRICES } from '../../driver/prices.js';
import { printTable, whole } from '../table.js';
import { simulateSort, type SortSimulation } from './sort.js';

const GIGABYTES = 1769 / 1024;
const SORTS: [title: string, SortSimulation][] = [
  ['1 TB, 4,000 × 4,000', { bytes: 1e12, partitions: 4000, concurrency: 1000 }],
  ['2.5 TB, 10,000 × 10,000', { bytes: 2.5e12, partitions: 10_000, concurrency: 1000 }],
];

const columns = [
  [
    'Simulated',
    'Time',
    'Cost',
    'Invocations',
    'GETs',
    'GETs ÷ (M × R)',
    'PUTs',
    'Largest message',
    "Driver's peak memory",
  ],
];
for (const [title, sort] of SORTS) {
  const { seconds, billedMs, invocations, requests, largestMessage } = await simulateSort(sort);
  const lambda = (billedMs / 1000) * GIGABYTES * PRICES.gbSecond + invocations * PRICES.invocation;
  const usd = lambda + requests.reads * PRICES.s3Read + requests.writes * PRICES.s3Write;
  columns.push([
    title,
    `${whole(seconds)} s`,
    `$${usd.toFixed(2)}`,
    whole(invocations),
    whole(requests.reads),
    (requests.reads / sort.partitions ** 2).toFixed(3),
    whole(requests.writes),
    `${whole(largestMessage / 1024)} KB`,
    `${whole(process.resourceUsage().maxRSS / 1024)} MB`,
  ]);
}
printTable(columns[0].map((_, row) => columns.map((column) => column[row])));

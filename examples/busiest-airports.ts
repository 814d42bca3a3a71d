// Joins three million US flights with a list of airports, and prints the busiest airports and their delays.
// The flights are the Bureau of Transportation Statistics' on-time records, by way of the vega-datasets package.
import { fileURLToPath } from 'node:url';
import type { Context } from 'mayfly-rdd';

const dataset = (name: string): string =>
  fileURLToPath(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url));

/** The Bureau counts a flight as late from this many minutes. */
const LATE = 15;

interface Flight {
  origin: string;
  delay: number;
}

export default async function (
  sc: Context,
  [flightsPath = dataset('flights-3m.parquet'), airportsPath = dataset('airports.csv')]: string[],
): Promise<void> {
  const traffic = sc
    .parquetFile<Flight>(flightsPath)
    .map(({ origin, delay }) => [origin, { flights: 1, minutes: delay, late: delay >= LATE ? 1 : 0 }])
    .reduceByKey((a, b) => ({ flights: a.flights + b.flights, minutes: a.minutes + b.minutes, late: a.late + b.late }));
  const airports = sc.csvFile(airportsPath).keyBy(({ iata }) => iata);

  const busiest = await traffic
    .join(airports)
    .values()
    .top(10, ([a], [b]) => a.flights - b.flights);

  printTable(
    ['Code', 'Airport', 'City', 'Flights', 'Mean delay', 'Late'],
    busiest.map(([{ flights, minutes, late }, { iata, name, city, state }]) => [
      iata,
      name,
      `${city}, ${state}`,
      flights.toLocaleString('en-US'),
      `${(minutes / flights).toFixed(1)} min`,
      `${((100 * late) / flights).toFixed(1)}%`,
    ]),
  );
  print(`\nFlights by airport of origin. Late is ${LATE} minutes or more. Data: Bureau of Transportation Statistics.`);
}

/** The first three columns are text, and the rest are figures. */
function printTable(header: string[], rows: string[][]): void {
  const widths = header.map((name, i) => Math.max(name.length, ...rows.map((row) => row[i].length)));
  for (const row of [header, widths.map((width) => '-'.repeat(width)), ...rows]) {
    print(row.map((cell, i) => (i < 3 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join('  '));
  }
}

/** Under `mayfly run`, `console.log` goes to stderr with the progress. */
function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

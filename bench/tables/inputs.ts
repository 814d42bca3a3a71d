// The tables, which are written once for each scale under .cache/ and then reused.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, extname, join, parse } from 'node:path';
import { BENCH_FOLDER, writeLines, type Input } from '../compare/inputs.js';
import { installTools } from './systems.js';

const TYPES = ['view', 'view', 'view', 'search', 'click', 'click', 'add-to-cart', 'purchase'];
const COUNTRIES = ['US', 'DE', 'BR', 'IN', 'JP', 'NG', 'FR', 'AU', 'MX', 'KR'];
const CITIES = ['Springfield', 'München', 'São Paulo', 'Pune', 'Osaka', 'Lagos', 'Lyon', 'Perth', 'Puebla', 'Busan'];
const SYSTEMS = ['android', 'ios', 'windows', 'macos', 'linux'];
const TAGS = ['sale', 'new', 'mail', 'returning', 'gift', 'ad'];

/** A shop's events. The lists vary in length, a field is often null, and a few strings have escapes or accents. */
const EVENTS: Input = {
  name: 'events',
  lines: 1.9e6,
  maker: (below) => (id) => {
    const [user, place, system] = [below(1e6), below(10), below(5)];
    return JSON.stringify({
      id,
      time: new Date(Date.UTC(2026, 0) + id * 1000 + below(1000)).toISOString(),
      type: TYPES[below(8)],
      user: {
        id: user,
        name: user % 100 ? `user-${user.toString(36)}` : `"guest" ${user}`,
        address: { country: COUNTRIES[place], city: CITIES[place] },
      },
      device: { os: SYSTEMS[system], mobile: system < 2 },
      page: `/products/${below(50_000)}?ref=${below(2 ** 32).toString(16)}`,
      tags: Array.from({ length: below(4) }, () => TAGS[below(6)]),
      cart: { items: 1 + below(9), amount: (99 + below(50_000)) / 100, coupon: below(5) ? null : `SAVE${below(50)}` },
    });
  },
};

export const tablesFolder = (scale: number): string => join(BENCH_FOLDER, `tables-${scale}`);

/** Returns the path of a table such as `lineitem.parquet`, which it writes if need be. */
export async function tableFile(file: string, scale: number): Promise<string> {
  const path = join(tablesFolder(scale), file);
  if (existsSync(path)) return path;
  console.error(`Writing ${file} at scale ${scale}`);
  const draft = `${path}.partial`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  if (parse(file).name === EVENTS.name) writeLines(join(draft, file), EVENTS, scale);
  else {
    const generator = join(dirname((await installTools()).python), 'tpchgen-cli');
    const flags = [`--scale-factor=${scale}`, `--tables=${parse(file).name}`, `--output-dir=${draft}`, '--quiet'];
    execFileSync(generator, [extname(file).slice(1), ...flags]);
  }
  renameSync(join(draft, file), path);
  rmSync(draft, { recursive: true });
  return path;
}
